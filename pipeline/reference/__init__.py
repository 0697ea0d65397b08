"""The small tables that ship with brsam. Each names its source in its opening lines."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
LEVELS = (12, 20, 51, 68)
"""IBGE names each level of detail by its number of activities."""


@cache
def rows(name: str) -> list[dict[str, str]]:
    """The rows of a reference table, as text."""
    lines = (FOLDER / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@dataclass(frozen=True)
class Item:
    """A product or an activity."""

    code: str
    name_pt: str
    name_en: str
    also_printed_as: tuple[str, ...]


def products(level: int) -> dict[str, Item]:
    return _classification("products", level)


def activities(level: int) -> dict[str, Item]:
    return _classification("activities", level)


@cache
def _classification(name: str, level: int) -> dict[str, Item]:
    return {
        row["code"]: Item(
            row["code"],
            row["name_pt"],
            row["name_en"],
            tuple(filter(None, row["also_printed_as"].split("|"))),
        )
        for row in rows(name)
        if int(row["level"]) == level
    }
