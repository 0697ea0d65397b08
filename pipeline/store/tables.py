"""Every warehouse table, declared once: its Parquet schema, its key and its dictionary entry."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.checks import Check

MONEY = "R$ million, current prices"
_ARROW = {"string": pa.string(), "float64": pa.float64(), "int64": pa.int64()}


@dataclass(frozen=True)
class Column:
    name: str
    description: str
    type: Literal["string", "float64", "int64"] = "string"
    nullable: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    """What one row is."""
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    unit: str | None = MONEY

    @property
    def schema(self) -> pa.Schema:
        return pa.schema([pa.field(c.name, _ARROW[c.type], c.nullable) for c in self.columns])

    def arrange(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The declared columns, with the rows sorted by key."""
        declared = frame[[column.name for column in self.columns]]
        return declared.sort_values(list(self.key), ignore_index=True)

    def check(self, frame: pd.DataFrame) -> Check:
        """Keys are unique, and no value is missing or infinite."""
        failures = [
            f"the key {key} is there twice"
            for key in frame.loc[frame.duplicated(list(self.key)), list(self.key)].to_numpy()
        ]
        for column in self.columns:
            values = frame[column.name]
            infinite = column.type == "float64" and np.isinf(values.to_numpy(float)).any()
            if infinite or (values.isna().any() and not column.nullable):
                failures.append(f"the column {column.name} has missing or infinite values")
        return Check("keyed_and_complete", failures)


_VALUE = Column("value", MONEY, "float64")

SUPPLY_USE = Table(
    "supply_use",
    "One cell of IBGE's supply-use table (TRU), as published. Zero cells are left out.",
    (
        Column("block", "`make`, `supply`, `use` or `value_added`"),
        Column("row", "A product; in `value_added`, a component"),
        Column("col", "An activity or a final user; in `supply`, imports, a tax or a margin"),
        _VALUE,
    ),
    key=("block", "row", "col"),
)
USE_LAYERS = Table(
    "use_layers",
    "One layer of the price that a user pays for a domestic or an imported product. "
    "Summed over source and layer, it is IBGE's use table.",
    (
        Column("product", "IBGE's product code"),
        Column(
            "user",
            "An activity code, `exports`, `government`, `npish`, `households`, `investment` or "
            "`inventories`",
        ),
        Column("source", "`domestic` or `imported`"),
        Column(
            "layer",
            "`basic` (for imports, without the tariff), `tariff`, `ipi`, `icms`, `other_tax`, "
            "`trade_margin` or `transport_margin`",
        ),
        _VALUE,
    ),
    key=("product", "user", "source", "layer"),
)
SAM_NATIONAL = Table(
    "sam_national",
    "One payment in Brazil's social accounting matrix. Zero cells are left out.",
    (Column("row", "The account that is paid"), Column("col", "The account that pays"), _VALUE),
    key=("row", "col"),
)
INSTITUTION_FLOWS = Table(
    "institution_flows",
    "One kind of payment between two institutions. The SAM adds the kinds up.",
    (
        Column("transaction", "`surplus`, `interest`, `dividends`, `social_benefits`, ..."),
        Column("payer", "`hh`, `ent`, `npish`, `gov` or `row`; for the surplus, `activities`"),
        Column("receiver", "Likewise; for private saving, `saving`"),
        _VALUE,
    ),
    key=("transaction", "payer", "receiver"),
)
ACCOUNTS = Table(
    "accounts",
    "One account of the SAM, with its names.",
    (
        Column("account", "`kind:code`"),
        Column("kind", "`act`, `com`, `margin`, `fac`, `hh`, ..."),
        Column("code", "The part after the colon"),
        Column("name_pt", "Portuguese name"),
        Column("name_en", "English name, model-labelled"),
    ),
    key=("account",),
    unit=None,
)


def ledger_of(table: Table) -> Table:
    return Table(
        f"ledger_{table.name}",
        f"One cell that was changed, or given a special treatment, in making `{table.name}`.",
        (
            Column("stage", "The table being made"),
            Column("step", "The order of the changes", "int64"),
            Column("cell", "Which cell; in a SAM, `row, col`"),
            Column("before", MONEY, "float64"),
            Column("after", MONEY, "float64"),
            Column("reason", "What was done, and why"),
        ),
        key=("stage", "step"),
    )


def symmetric_tables(form: str) -> tuple[Table, Table, Table]:
    """For `products` or `activities`: the input-output table, its inverse and its multipliers."""
    effects = ("output", "value_added", "compensation", "imports", "product_taxes")
    return (
        Table(
            f"io_{form}",
            f"One cell of the input-output table of {form} by {form}, at basic prices.",
            (
                Column("block", "`domestic`, `imported`, `tax` or `value_added`"),
                Column("row", f"One of the {form}; an imported product; a tax; a component"),
                Column("col", f"One of the {form}, or a final user"),
                _VALUE,
            ),
            key=("block", "row", "col"),
        ),
        Table(
            f"leontief_{form}",
            f"One cell of the Leontief inverse of `io_{form}`.",
            (
                Column("row", "The supplier"),
                Column("col", "What final demand is for"),
                Column("value", "The row's output for one unit of that demand", "float64"),
            ),
            key=("row", "col"),
            unit="ratio",
        ),
        Table(
            f"multipliers_{form}",
            f"The direct and indirect effects of one unit of final demand for one of the {form}.",
            (
                Column("code", "IBGE's code"),
                *(
                    Column(name, f"The rise in {name.replace('_', ' ')}", "float64")
                    for name in effects
                ),
            ),
            key=("code",),
            unit="ratio",
        ),
    )


def results_of(scenario: str) -> Table:
    return Table(
        f"results_{scenario.replace('-', '_')}",
        f"One result of the built-in scenario `{scenario}`.",
        (
            Column("variable", "What is measured"),
            Column("region", "`BR`"),
            Column("item", "An activity, product, factor or household; empty for aggregates"),
            Column("base", "In the benchmark", "float64"),
            Column("value", "After the shock", "float64"),
            Column("change_pct", "Percent; missing where the base is zero", "float64", True),
        ),
        key=("variable", "region", "item"),
        unit="R$ million at benchmark prices for volumes, and indices for prices",
    )


TABLES = {
    table.name: table
    for table in (
        SUPPLY_USE,
        USE_LAYERS,
        ledger_of(USE_LAYERS),
        SAM_NATIONAL,
        ledger_of(SAM_NATIONAL),
        INSTITUTION_FLOWS,
        ACCOUNTS,
        *symmetric_tables("products"),
        *symmetric_tables("activities"),
        results_of("free-trade"),
    )
}
