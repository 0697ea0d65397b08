"""The tables of the states and of foreign partners, as stages."""

from assets.stage import Stage
from pipeline.inputs import Inputs


def stages(inputs: Inputs) -> list[Stage]:
    return []
