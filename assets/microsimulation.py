"""The tables of poverty and inequality, as stages."""

from assets.stage import Stage
from pipeline.inputs import Inputs


def stages(inputs: Inputs) -> list[Stage]:
    return []
