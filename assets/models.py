"""The built-in scenarios, solved."""

from functools import partial

import pandas as pd

from assets.stage import Product, Stage
from pipeline.cge.results import walras_check
from pipeline.cge.run import solve_scenario
from pipeline.cge.scenario import BUILT_IN, Scenario
from pipeline.sources.tru_catalog import Edition
from pipeline.store.tables import results_of


def results(name: str, edition: Edition, sam_national: pd.DataFrame) -> Product:
    scenario = Scenario.load(name)
    table = solve_scenario(scenario, sam_national, f"sam_national for {edition}").results
    headline = table[table["variable"].isin(["real_gdp", "real_wage", "import_volume"])]
    return Product(
        [table],
        [walras_check(table)],
        scenario.sources(),
        parameters={"scenario": scenario.as_json()},
        figures=dict(zip(headline["variable"] + ", %", headline["change_pct"], strict=True)),
    )


STAGES = [
    Stage(
        tables=[results_of(name).name],
        group="models",
        inputs=["sam_national"],
        code=["cge", "balance", "reference"],
        make=partial(results, name),
        checks={"walras_law": "The market left out of the equations clears too."},
    )
    for name in BUILT_IN
]
