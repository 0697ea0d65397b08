"""Shocks that name blocs, or groups of products."""

from pipeline.cge.scenario import Scenario, Shock
from pipeline.cge.variables import Model
from pipeline.errors import InputError
from pipeline.world.groups import PREFIX, Groups

_KINDS = {
    **dict.fromkeys(("region", "origin", "destination"), "region"),
    **dict.fromkeys(("product", "activity"), "sector"),
    "factor": "factor",
}


class NothingToShock(InputError):
    """The aggregate has none of the flows that a scenario's groups name."""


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
