"""A scenario's `[microsimulation]` section."""

from pipeline.sources.settings import Section


class Microsimulation(Section):
    pass
