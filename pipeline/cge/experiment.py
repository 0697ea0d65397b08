"""What every model offers to those who solve one scenario many times."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from pipeline.arrays import Floats
from pipeline.cge.closure import Closure
from pipeline.cge.results import Measure
from pipeline.cge.scenario import Scenario
from pipeline.cge.variables import Values, Variable


class Calibrated(Protocol):
    """A model at one set of elasticities, under the scenario's closure."""

    @property
    def closure(self) -> Closure: ...

    def shocked_levels(self, notes: list[str]) -> dict[str, Floats]:
        """The level of every variable once the scenario's shocks are applied."""

    def measures(self, values: Values) -> Iterable[Measure]:
        """Every result at one point."""

    def absurdities(self, values: Values) -> list[str]:
        """Ways in which a root of the equations is no equilibrium."""


class Experiment(Protocol):
    """A scenario with its database read and checked. It can be pickled."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def elasticities(self) -> Mapping[str, Variable]:
        """Labelled, with the scenario's own values as their base."""

    def calibrate(self, elasticities: Mapping[str, Floats]) -> Calibrated:
        """With these in place of the scenario's own. It repeats no work on the database."""
