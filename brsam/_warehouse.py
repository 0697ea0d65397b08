"""Building the warehouse's tables, and loading them."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from pipeline.errors import BrsamError, InputError, first_few
from pipeline.labels import suggestion
from pipeline.sources.tru_catalog import Catalog, Edition, find_tables
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import read_table, table_path


def build(
    select: str | Sequence[str] = (),
    *,
    year: int = 2015,
    level: int = 68,
    raw: str | Path | None = None,
    warehouse: str | Path = "warehouse",
) -> list[Path]:
    """Build the named tables and what they need, or else all, and give the files written.

    `raw` is the folder of your own source files: by default `./raw`, if there is one.
    """
    names = [select] if isinstance(select, str) else select
    return build_tables(names, Edition(year, level), raw, Path(warehouse), Console(quiet=True))


def load(
    table: str, *, year: int = 2015, level: int = 68, warehouse: str | Path = "warehouse"
) -> pd.DataFrame:
    """One year and level of a table that has been built."""
    _check_name(table)
    return read_table(Path(warehouse), table, Edition(year, level)).frame


def catalog_of(raw: str | Path | None) -> Catalog:
    return find_tables(raw_folder(raw))


def raw_folder(raw: str | Path | None) -> Path:
    """A folder that is named must exist: a mistyped one would build from other data, unnoticed."""
    if raw is not None and not Path(raw).is_dir():
        raise InputError(f"{raw}: is not a folder. Name the one that holds tru/.")
    return Path("raw" if raw is None else raw)


def build_tables(
    names: Sequence[str],
    edition: Edition | None,
    raw: str | Path | None,
    warehouse: Path,
    console: Console,
) -> list[Path]:
    """Build one edition, or with None all, showing progress. Raises at the end if any failed."""
    for name in names:
        _check_name(name)
    catalog = catalog_of(raw)
    if edition is not None:
        catalog.workbooks(edition)
    editions = catalog.editions if edition is None else [edition]
    written: list[Path] = []
    errors: list[str] = []
    columns = ("Building", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with bar:
        task = bar.add_task("", total=len(editions))
        from assets.build import build_editions  # Dagster takes a second to import.

        def on_wait() -> None:
            console.print(f"Waiting for another build in {warehouse} to finish.")

        for outcome in build_editions(catalog, warehouse, names, editions, on_wait):
            bar.advance(task)
            state = "FAILED" if outcome.errors else f"built {', '.join(outcome.built)}"
            console.print(f"{outcome.edition}: {state}")
            written += [table_path(warehouse, name, outcome.edition) for name in outcome.built]
            errors += outcome.errors
    if errors:
        raise BrsamError(first_few(errors, 3, "\n"))
    return written


def _check_name(name: str) -> None:
    if name not in TABLES:
        raise InputError(f"There is no table '{name}'. {suggestion(name, TABLES)}")
