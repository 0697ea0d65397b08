"""The built-in scenarios, solved."""

from functools import partial

import pandas as pd

from assets.stage import Product, Stage
from pipeline import reference
from pipeline.cge.results import walras_check
from pipeline.cge.run import solve_scenario
from pipeline.cge.scenario import Scenario
from pipeline.inputs import Inputs
from pipeline.sources.tru_catalog import Edition
from pipeline.store.schema import results_of


def results(name: str, edition: Edition, **tables: pd.DataFrame) -> Product:
    scenario = Scenario.load(name)
    place = f"{scenario.database} for {edition}"
    table = solve_scenario(scenario, tables[scenario.database], place).results
    headline = table[table["variable"].isin(["real_gdp", "real_wage", "import_volume"])]
    return Product(
        [table],
        [walras_check(table)],
        scenario.sources(),
        parameters={"scenario": scenario.as_json()},
        figures=dict(zip(headline["variable"] + ", %", headline["change_pct"], strict=True)),
    )


def stages(inputs: Inputs) -> list[Stage]:
    return [
        Stage(
            tables=[results_of(name).name],
            group="models",
            inputs=[Scenario.load(name).database],
            make=partial(results, name),
            checks={"walras_law": "The market left out of the equations clears too."},
        )
        for name in reference.scenarios("standard")
    ]
