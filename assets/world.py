"""The tables of GTAP aggregates, and the world model's results, as stages."""

from assets.stage import Stage
from pipeline.inputs import Inputs


def stages(inputs: Inputs) -> list[Stage]:
    return []
