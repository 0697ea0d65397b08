"""Solving a scenario on a database, which is checked first whoever made it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pipeline.balance.program import PRECISION
from pipeline.balance.solve import balanced_square
from pipeline.cge.database import tables_needed
from pipeline.cge.interregional.regions import state_tables
from pipeline.cge.interregional.run import InterregionalExperiment, solve_interregional
from pipeline.cge.kinds import kinds_from_names, read_kinds, split_sectors
from pipeline.cge.results import Solution
from pipeline.cge.scenario import Scenario
from pipeline.cge.standard.run import StandardExperiment, solve_standard
from pipeline.checks import TOLERANCE, require
from pipeline.errors import InputError
from pipeline.sam import accounts_of, kind_of, rows_equal_columns, to_square
from pipeline.threads import one_thread

__all__ = ["experiment_on", "prepare", "solve_on", "solve_scenario", "tables_needed"]

ROUNDING = 1e-6
"""The largest gap, as a share of its account, that is taken for rounding in a user's SAM."""


def solve_on(
    scenario: Scenario, tables: Mapping[str, pd.DataFrame], place: str, listed: Sequence[str] = ()
) -> Solution:
    """With the standard or the interregional model. `tables` are those of `tables_needed`."""
    if scenario.model == "interregional":
        with one_thread():
            return solve_interregional(state_tables(tables), scenario, place)
    return solve_scenario(scenario, tables[scenario.database], place, listed)


def experiment_on(
    scenario: Scenario, tables: Mapping[str, pd.DataFrame], place: str, listed: Sequence[str] = ()
) -> StandardExperiment | InterregionalExperiment:
    """For solving it many times. The arguments are those of `solve_on`."""
    if scenario.model == "interregional":
        return InterregionalExperiment(state_tables(tables), scenario, place)
    square, kinds, _ = prepare(scenario, tables[scenario.database], place, listed)
    return StandardExperiment(square, kinds, scenario, place)


def solve_scenario(
    scenario: Scenario, sam: pd.DataFrame, place: str, listed: Sequence[str] = ()
) -> Solution:
    """`sam` is long, and `place` what messages call it. `listed` may add accounts with no flows."""
    with one_thread():
        square, kinds, notes = prepare(scenario, sam, place, listed)
        solution = solve_standard(square, kinds, scenario, place)
    return replace(solution, notes=(*notes, *solution.notes))


def prepare(
    scenario: Scenario, sam: pd.DataFrame, place: str, listed: Sequence[str] = ()
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The SAM square and exactly balanced, the kind of each account, and notes for the user."""
    sam = sam[sam["value"] != 0]
    accounts = accounts_of(sam)
    if any(kind_of(name) == "com" and "@" in name for name in accounts) and len(accounts) > 3000:
        raise InputError(f'{place}: has products by state. Solve it with model = "interregional".')
    square = to_square(sam, accounts)
    balance = rows_equal_columns(square, ROUNDING)
    remedy = "These are receipts against payments. `brsam balance` can close the gaps."
    require([balance], place, remedy)
    if scenario.accounts is None:
        kinds = kinds_from_names(accounts, place)
    else:
        kinds = read_kinds(scenario.resolve(scenario.accounts), [*accounts, *listed], accounts)
    split, kinds = split_sectors(sam, kinds)
    if split is not sam:
        square = to_square(split, list(kinds))
    notes = []
    if balance.largest_gap > PRECISION:
        square = balanced_square(square)
    if balance.largest_gap > TOLERANCE:
        notes.append(
            f"{place} balanced to {balance.largest_gap:.0e} of an account. That was taken for "
            "rounding, and closed by least squares."
        )
    return square, kinds, notes
