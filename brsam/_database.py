"""Finding a scenario's database: tables of the warehouse, or the user's own files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from brsam._warehouse import Place
from pipeline.cge.run import tables_needed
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
from pipeline.store.folder import read_folder
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, lineage, table_path


@dataclass(frozen=True)
class Database:
    tables: Mapping[str, pd.DataFrame]
    """Those of `tables_needed`."""
    path: Path
    edition: Edition | None
    """None for the user's own."""
    inputs: list[Source]
    notes: Sequence[str] = ()
    accounts: Sequence[str] = ()
    """Of the user's SAM, with those that have no flows."""


def database_of(scenario: Scenario, edition: Edition, place: Place) -> Database:
    """For the standard or the interregional model. A missing table is built first."""
    named, needed = scenario.database, tables_needed(scenario)
    regional = scenario.model == "interregional"
    sams = ["sam_states"] if regional else [name for name in TABLES if name.startswith("sam_")]
    if named in sams:
        stored = [place.table(name, edition) for name in needed]
        tables = {name: data.frame for name, data in zip(needed, stored, strict=True)}
        notes = _outdated(stored[0], edition, place.inputs())
        path = table_path(place.warehouse, named, edition)
        return Database(tables, path, edition, lineage(stored), notes)
    path = scenario.resolve(named)
    if not (path.is_dir() if regional else path.is_file()):
        files = [file.name for file in path.parent.glob("*" if regional else "*.*")]
        kinds = "sam_states nor a folder" if regional else "a SAM of the warehouse nor a file"
        raise InputError(
            f"{scenario.place}: the database '{named}' is neither {kinds} in {path.parent}. "
            f"{suggestion(path.name, [*sams, *files])}"
        )
    if regional:
        tables, sources = read_folder(path, needed)
        return Database(tables, path, None, sources)
    sam, source = read_sam(path, scenario.sheet), Source.of(named, SourceFile.at(path).read())
    return Database({named: sam.cells}, path, None, [source], accounts=sam.accounts)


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
