"""Calibrating the world model to an aggregate, solving a scenario, and checking the answer."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from pipeline.arrays import Floats
from pipeline.cge.closure import Closure
from pipeline.cge.equilibrium import Equilibrium, equilibrium
from pipeline.cge.krylov import Preconditioner
from pipeline.cge.results import Measure, walras_check
from pipeline.cge.scenario import ClosureChoice, Scenario
from pipeline.cge.shocks import shocked_levels
from pipeline.cge.solver import Root
from pipeline.cge.variables import Model, Positions, Values
from pipeline.cge.world import equations, flows, linear, model, report
from pipeline.cge.world.benchmark import Benchmark
from pipeline.cge.world.calibration import Calibration
from pipeline.cge.world.elasticities import elasticities
from pipeline.cge.world.settings import WorldOptions
from pipeline.cge.world.shocks import with_codes
from pipeline.cge.world.uniform_tariff import Uniformity
from pipeline.checks import require
from pipeline.errors import InputError
from pipeline.labels import suggestion
from pipeline.world.database import Aggregate
from pipeline.world.groups import Groups, built_in
from pipeline.world.identities import identities

_OTHER_MODELS_KEYS = ("sheet", "accounts", "home_shares", "region", "conventions")
Factored = dict[bytes, Preconditioner]
"""Preconditioners by the layout of their system, for like experiments to share."""


class WorldExperiment:
    """A scenario on an aggregate. `scenario` has its groups replaced by their members."""

    def __init__(self, data: Aggregate, scenario: Scenario, groups: Groups) -> None:
        _refuse_other_models_keys(scenario)
        require(identities(data), groups.place)
        self.options = scenario.world or WorldOptions()
        self.notes: list[str] = []
        self.base = Benchmark(data, groups.place)
        self.elasticities = elasticities(self.base, scenario, self.options, self.notes)
        self.labour = np.isin(data.factors, groups.members("labour"))
        if not self.labour.any():
            self.notes.append("No factor is known for labour, so there is no real_wage.")
        self._parts = [make(self.base) for make in (model.inputs, model.outcomes)]
        self._equations = model.equation_labels(self.base)
        self.scenario, self.uniformity = scenario, None
        self.scenario = with_codes(scenario, self.calibrate({}).closure.model, groups, self.notes)
        if uniform := self.options.uniform_tariff:
            place = f"{scenario.place}, uniform_tariff"
            if any(shock.subtotal for shock in scenario.shock):
                raise InputError(f"{place}: is no shock, and so has no subtotal. Remove either.")
            self.uniformity = Uniformity(uniform, self.base, groups, place)
        for name in groups.declared.keys() - groups.used:
            hint = suggestion(name, built_in())
            raise InputError(f"{scenario.place}: no shock names the group '{name}'. {hint}")
        self.notes += groups.notes.values()

    def calibrate(
        self, elasticities: Mapping[str, Floats], factored: Factored | None = None
    ) -> "CalibratedWorld":
        own = {name: variable.base for name, variable in self.elasticities.items()}
        calibration = Calibration(self.base, own | dict(elasticities))
        known = {} if factored is None else factored

        def preconditioner(unknowns: Positions, rows: Positions) -> Preconditioner:
            layout = b"".join(x.tobytes() for x in (*unknowns.values(), *rows.values()))
            if layout not in known:
                known[layout] = linear.preconditioner(calibration, unknowns, rows)
            return known[layout]

        inputs, outcomes = self._parts
        residuals = partial(equations.residuals, calibration)
        world = Model(inputs, outcomes, self._equations, residuals, preconditioner)
        closure = Closure(world, model.UNKNOWNS)
        closure.fix("world_price")
        closure.swap(self.scenario.swap, self.scenario.place)
        return CalibratedWorld(self, closure)

    def solve(self, factored: Factored | None = None) -> tuple[Equilibrium, pd.DataFrame]:
        """With its results. Walras' law and GTAP's identities are checked after the shock."""
        found = equilibrium(self.calibrate({}, factored), self.scenario, self.notes)
        results = found.results()
        checks = [walras_check(results), *identities(flows.database_at(self.base, found.after))]
        require(checks, f"{self.scenario.place}, after the shock", "The solution was withheld.")
        return found, results


@dataclass(frozen=True)
class CalibratedWorld:
    experiment: WorldExperiment
    closure: Closure

    def shocked_levels(self, notes: list[str]) -> dict[str, Floats]:
        return self.settled(shocked_levels(self.closure, self.experiment.scenario, notes))

    def settled(self, levels: dict[str, Floats], near: Root | None = None) -> dict[str, Floats]:
        """With the uniform tariff, if there is one: its rate depends on the elasticities."""
        uniformity = self.experiment.uniformity
        return uniformity.applied(self.closure, levels, near) if uniformity else levels

    def measures(self, values: Values) -> Iterator[Measure]:
        base, uniformity = self.experiment.base, self.experiment.uniformity
        yield from report.measures(base, self.experiment.labour, values)
        if uniformity:
            collector = base.data.regions[int(np.argmax(uniformity.collectors))]
            rate = values.tariff.reshape(1, -1) @ uniformity.weights
            yield Measure("uniform_tariff", [""], rate, regions=[collector])

    def absurdities(self, values: Values) -> list[str]:
        return report.absurdities(self.experiment.base, values)


def _refuse_other_models_keys(scenario: Scenario) -> None:
    for key in scenario.model_fields_set & set(_OTHER_MODELS_KEYS):
        raise InputError(f"{scenario.place}: the world model has no use for '{key}'. Remove it.")
    if scenario.closure != ClosureChoice():
        raise InputError(
            f"{scenario.place}: the world model has one closure. Remove 'closure', and use "
            "[[swap]] to change what is fixed."
        )
