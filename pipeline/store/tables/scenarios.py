"""The results of the user's own scenarios."""

from dataclasses import replace

from pipeline.store.schema import Column, Table, results_of
from pipeline.store.tables.microsimulation import effects_table

RESULTS = replace(
    results_of("own", by="scenario"),
    name="scenario_results",
    description="One result of a scenario of your own in raw/scenarios/.",
    unit="The database's money at benchmark prices for volumes, and indices for prices",
)
SUBTOTALS = Table(
    "scenario_subtotals",
    "One group of shocks' part in one such result. There are none unless the shocks are grouped.",
    (
        *RESULTS.columns[:3],
        Column("subtotal", "The group of shocks"),
        Column("change", "Its part in `value` less `base`", "float64"),
        Column("change_pct", "Its part in the percent change", "float64", True),
    ),
    key=(*RESULTS.key, "subtotal"),
    unit=RESULTS.unit,
    by="scenario",
)
EFFECTS = effects_table(None)
DECLARED = (RESULTS, SUBTOTALS, EFFECTS)
