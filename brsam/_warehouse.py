"""Building the warehouse's tables, and loading them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from pipeline.errors import BrsamError, InputError, first_few
from pipeline.inputs import Inputs
from pipeline.labels import suggestion
from pipeline.sources.tru_catalog import Edition
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, read_table, table_path


def build(
    select: str | Sequence[str] = (),
    *,
    year: int = 2015,
    level: int = 68,
    raw: str | Path | None = None,
    warehouse: str | Path = "warehouse",
    settings: str | Path | None = None,
) -> list[Path]:
    """Build the named tables and what they need, or else all, and give the files written.

    `raw` is the folder of your own source files: by default `./raw`, if there is one.
    `settings` is a TOML file: by default `settings.toml` in that folder, likewise.
    """
    names = [select] if isinstance(select, str) else select
    return Place(raw, Path(warehouse), settings).build(names, Edition(year, level))


def load(
    table: str, *, year: int = 2015, level: int = 68, warehouse: str | Path = "warehouse"
) -> pd.DataFrame:
    """One year and level of a table that has been built."""
    _check_name(table)
    return read_table(Path(warehouse), table, Edition(year, level)).frame


@dataclass(frozen=True)
class Place:
    """The user's folders and settings, and where to show progress."""

    raw: str | Path | None
    warehouse: Path
    settings: str | Path | None = None
    console: Console = field(default_factory=lambda: Console(quiet=True))

    def inputs(self) -> Inputs:
        """A folder that is named must exist: a mistyped one would build from other data."""
        if self.raw is not None and not Path(self.raw).is_dir():
            raise InputError(f"{self.raw}: is not a folder. Name the one that holds tru/.")
        settings = None if self.settings is None else Path(self.settings)
        inputs = Inputs.at(Path("raw" if self.raw is None else self.raw), settings)
        inputs.settings()
        return inputs

    def table(self, name: str, edition: Edition) -> Dataset:
        """Built first, if it is missing."""
        if not table_path(self.warehouse, name, edition).exists():
            self.build([name], edition)
        return read_table(self.warehouse, name, edition)

    def build(self, names: Sequence[str], edition: Edition | None) -> list[Path]:
        """Build one edition, or with None all. Raises at the end if any failed."""
        for name in names:
            _check_name(name)
        inputs, console = self.inputs(), self.console
        if edition is not None:
            inputs.catalog.workbooks(edition)
        editions = inputs.catalog.editions if edition is None else [edition]
        written: list[Path] = []
        errors: list[str] = []
        columns = ("Building", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        with bar:
            task = bar.add_task("", total=len(editions))
            from assets.build import build_editions  # Dagster takes a second to import.

            def on_wait() -> None:
                console.print(f"Waiting for another build in {self.warehouse} to finish.")

            for done in build_editions(inputs, self.warehouse, names, editions, on_wait):
                bar.advance(task)
                built = [name for name in done.built if not name.startswith("ledger_")]
                console.print(f"{done.edition}: {'FAILED' if done.errors else ', '.join(built)}")
                written += [table_path(self.warehouse, name, done.edition) for name in done.built]
                errors += done.errors
        if errors:
            raise BrsamError(first_few(list(dict.fromkeys(errors)), 3, "\n"))
        return written


def _check_name(name: str) -> None:
    if name not in TABLES:
        raise InputError(f"There is no table '{name}'. {suggestion(name, TABLES)}")
