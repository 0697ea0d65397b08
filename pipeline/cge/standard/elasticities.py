"""The standard model's elasticities: the reference values, and the scenario's over them."""

import numpy as np

from pipeline import reference
from pipeline.arrays import Floats
from pipeline.cge.elasticities import armington_on_ibges_products, override
from pipeline.cge.scenario import Scenario
from pipeline.cge.standard.benchmark import Benchmark
from pipeline.cge.variables import Labels, cross, size_of

_MAY_BE_INFINITE = ("armington", "export_transformation", "output_aggregation")


def elasticities(base: Benchmark, scenario: Scenario, notes: list[str]) -> dict[str, Floats]:
    labels = labels_of(base)
    values = {
        row["name"]: np.full(size_of(labels[row["name"]]), float(row["value"]))
        for row in reference.rows("elasticities")
    }
    by_product = armington_on_ibges_products(base.data.products, base.data.activities)
    if by_product is not None:
        values["armington"] = by_product
    elif "armington" not in scenario.elasticities:
        notes.append(
            f"Every Armington elasticity is the default, {values['armington'][0]:g}. "
            "Set your own under [elasticities]."
        )
    if scenario.conventions == "ifpri":
        values["product_transformation"][:] = 0.0
    override(values, labels, scenario, notes, _MAY_BE_INFINITE)
    return values


def labels_of(base: Benchmark) -> dict[str, Labels]:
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
