"""The tables of surveys, labour and households, as stages."""

from assets.stage import Stage
from pipeline.inputs import Inputs


def stages(inputs: Inputs) -> list[Stage]:
    return []
