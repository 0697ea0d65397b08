"""Shocks that name blocs, and the uniform tariff, whose rate is found by trial."""

import numpy as np

from pipeline.arrays import Floats, Mask
from pipeline.cge import solver
from pipeline.cge.closure import Closure
from pipeline.cge.scenario import Scenario, Shock
from pipeline.cge.system import System
from pipeline.cge.variables import Model
from pipeline.cge.world.benchmark import Benchmark
from pipeline.cge.world.settings import UniformTariff
from pipeline.errors import InputError, SolveError
from pipeline.world.groups import PREFIX, Groups

_KINDS = {
    **dict.fromkeys(("region", "origin", "destination"), "region"),
    **dict.fromkeys(("product", "activity"), "sector"),
    "factor": "factor",
}


class NothingToShock(InputError):
    """The aggregate has none of the flows that a scenario's groups name."""


class NoUniformRate(SolveError):
    """The revenue wanted is above the most that one rate can collect."""


def with_codes(scenario: Scenario, model: Model, groups: Groups, notes: list[str]) -> Scenario:
    """The scenario with each group replaced by its members."""
    shocks, idle = [], []
    for number, shock in enumerate(scenario.shock, 1):
        place = f"{scenario.place}, shock {number}"
        if shock.variable == "numeraire":
            shocks.append(shock)
            continue
        selector = model.selector(shock.variable, place)
        selectors = dict(shock.selectors)
        for key, typed in shock.selectors.items():
            if kind := _KINDS.get(selector.variable.aliases.get(key, key)):
                selectors[key] = groups.select(typed, kind, place)
        by_group = any(PREFIX in item for typed in shock.selectors.values() for item in typed)
        empty = not all(selectors.values())
        if empty and not by_group:
            raise InputError(
                f"{place}: its selectors leave nothing. {' '.join(groups.notes.values())}"
            )
        if by_group and (
            empty or not selector.variable.present[selector.select(selectors, place)].any()
        ):
            # It stays in the list, doing nothing, so that messages number the others rightly.
            shocks.append(Shock(variable="numeraire", scale=1.0, subtotal=shock.subtotal))
            idle.append(str(number))
        else:
            shocks.append(Shock.model_validate(shock.model_dump(exclude_none=True) | selectors))
    uniform = scenario.world and scenario.world.uniform_tariff
    if shocks and len(idle) == len(shocks) and not uniform:
        raise NothingToShock(
            f"{scenario.place}: this aggregate has none of the flows that the scenario changes. "
            f"{' '.join(groups.notes.values())} Declare the members under `groups`."
        )
    if idle:
        notes.append(f"This aggregate has no flow for shock {' or '.join(idle)} to change.")
    return scenario.model_copy(update={"shock": shocks})


class Uniformity:
    """One tariff rate on some flows, at which some regions' real tariff revenue is unchanged."""

    def __init__(self, choice: UniformTariff, base: Benchmark, groups: Groups, place: str) -> None:
        def chosen(typed: list[str], kind: str) -> Mask:
            return np.isin(base.data.labels(kind), groups.select(typed, kind, place))

        self.place = place
        self.collectors = chosen(choice.revenue_of, "region")
        flows = (
            chosen(choice.region, "region")[:, None, None]
            & chosen(choice.product, "sector")[:, None]
            & chosen(choice.partner, "region")
            & (base.exports > 0)
        )
        if not flows[self.collectors].any():
            raise NothingToShock(f"{place}: `revenue_of` collects on none of the flows chosen.")
        self.flows = flows.ravel()
        weights = (flows * base.exports * base.cif_price * self.collectors[:, None, None]).ravel()
        self.weights: Floats = weights / weights.sum()

    def applied(
        self, closure: Closure, levels: dict[str, Floats], near: solver.Root | None
    ) -> dict[str, Floats]:
        """Revenue rises ever less with the rate, so secants from below find the lower root."""

        def at(rate: float) -> dict[str, Floats]:
            return levels | {"tariff": np.where(self.flows, rate, levels["tariff"])}

        def revenue(shocked: dict[str, Floats]) -> float:
            nonlocal near
            system = System(closure, shocked)
            near = solver.solve(system, near=near)
            values = system.values(near.point[None])
            return float((values.tariff_revenue / values.cpi)[0, self.collectors].sum())

        wanted, mean = revenue(levels), float(self.weights @ levels["tariff"])
        if not mean:
            return at(0.0)
        rate, last = 0.6 * mean, 0.5 * mean
        raised_last = revenue(at(last))
        for _ in range(40):
            raised = revenue(at(rate))
            if abs(raised - wanted) <= 1e-9 * abs(wanted):
                return at(rate)
            slope = (raised - raised_last) / (rate - last)
            if slope <= 0:
                break
            step = float(np.clip((wanted - raised) / slope, -mean / 2, mean / 2))
            rate, last, raised_last = rate + step, rate, raised
        raise NoUniformRate(
            f"{self.place}: no uniform tariff collects {wanted:,.6g}. Revenue peaks near "
            f"{max(raised, raised_last):,.6g}, at about {last:.1%}. Try lower elasticities."
        )
