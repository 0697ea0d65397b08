"""Calibrating the interregional model, solving a scenario, and checking the answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pipeline.arrays import Floats
from pipeline.cge.closure import Closure
from pipeline.cge.equilibrium import equilibrium
from pipeline.cge.interregional import checks, flows, report
from pipeline.cge.interregional.benchmark import Benchmark
from pipeline.cge.interregional.calibration import Calibration
from pipeline.cge.interregional.closures import choices_of, close
from pipeline.cge.interregional.elasticities import elasticities
from pipeline.cge.interregional.model import Variables, state_of
from pipeline.cge.interregional.regions import by_name, in_regions
from pipeline.cge.interregional.settings import InterregionalOptions
from pipeline.cge.interregional.top_down import with_states
from pipeline.cge.results import Measure, Solution, walras_check
from pipeline.cge.scenario import Scenario
from pipeline.cge.shocks import shocked_levels
from pipeline.cge.subtotals import subtotals
from pipeline.cge.variables import Values
from pipeline.checks import require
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
        self.base = Benchmark(in_regions(tables, options, scenario.place), place)
        self.elasticities = elasticities(self.base.accounts, scenario, self.notes)
        self._choices = choices_of(self.base.accounts, scenario)
        calibration = self._calibration({})
        self._variables = Variables(calibration)
        found = checks.benchmark_checks(calibration, self._variables.benchmark())
        require(found, place, "The model needs tables that agree, and only flows that it knows.")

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
    results, (after, sam) = (
        found.results(),
        flows.database_of(model.calibration, state_of(found.after)),
    )
    balance = checks.rows_equal_columns(sam, experiment.base.accounts.names)
    require(
        [walras_check(results), checks.gdp_both_ways(results), balance],
        f"{scenario.place}, after the shock",
        "The solution was withheld.",
    )
    at, options = experiment.base.accounts, scenario.interregional
    if options and options.carry_to_states:
        results = with_states(results, model.calibration, found, tables)
    wages = (at.fac[:, None, : len(at.labour)], at.act[:, :, None], state_of(found.after).jobs)
    return Solution(
        results,
        after.sam,
        tuple(found.notes),
        found.root.residual,
        subtotals(found),
        by_name(after),
        benchmark=at.long(experiment.base.sam),
        jobs=at.long(at.join([wages])),
    )
