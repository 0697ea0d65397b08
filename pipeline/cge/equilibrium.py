"""Solving a calibrated model for its scenario's shocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.cge import solver
from pipeline.cge.experiment import Calibrated
from pipeline.cge.results import results_table
from pipeline.cge.scenario import Scenario
from pipeline.cge.system import System
from pipeline.cge.variables import Values
from pipeline.errors import InputError, SolveError, bullets


@dataclass(frozen=True)
class Equilibrium:
    model: Calibrated
    scenario: Scenario
    root: solver.Root
    before: Values
    after: Values
    notes: list[str]

    def results(self) -> pd.DataFrame:
        old, new = (self.model.measures(values) for values in (self.before, self.after))
        return results_table(old, new, self.scenario.region)


def equilibrium(
    model: Calibrated, scenario: Scenario, notes: list[str], dense: bool | None = None
) -> Equilibrium:
    """`notes` are those so far."""
    notes = list(notes)
    system = System(model.closure, model.shocked_levels(notes))
    try:
        root = solver.solve(system, dense)
    except (InputError, SolveError) as error:
        raise type(error)(f"{scenario.place}: {error}") from error
    after = system.values(root.point[None])
    if faults := model.absurdities(after):
        raise SolveError(
            f"{scenario.place}: the shock has no equilibrium:{bullets(faults)}\nTry a smaller one."
        )
    before = system.values(np.zeros((1, system.size)), shock=0.0)
    return Equilibrium(model, scenario, root, before, after, notes)
