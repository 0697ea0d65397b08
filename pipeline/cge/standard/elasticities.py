"""The standard model's elasticities: the reference values, and the scenario's over them."""

import numpy as np

from pipeline import reference
from pipeline.arrays import Floats
from pipeline.cge.scenario import Scenario
from pipeline.cge.shocks import changes_in_file
from pipeline.cge.standard.benchmark import Benchmark
from pipeline.cge.variables import Labels, Selector, Variable, cross, element_name
from pipeline.errors import InputError
from pipeline.labels import suggestion

_MAY_BE_INFINITE = ("armington", "export_transformation", "output_aggregation")


def elasticities(base: Benchmark, scenario: Scenario, notes: list[str]) -> dict[str, Floats]:
    labels = _labels(base)
    values = {
        row["name"]: np.full(_size(labels[row["name"]]), float(row["value"]))
        for row in reference.rows("elasticities")
    }
    if (by_product := _armington_on_ibges_products(base)) is not None:
        values["armington"] = by_product
    elif "armington" not in scenario.elasticities:
        notes.append(
            f"Every Armington elasticity is the default, {values['armington'][0]:g}. "
            "Set your own under [elasticities]."
        )
    if scenario.conventions == "ifpri":
        values["product_transformation"][:] = 0.0
    for name, given in scenario.elasticities.items():
        place = f"{scenario.place}, elasticities"
        if name not in values:
            raise InputError(
                f"{place}: there is no elasticity '{name}'. {suggestion(name, values)}"
            )
        if isinstance(given, str):
            selector = Selector(name, Variable("", values[name], labels[name]))
            unlisted = np.ones(len(values[name]), bool)
            for change in changes_in_file(scenario.resolve(given), selector, ("value",), True):
                values[name][change.where] = change.amount
                unlisted &= ~change.where
            if unlisted.any() and len(labels[name]) == 1:
                notes.append(f"{given} leaves {unlisted.sum()} of {len(unlisted)} at the default.")
            place = str(scenario.resolve(given))
        else:
            values[name][:] = given
        _check_range(name, values[name], labels[name], place)
    return values


def _labels(base: Benchmark) -> dict[str, Labels]:
    data = base.data
    by_product, by_activity = cross(product=data.products), cross(activity=data.activities)
    return {
        **dict.fromkeys(("armington", "export_transformation", "output_aggregation"), by_product),
        **dict.fromkeys(("value_added", "top", "product_transformation"), by_activity),
        "expenditure": cross(household=data.institutions, product=data.products),
        "home_expenditure": base.home_goods,
        "frisch": cross(household=data.institutions),
        "government": {},
        "investment": {},
    }


def _size(labels: Labels) -> int:
    return len(next(iter(labels.values()))) if labels else 1


def _armington_on_ibges_products(base: Benchmark) -> Floats | None:
    by_sector = {row["sector"]: float(row["value"]) for row in reference.rows("armington")}
    for level in reference.LEVELS:
        sectors = {
            f"com:{row['product']}": row["sectors"].split()
            for row in reference.rows("armington_products")
            if int(row["level"]) == level
        }
        activities = {f"act:{code}" for code in reference.activities(level)}
        if set(base.data.products) == set(sectors) and set(base.data.activities) == activities:
            mapped = ([by_sector[name] for name in sectors[p]] for p in base.data.products)
            return np.array([sum(values) / len(values) for values in mapped])
    return None


def _check_range(name: str, values: Floats, labels: Labels, place: str) -> None:
    if name == "frisch":
        allowed, rule = values < 0, "below zero"
    elif name == "output_aggregation":
        allowed, rule = values > 0, "above zero"
    else:
        allowed, rule = values >= 0, "zero or more"
    if name not in _MAY_BE_INFINITE:
        allowed, rule = allowed & np.isfinite(values), f"{rule}, and finite"
    for element in np.flatnonzero(~allowed)[:1]:
        which = name if not allowed.any() else element_name(name, labels, element)
        raise InputError(f"{place}: {which} is {values[element]:g}, and must be {rule}.")
