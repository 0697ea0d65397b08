"""Solving a scenario on a warehouse table or on the user's own SAM."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rich.console import Console

from brsam._warehouse import build_tables, catalog_of
from pipeline.cge.results import Solution
from pipeline.cge.run import solve_scenario
from pipeline.cge.scenario import Scenario
from pipeline.errors import InputError
from pipeline.labels import suggestion
from pipeline.sources.files import Source, SourceFile
from pipeline.sources.matrix import read_sam
from pipeline.sources.tru_catalog import Edition
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, lineage, read_table, table_path

__all__ = ["Run", "Solution", "run_scenario", "solve"]


def solve(
    scenario: str | Path,
    *,
    year: int = 2015,
    level: int = 68,
    raw: str | Path | None = None,
    warehouse: str | Path = "warehouse",
) -> Solution:
    """Solve a built-in scenario or a TOML file, building its database if that is missing."""
    quiet = Console(quiet=True)
    return run_scenario(scenario, Edition(year, level), raw, Path(warehouse), quiet).solution


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    solution: Solution
    database: Path
    edition: Edition | None
    """None for the user's own SAM."""
    inputs: list[Source]

    @property
    def metadata(self) -> dict[str, Any]:
        edition = self.edition._asdict() if self.edition else {}
        return {
            "unit": "R$ million" if self.edition else "that of the SAM",
            "parameters": {**edition, "scenario": self.scenario.as_json()},
            "inputs": [asdict(source) for source in self.inputs],
        }


def run_scenario(
    name: str | Path, edition: Edition, raw: str | Path | None, warehouse: Path, console: Console
) -> Run:
    scenario = Scenario.load(name)
    table = scenario.database
    sams = [name for name in TABLES if name.startswith("sam_")]
    if table in sams:
        path = table_path(warehouse, table, edition)
        if not path.exists():
            build_tables([table], edition, raw, warehouse, console)
        data = read_table(warehouse, table, edition)
        solution = solve_scenario(scenario, data.frame, str(path))
        solution = replace(solution, notes=(*_outdated(data, edition, raw), *solution.notes))
        return Run(scenario, solution, path, edition, [*lineage([data]), *scenario.sources()])
    path = scenario.resolve(table)
    if not path.is_file():
        files = [file.name for file in path.parent.glob("*.*")]
        raise InputError(
            f"{scenario.place}: the database '{table}' is neither a SAM of the warehouse nor a "
            f"file in {path.parent}. {suggestion(path.name, [*sams, *files])}"
        )
    sam = read_sam(path, scenario.sheet)
    solution = solve_scenario(scenario, sam.cells, str(path), sam.accounts)
    source = Source.of(table, SourceFile.at(path).read())
    return Run(scenario, solution, path, None, [source, *scenario.sources()])


def _outdated(data: Dataset, edition: Edition, raw: str | Path | None) -> list[str]:
    """A note if the user's own workbooks are not those that the table was built from."""
    catalog = catalog_of(raw)
    used = {source.sha256 for source in data.inputs}
    unused = [
        file.name
        for file in (catalog.workbooks(edition) if edition in catalog.files else ())
        if file.name.startswith("raw/") and Source.of(file.name, file.read()).sha256 not in used
    ]
    if not unused:
        return []
    return [f"The database was not built from {' and '.join(unused)}. Run `brsam build` first."]
