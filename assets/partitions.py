"""One partition for each supply-use table at hand, such as `2015_level68`."""

from collections.abc import Iterable

import dagster as dg

from pipeline.sources.tru_catalog import Edition


def key_of(edition: Edition) -> str:
    return f"{edition.year}_level{edition.level}"


def edition_of(key: str) -> Edition:
    year, level = key.split("_level")
    return Edition(int(year), int(level))


def partitions_of(editions: Iterable[Edition]) -> dg.StaticPartitionsDefinition:
    """Not two dimensions, because Dagster would offer every pair, and some have no table."""
    return dg.StaticPartitionsDefinition([key_of(edition) for edition in editions])
