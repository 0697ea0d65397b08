"""The user's choices about how GTAP aggregates are prepared."""

from pipeline.sources.settings import Section


class World(Section):
    pass
