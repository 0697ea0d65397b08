"""Building the warehouse's tables, and loading them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from pipeline.errors import BrsamError, InputError, first_few
from pipeline.inputs import NONE_AT_HAND, Inputs
from pipeline.labels import suggestion
from pipeline.partitions import (
    Gtap,
    GtapEdition,
    Partition,
    ScenarioEdition,
    Skipped,
    Survey,
    edition_in,
)
from pipeline.sources.tru_catalog import Edition
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, read_table, skip_reason, table_path

if TYPE_CHECKING:
    from assets.graph import Graph, Task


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
    table: str,
    *,
    year: int = 2015,
    level: int = 68,
    warehouse: str | Path = "warehouse",
    survey: str | None = None,
    gtap: str | None = None,
    scenario: str | None = None,
) -> pd.DataFrame:
    """One partition of a table that has been built.

    A table of a survey, a GTAP aggregate or a scenario file takes its name, if there are several.
    """
    _check_name(table)
    kind, edition = TABLES[table].by, Edition(year, level)
    label = kind.removesuffix("_edition")
    given = {"survey": survey, "gtap": gtap, "scenario": scenario}
    for other, value in given.items():
        if value is not None and other != label:
            raise InputError(f"{table} is not kept by {other}. Leave out {other}=.")
    if kind == "edition":
        return read_table(Path(warehouse), table, edition).frame
    files = Path(warehouse, table).glob(f"{label}=*/**/data.parquet")
    folders = {path.relative_to(Path(warehouse, table)).parts[0] for path in files}
    names = sorted(folder.removeprefix(f"{label}=") for folder in folders)
    name = given[label]
    if name is None and len(names) != 1:
        raise InputError(
            f"{table} is there for {', '.join(names)}. Choose one with {label}=."
            if names
            else f"{table} has not been built in {warehouse}. Run: brsam build --select {table}"
        )
    name = name or names[0]
    partitions: dict[str, Partition] = {
        "survey": Survey(name),
        "gtap": Gtap(name),
        "gtap_edition": GtapEdition(name, edition),
        "scenario": ScenarioEdition(name, edition),
    }
    return read_table(Path(warehouse), table, partitions[kind]).frame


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

    def table(self, name: str, partition: Partition) -> Dataset:
        """Built first, if it is missing. Raises `Skipped` if it needs what the user lacks."""
        if not table_path(self.warehouse, name, partition).exists():
            graph = self._graph(edition_in(partition))
            self._perform(graph, [graph.task(name, partition)])
        return read_table(self.warehouse, name, partition)

    def build(self, names: Sequence[str], edition: Edition | None) -> list[Path]:
        """Build one edition, or with None all. Raises at the end if any failed."""
        for name in names:
            _check_name(name)
        graph = self._graph(edition)
        editions = graph.inputs.catalog.editions if edition is None else [edition]
        tasks = self._perform(graph, graph.tasks(names, editions))
        stored = [(name, t.partition) for t in tasks for name in graph.stages[t.stage].tables]
        skipped = {
            (name, None): NONE_AT_HAND[TABLES[name].by]
            for name in names or graph.stages
            if not graph.inputs.partitions(TABLES[name].by, editions)
        } | {key: reason for key in stored if (reason := skip_reason(self.warehouse, *key))}
        stored = [key for key in stored if key not in skipped]
        for (name, _), reason in skipped.items():
            if name in names and all(name != other for other, _ in stored):
                raise Skipped(f"{name} cannot be built. {reason}")
        for reason in dict.fromkeys(skipped.values()):
            stages = {graph.maker[n].name: None for (n, _), r in skipped.items() if r == reason}
            self.console.print(f"Skipped {first_few(list(stages), 3)}. {reason}")
        return [table_path(self.warehouse, *key) for key in stored]

    def _graph(self, edition: Edition | None) -> "Graph":
        from assets.graph import Graph

        inputs = self.inputs()
        if edition is not None:
            inputs.catalog.workbooks(edition)
        return Graph(inputs, self.warehouse)

    def _perform(self, graph: "Graph", wanted: Sequence["Task"]) -> list["Task"]:
        tasks, console = graph.with_upstream(wanted), self.console
        errors: list[str] = []
        columns = ("Building", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        with bar:
            progress = bar.add_task("", total=len(tasks))
            from assets.build import build_tasks  # Dagster takes a second to import.

            def on_wait() -> None:
                console.print(f"Waiting for another build in {self.warehouse} to finish.")

            for outcome in build_tasks(graph, tasks, on_wait):
                done, partition = [n for n in outcome.done if n in graph.stages], outcome.partition
                bar.advance(progress, len(done))
                built = [name for name in done if not skip_reason(self.warehouse, name, partition)]
                if built or outcome.errors:
                    console.print(
                        f"{partition}: {'FAILED' if outcome.errors else ', '.join(built)}"
                    )
                errors += outcome.errors
        if errors:
            raise BrsamError(first_few(list(dict.fromkeys(errors)), 3, "\n"))
        return tasks


def _check_name(name: str) -> None:
    if name not in TABLES:
        raise InputError(f"There is no table '{name}'. {suggestion(name, TABLES)}")
