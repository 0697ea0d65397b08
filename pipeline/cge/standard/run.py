"""Calibrating the standard model to a SAM, solving a scenario, and checking the answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from pipeline.arrays import Floats
from pipeline.cge.closure import Closure
from pipeline.cge.equilibrium import Equilibrium, equilibrium
from pipeline.cge.results import Measure, Solution, walras_check
from pipeline.cge.scenario import Scenario
from pipeline.cge.shocks import shocked_levels
from pipeline.cge.standard import report
from pipeline.cge.standard.benchmark import Benchmark
from pipeline.cge.standard.calibration import Calibration
from pipeline.cge.standard.closures import adjusting_institutions, close
from pipeline.cge.standard.database import Database
from pipeline.cge.standard.elasticities import elasticities, labels_of
from pipeline.cge.standard.flows import sam_of
from pipeline.cge.standard.model import standard_model
from pipeline.cge.subtotals import subtotals
from pipeline.cge.variables import Values, Variable
from pipeline.checks import require
from pipeline.sam import rows_equal_columns, to_long


@dataclass(frozen=True)
class CalibratedStandard:
    calibration: Calibration
    closure: Closure
    scenario: Scenario

    def shocked_levels(self, notes: list[str]) -> dict[str, Floats]:
        return shocked_levels(self.closure, self.scenario, notes)

    def measures(self, values: Values) -> Iterable[Measure]:
        return report.measures(self.calibration, values)

    def absurdities(self, values: Values) -> list[str]:
        return report.absurdities(self.calibration, values)


class StandardExperiment:
    def __init__(
        self, square: pd.DataFrame, kinds: Mapping[str, str], scenario: Scenario, place: str
    ) -> None:
        """`square` is a balanced SAM, and `place` what messages call it."""
        self.scenario = scenario
        self.notes: list[str] = []
        data, shares = Database(square, kinds, place), scenario.home_shares
        self.base = Benchmark(data, scenario.resolve(shares) if shares else None)
        labels = labels_of(self.base)
        self.elasticities = {
            name: Variable("an elasticity", values, labels[name])
            for name, values in elasticities(self.base, scenario, self.notes).items()
        }
        if not data.of_kind("fac:labour"):
            self.notes.append("No factor has the kind fac:labour, so there is no real_wage.")

    def calibrate(self, elasticities: Mapping[str, Floats]) -> CalibratedStandard:
        data, scenario = self.base.data, self.scenario
        choice, place = scenario.closure, scenario.place
        calibration = Calibration(
            self.base,
            {name: own.base for name, own in self.elasticities.items()} | dict(elasticities),
            adjusting_institutions(data, choice.savers, f"{place}, savers"),
            adjusting_institutions(data, choice.taxpayers, f"{place}, taxpayers"),
            ifpri_indices=scenario.conventions == "ifpri",
        )
        closure = close(standard_model(calibration), data, scenario)
        return CalibratedStandard(calibration, closure, scenario)


@dataclass(frozen=True)
class StandardEquilibrium(Equilibrium):
    calibration: Calibration


def find_equilibrium(
    square: pd.DataFrame,
    kinds: Mapping[str, str],
    scenario: Scenario,
    place: str,
    dense: bool | None = None,
) -> StandardEquilibrium:
    experiment = StandardExperiment(square, kinds, scenario, place)
    model = experiment.calibrate({})
    found = equilibrium(model, scenario, experiment.notes, dense)
    return StandardEquilibrium(**vars(found), calibration=model.calibration)


def solve_standard(
    square: pd.DataFrame, kinds: Mapping[str, str], scenario: Scenario, place: str
) -> Solution:
    found = find_equilibrium(square, kinds, scenario, place)
    sam, results = sam_of(found.calibration, found.after), found.results()
    checks = [walras_check(results), rows_equal_columns(sam)]
    require(checks, f"{scenario.place}, after the shock", "The solution was withheld.")
    cells = to_long(sam).sort_values(["row", "col"], ignore_index=True)
    jobs = found.calibration.base.jobs
    return Solution(
        results,
        cells,
        tuple(found.notes),
        found.root.residual,
        subtotals(found),
        benchmark=to_long(square),
        jobs=pd.DataFrame(
            {"row": jobs["factor"], "col": jobs["activity"], "value": found.after.factor_use[0]}
        ),
    )
