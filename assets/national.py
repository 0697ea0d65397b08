"""From the supply-use table to the national SAM."""

import pandas as pd

from assets.stage import Product, Stage
from pipeline.ledger import Ledger
from pipeline.national.accounts import account_names
from pipeline.national.layers import Layers, layer_checks, proportional_layers, record_cif_fob
from pipeline.national.sam import national_sam, sam_checks
from pipeline.national.supply_use import SupplyUse
from pipeline.sam import accounts_of
from pipeline.sources.tru_catalog import Edition


def use_layers(edition: Edition, supply_use: pd.DataFrame) -> Product:
    tru, ledger = SupplyUse.from_table(supply_use), Ledger("use_layers")
    record_cif_fob(tru, ledger)
    layers = proportional_layers(tru)
    table = layers.to_table()
    return Product(
        [table, ledger.table()],
        layer_checks(layers, tru),
        parameters={"layers": "proportional"},
        figures={str(k): float(v) for k, v in table.groupby("layer")["value"].sum().items()},
    )


def sam_national(edition: Edition, supply_use: pd.DataFrame, use_layers: pd.DataFrame) -> Product:
    tru, ledger = SupplyUse.from_table(supply_use), Ledger("sam_national")
    sam = national_sam(tru, Layers.from_table(use_layers, tru), ledger)
    figures = {"GDP": tru.gdp, "accounts": len(accounts_of(sam))}
    return Product([sam, ledger.table()], sam_checks(sam, tru), figures=figures)


def accounts(edition: Edition, sam_national: pd.DataFrame) -> Product:
    return Product([account_names(sam_national, edition.level)])


STAGES = [
    Stage(
        tables=["use_layers", "ledger_use_layers"],
        group="national",
        inputs=["supply_use"],
        code=["national"],
        make=use_layers,
        checks={
            "layers_add_up_to_use": "Summed over source and layer, each cell is IBGE's.",
            "layers_meet_product_totals": "Each product's supply, taxes and margins are IBGE's.",
            "no_negative_basic_flow": "Only inventories may be negative.",
        },
    ),
    Stage(
        tables=["sam_national", "ledger_sam_national"],
        group="national",
        inputs=["supply_use", "use_layers"],
        code=["national"],
        make=sam_national,
        checks={
            "rows_equal_columns": "Each account's receipts equal its payments.",
            "gdp_three_ways_is_ibges": "By production, by income and by expenditure.",
            "no_negative_flow": "Output, purchases, trade and factor payments are positive.",
        },
    ),
    Stage(
        tables=["accounts"],
        group="national",
        inputs=["sam_national"],
        code=["national", "reference"],
        make=accounts,
    ),
]
