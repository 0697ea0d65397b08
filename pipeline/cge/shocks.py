"""From a scenario's shocks to the levels of the fixed variables."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.arrays import Floats, Mask
from pipeline.cge.closure import Closure
from pipeline.cge.scenario import Scenario, Shock
from pipeline.cge.variables import Selector, Variable, element_name
from pipeline.errors import InputError
from pipeline.sources.tabular import read_grid

WAYS = ("scale", "value", "percent")


class Change(NamedTuple):
    place: str
    where: Mask
    way: str
    amount: float


def shocked_levels(closure: Closure, scenario: Scenario, notes: list[str]) -> dict[str, Floats]:
    """The level of every variable once the shocks are applied, in order, to the benchmark."""
    variables = closure.model.variables
    levels = {name: variable.base.copy() for name, variable in variables.items()}
    for number, shock in enumerate(scenario.shock, 1):
        place = f"{scenario.place}, shock {number}"
        if shock.variable == "numeraire":
            _move_numeraire(shock, closure, levels, place)
            continue
        selector = closure.model.selector(shock.variable, place)
        chosen = selector.select_present(shock.selectors, place)
        level = levels[shock.variable]
        before = level.copy()
        if shock.file is None:
            changes = [_given(shock, chosen, place)]
        else:
            changes = list(changes_in_file(scenario.resolve(shock.file), selector, WAYS))
        for change in changes:
            narrowed = change._replace(where=change.where & chosen)
            _apply(narrowed, selector, level, closure.fixed[shock.variable])
        if np.array_equal(level, before):
            hint = "" if level[chosen].any() else " It is zero there: use `value` to set it."
            notes.append(f"{place} leaves {shock.variable} as it was.{hint}")
    return levels


def changes_in_file(
    path: Path, selector: Selector, ways: tuple[str, ...], infinite: bool = False
) -> Iterator[Change]:
    """A table with a column for any of the variable's selectors, and one for the amount."""
    grid = read_grid(path)
    axes = [*selector.variable.labels, *selector.variable.aliases]
    given = [way for way in ways if grid.header_row([way]) is not None] or ["value"]
    records = grid.records(given[:1], [*axes, *ways])
    if len(given) > 1:
        raise InputError(f"{grid.name}: has the columns {' and '.join(given)}. Keep one.")
    records.refuse_other_columns([*axes, *ways])
    if given == ["percent"]:
        records.refuse_percentages("percent")
    accounts = {axis: records.texts(axis) for axis in axes if axis in records.columns}
    if axes and not accounts and len(first := grid.rows[records.body[0]]) - first.count("") > 1:
        # Codes under no heading, or under `name`, would be passed over, and all would be changed.
        raise InputError(f"{grid.name}: head its codes with one of {', '.join(axes)}.")
    seen = np.zeros(len(selector.variable.base), bool)
    for record, amount in enumerate(records.numbers(given[0], infinite)):
        place = records.place(record)
        where = selector.select({axis: [typed[record]] for axis, typed in accounts.items()}, place)
        for element in np.flatnonzero(where & seen)[:1]:
            name = element_name(selector.name, selector.variable.labels, element)
            raise InputError(f"{place}: {name} is given twice. Keep one.")
        if not where.any():
            raise InputError(f"{place}: this database has no such {selector.name}.")
        seen |= where
        yield Change(place, where, given[0], float(amount))


def _given(shock: Shock, where: Mask, place: str) -> Change:
    way = next(way for way in WAYS if getattr(shock, way) is not None)
    return Change(place, where, way, getattr(shock, way))


def _changed(level: Floats, change: Change) -> Floats:
    if change.way == "value":
        return np.full_like(level, change.amount)
    return level * (change.amount if change.way == "scale" else 1 + change.amount / 100)


def _apply(change: Change, selector: Selector, level: Floats, fixed: Mask) -> None:
    variable, where = selector.variable, change.where

    def first(mask: Mask) -> str:
        return element_name(selector.name, variable.labels, int(np.argmax(mask)))

    if (where & ~fixed).any():
        raise InputError(
            f"{change.place}: {first(where & ~fixed)} adjusts under this closure, so it cannot be "
            "shocked. Choose another closure, or fix it with a swap."
        )
    taxes = sorted(set(variable.labels["tax"][where])) if "tax" in variable.labels else []
    if change.way == "value" and change.amount and len(taxes) > 1:
        raise InputError(
            f"{change.place}: {selector.name} is the sum of {', '.join(taxes)}, and each would be "
            f"set to {change.amount:g}. Choose one with `tax`."
        )
    level[where] = _changed(level[where], change)
    low, high = _limits(variable)
    outside = where & ~((level > low) & (level < high))
    if outside.any():
        bounds = [f"above {low:g}"] * (low > -np.inf) + [f"below {high:g}"] * (high < np.inf)
        raise InputError(
            f"{change.place}: {first(outside)} would be {level[outside][0]:g}, and must be "
            f"{' and '.join(bounds) or 'finite'}. It is: {variable.description}."
        )


def _limits(variable: Variable) -> tuple[float, float]:
    return (0.0, np.inf) if variable.size is None else variable.limits


def _move_numeraire(shock: Shock, closure: Closure, levels: dict[str, Floats], place: str) -> None:
    """Every fixed price moves alike, so that nothing real should change."""
    if shock.selectors or shock.file:
        raise InputError(f"{place}: the numeraire takes scale, value or percent, and nothing else.")
    factor = _changed(np.ones(1), _given(shock, np.ones(1, bool), place))[0]
    if factor <= 0:
        raise InputError(f"{place}: the numeraire must stay above zero.")
    for name, variable in closure.model.variables.items():
        if variable.nominal:
            levels[name][closure.fixed[name]] *= factor
