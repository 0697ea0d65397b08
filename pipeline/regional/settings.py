"""The user's choices about how the states and partners are made."""

from pipeline.sources.settings import Section


class Regional(Section):
    pass
