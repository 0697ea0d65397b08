"""Solving a scenario on a warehouse table or on the user's own SAM."""

from dataclasses import replace
from pathlib import Path

from brsam._run import Run
from brsam._warehouse import Place
from pipeline.cge.results import Solution
from pipeline.cge.run import solve_scenario
from pipeline.cge.scenario import Scenario
from pipeline.errors import InputError
from pipeline.inputs import Inputs
from pipeline.labels import suggestion
from pipeline.national.layer_choice import nearest_matrix
from pipeline.sources.cei import find_ceis
from pipeline.sources.files import Source, SourceFile
from pipeline.sources.matrix import read_sam
from pipeline.sources.mip import find_matrices
from pipeline.sources.tru_catalog import Edition
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, lineage, table_path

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
    return run_scenario(scenario, Edition(year, level), Place(raw, Path(warehouse))).solution


def run_scenario(name: str | Path, edition: Edition, place: Place) -> Run:
    scenario = Scenario.load(name)
    if scenario.model == "world":
        from brsam._world import run_world

        return run_world(scenario, edition, place)
    table = scenario.database
    sams = [name for name in TABLES if name.startswith("sam_")]
    if table in sams:
        path, data = table_path(place.warehouse, table, edition), place.table(table, edition)
        solution = solve_scenario(scenario, data.frame, str(path))
        solution = replace(
            solution, notes=(*_outdated(data, edition, place.inputs()), *solution.notes)
        )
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


def _outdated(data: Dataset, edition: Edition, inputs: Inputs) -> list[str]:
    """A note if the user's files or settings are not those that the table was built from."""
    catalog, settings = inputs.catalog, inputs.settings()
    files = catalog.workbooks(edition) if edition in catalog.files else ()
    own = [Source.of(file.name, file.read()) for file in files if file.name.startswith("raw/")]
    own += [cei.source for cei in find_ceis(inputs.raw) if cei.year == edition.year]
    mip = nearest_matrix(find_matrices(inputs.raw), edition)
    own += [mip.source] if mip and settings.layers == "official" else []
    used = {source.sha256 for source in data.inputs}
    unused = [source.name for source in own if source.sha256 not in used]
    built_with = (data.parameters["factors"], data.parameters["layers"] == "proportional")
    wanted = (settings.factors.model_dump(), settings.layers == "proportional")
    if inputs.settings_path() and built_with != wanted:
        unused.append(f"the settings in {inputs.settings_path()}")
    if not unused:
        return []
    return [f"The database was not built from {' and '.join(unused)}. Run `brsam build` first."]
