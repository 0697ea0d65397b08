"""The tables that the command prints."""

from typing import TYPE_CHECKING

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from pipeline import reference

if TYPE_CHECKING:
    from brsam._balance import Balanced

_HEADLINE = {
    "real_gdp": "Real GDP",
    "household_consumption": "Household consumption",
    "investment": "Investment",
    "export_volume": "Exports",
    "import_volume": "Imports",
    "employment": "Employment",
    "real_wage": "Real wage",
    "real_exchange_rate": "Real exchange rate",
    "tariff_revenue": "Tariff revenue",
    "equivalent_variation": "Equivalent variation",
}


def table(first: str, *numeric: str) -> Table:
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    made.add_column(first, overflow="fold")
    for heading in numeric:
        made.add_column(heading, justify="right", no_wrap=True)
    return made


def amount(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1000 else f"{round(value, 9):z.5g}"


def percent(value: float) -> str:
    return "" if pd.isna(value) else f"{value:+z,.2f}"


def show_results(console: Console, results: pd.DataFrame, level: int | None) -> None:
    """`level` gives the activities their names."""
    numbers = ["base", "value", "change_pct"]
    totals = results[results["item"] == ""].set_index("variable")[numbers]
    summary = table("R$ million, or index" if level else "", "Base", "After", "Change, %")
    for variable, label in _HEADLINE.items():
        if variable in totals.index:
            base, value, change = totals.loc[variable].to_numpy()
            summary.add_row(label, amount(base), amount(value), percent(change))
    console.print(summary)

    names = {code: item.name_en for code, item in reference.activities(level or 0).items()}
    outputs = results[results["variable"] == "activity_output"]
    outputs = outputs.sort_values("change_pct", ascending=False)
    shown = outputs if len(outputs) <= 6 else pd.concat([outputs.head(3), outputs.tail(3)])
    sectors = table("Output: highest and lowest", "Change, %")
    for code, change in zip(shown["item"], shown["change_pct"], strict=True):
        sectors.add_row(f"{code} {names.get(code, '')}", percent(change))
    console.print(sectors)


def show_balance(console: Console, done: "Balanced") -> None:
    gaps = table("Largest gaps", "Before", "After")
    for name, _, before, after in done.gaps.head(5).to_numpy():
        gaps.add_row(name, amount(before), f"{after:z.3g}")
    console.print(gaps)
    if len(done.changes):
        changes = table("Largest changes (row, column)", "Before", "After", "Change, %")
        for row, col, before, after, change in done.changes.head(10).to_numpy():
            changes.add_row(f"{row}, {col}", amount(before), amount(after), percent(change))
        console.print(changes)
    emptied = int((done.changes["after"] == 0).sum())
    to_zero = f", and {emptied:,} fell to zero" if emptied else ""
    console.print(
        f"{len(done.changes):,} cells changed{to_zero}. Objective: {done.objective:.6g}. "
        f"Largest gap left: {done.largest_gap:.0e} of its size."
    )
