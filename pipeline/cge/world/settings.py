"""A scenario's `[world]` section."""

from pipeline.sources.settings import Section


class WorldOptions(Section):
    pass
