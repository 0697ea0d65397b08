"""The database as a scenario wants it: checked, and with its states in regions."""

from collections.abc import Mapping

import pandas as pd

from pipeline.cge.interregional.settings import InterregionalOptions
from pipeline.checks import require
from pipeline.errors import InputError, first_few
from pipeline.labels import Codes
from pipeline.regional.database import StateTables

STATE_TABLES = {
    "sam_states": "sam",
    "state_use": "use",
    "state_trade": "trade",
    "state_margins": "margins",
    "partner_trade": "partners",
}
NATION = "BR"


def state_tables(tables: Mapping[str, pd.DataFrame]) -> StateTables:
    return StateTables(**{field: tables[name] for name, field in STATE_TABLES.items()})


def by_name(tables: StateTables) -> dict[str, pd.DataFrame]:
    return {name: getattr(tables, field) for name, field in STATE_TABLES.items()}


def in_regions(
    tables: StateTables, options: InterregionalOptions, scenario: str, place: str
) -> StateTables:
    where = f"{scenario}, interregional"
    if options.regions == "nation":
        tables = tables.grouped(dict.fromkeys(tables.states, NATION))
    elif isinstance(options.regions, dict):
        tables = tables.grouped(
            _region_of_each(tables.states, options.regions, f"{where}, regions")
        )
    require(tables.checks(), place, "The model needs a database whose tables agree.")
    return tables


def _region_of_each(
    states: list[str], given: Mapping[str, list[str]], place: str
) -> dict[str, str]:
    codes, found = Codes([*states, "*"], "state"), dict[str, str]()
    for region, members in given.items():
        if not region.strip() or set(region) & set("@:*") or (region == NATION and len(given) > 1):
            raise InputError(f"{place}: '{region}' cannot name a region. Use letters and digits.")
        for state in (codes.find(typed, place) for typed in members):
            if found.setdefault(state, region) != region:
                raise InputError(f"{place}: {state} is in both {found[state]} and {region}.")
    rest = [state for state in states if state not in found]
    if rest and "*" not in found:
        raise InputError(f'{place}: no region has {first_few(rest)}. "*" stands for all the rest.')
    return {state: found.get(state) or found["*"] for state in states}
