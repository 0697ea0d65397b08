"""A scenario's `[sensitivity]` section."""

from pipeline.sources.settings import Section


class Sensitivity(Section):
    pass
