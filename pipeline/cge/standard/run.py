"""Calibrating the standard model to a SAM, solving a scenario, and checking the answer."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.cge import solver
from pipeline.cge.results import Solution, results_table, walras_check
from pipeline.cge.scenario import Scenario
from pipeline.cge.shocks import shocked_levels
from pipeline.cge.standard import report
from pipeline.cge.standard.benchmark import Benchmark
from pipeline.cge.standard.calibration import Calibration
from pipeline.cge.standard.closures import adjusting_institutions, close
from pipeline.cge.standard.database import Database
from pipeline.cge.standard.elasticities import elasticities
from pipeline.cge.standard.flows import sam_of
from pipeline.cge.standard.model import standard_model
from pipeline.cge.system import System
from pipeline.cge.variables import Values
from pipeline.checks import require
from pipeline.errors import InputError, SolveError, bullets
from pipeline.sam import rows_equal_columns, to_long


@dataclass(frozen=True)
class Equilibrium:
    calibration: Calibration
    before: Values
    after: Values
    residual: float
    notes: list[str]


def find_equilibrium(
    square: pd.DataFrame,
    kinds: Mapping[str, str],
    scenario: Scenario,
    place: str,
    dense: bool | None = None,
) -> Equilibrium:
    """`square` is a balanced SAM, and `place` what messages call it."""
    notes: list[str] = []
    data = Database(square, kinds, place)
    base = Benchmark(data, scenario.resolve(scenario.home_shares) if scenario.home_shares else None)
    calibration = Calibration(
        base,
        elasticities(base, scenario, notes),
        adjusting_institutions(data, scenario.closure.savers, f"{scenario.place}, savers"),
        adjusting_institutions(data, scenario.closure.taxpayers, f"{scenario.place}, taxpayers"),
        ifpri_indices=scenario.conventions == "ifpri",
    )
    closure = close(standard_model(calibration), data, scenario)
    system = System(closure, shocked_levels(closure, scenario, notes))
    try:
        root = solver.solve(system, dense)
    except (InputError, SolveError) as error:
        raise type(error)(f"{scenario.place}: {error}") from error
    after = system.values(root.point[None])
    if faults := report.absurdities(calibration, after):
        raise SolveError(
            f"{scenario.place}: the shock has no equilibrium:{bullets(faults)}\nTry a smaller one."
        )
    if not data.of_kind("fac:labour"):
        notes.append("No factor has the kind fac:labour, so there is no real_wage.")
    before = system.values(np.zeros((1, system.size)), shock=0.0)
    return Equilibrium(calibration, before, after, root.residual, notes)


def solve_standard(
    square: pd.DataFrame, kinds: Mapping[str, str], scenario: Scenario, place: str
) -> Solution:
    found = find_equilibrium(square, kinds, scenario, place)
    calibration, after = found.calibration, found.after
    sam = sam_of(calibration, after)
    old, new = (report.measures(calibration, v) for v in (found.before, after))
    results = results_table(old, new, scenario.region)
    checks = [walras_check(results), rows_equal_columns(sam)]
    require(checks, f"{scenario.place}, after the shock", "The solution was withheld.")
    cells = to_long(sam).sort_values(["row", "col"], ignore_index=True)
    return Solution(results, cells, tuple(found.notes), found.residual)
