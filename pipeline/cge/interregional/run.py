"""Calibrating the interregional model, solving a scenario, and checking the answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.cge.closure import Closure
from pipeline.cge.equilibrium import equilibrium
from pipeline.cge.interregional import equations, flows, report
from pipeline.cge.interregional.benchmark import Benchmark
from pipeline.cge.interregional.calibration import Calibration
from pipeline.cge.interregional.closures import choices_of, close
from pipeline.cge.interregional.elasticities import elasticities
from pipeline.cge.interregional.model import Variables, state_of
from pipeline.cge.interregional.regions import by_name, in_regions
from pipeline.cge.interregional.settings import InterregionalOptions
from pipeline.cge.results import Measure, Solution, walras_check
from pipeline.cge.scenario import Scenario
from pipeline.cge.shocks import shocked_levels
from pipeline.cge.subtotals import subtotals
from pipeline.cge.variables import Values
from pipeline.checks import TOLERANCE, Check, compare, require
from pipeline.errors import InputError
from pipeline.regional.database import StateTables

_STANDARD_ONLY = ("sheet", "accounts", "home_shares", "conventions", "region")


@dataclass(frozen=True)
class CalibratedInterregional:
    calibration: Calibration
    closure: Closure
    scenario: Scenario

    def shocked_levels(self, notes: list[str]) -> dict[str, Floats]:
        return shocked_levels(self.closure, self.scenario, notes)

    def measures(self, values: Values) -> Iterable[Measure]:
        return report.Report(self.calibration, state_of(values)).measures()

    def absurdities(self, values: Values) -> list[str]:
        return report.absurdities(self.calibration, state_of(values))


class InterregionalExperiment:
    def __init__(self, tables: StateTables, scenario: Scenario, place: str) -> None:
        """`place` is what messages call the database."""
        for key in scenario.model_fields_set.intersection(_STANDARD_ONLY):
            raise InputError(f"{scenario.place}: {key} is a key of the standard model alone.")
        self.scenario, self.notes = scenario, list[str]()
        options = scenario.interregional or InterregionalOptions()
        self.base = Benchmark(in_regions(tables, options, scenario.place, place), place)
        self.elasticities = elasticities(self.base.accounts, scenario, self.notes)
        self._choices = choices_of(self.base.accounts, scenario)
        calibration = self._calibration({})
        self._variables = Variables(calibration)
        remedy = "These are the model's cells against the SAM's: it has no place for some flow."
        require([_reproduced(calibration, self._variables.benchmark())], place, remedy)

    def calibrate(self, elasticities: Mapping[str, Floats]) -> CalibratedInterregional:
        calibration = self._calibration(elasticities)
        closure = close(self._variables.model(calibration), self.base.accounts, self.scenario)
        return CalibratedInterregional(calibration, closure, self.scenario)

    def _calibration(self, elasticities: Mapping[str, Floats]) -> Calibration:
        own = {name: variable.base for name, variable in self.elasticities.items()}
        return Calibration(self.base, own | dict(elasticities), self._choices)


def solve_interregional(tables: StateTables, scenario: Scenario, place: str) -> Solution:
    experiment = InterregionalExperiment(tables, scenario, place)
    model = experiment.calibrate({})
    found = equilibrium(model, scenario, experiment.notes)
    results, after = found.results(), flows.database_of(model.calibration, state_of(found.after))
    checks = [walras_check(results), _gdp_both_ways(results), *after.checks()]
    require(checks, f"{scenario.place}, after the shock", "The solution was withheld.")
    notes, residual = tuple(found.notes), found.root.residual
    return Solution(results, after.sam, notes, residual, subtotals(found), by_name(after))


def _reproduced(c: Calibration, benchmark: Values) -> Check:
    """With no shock, the model gives the SAM back."""
    with np.errstate(all="ignore"):
        equations.residuals(c, benchmark)
    given, ours, names = c.base.sam, flows.sam_of(c, benchmark), c.base.accounts.names
    size, gaps = abs(given).sum(axis=0) + abs(given).sum(axis=1), abs(ours - given).tocoo()
    rows, cols = gaps.coords
    wrong = ~(gaps.data <= 10 * TOLERANCE * np.maximum(size[rows], size[cols]))
    failures = [
        f"{names[row]}, {names[col]}: {ours[row, col]:,.10g} against {given[row, col]:,.10g}"
        for row, col in zip(rows[wrong][:10].tolist(), cols[wrong][:10].tolist(), strict=True)
    ]
    return Check("benchmark_is_reproduced", failures)


def _gdp_both_ways(results: pd.DataFrame) -> Check:
    income, spending = (
        results[results["variable"] == name].set_index("region")["value"]
        for name in ("gdp_from_income", "nominal_gdp")
    )
    return compare("gdp_from_income_equals_gdp_from_spending", income, spending)
