"""SAMs and databases for other programs: a square frame, xlsx, CSV, HAR and GAMS."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from brsam._place import Place
from brsam._warehouse import load
from pipeline.errors import InputError, first_few
from pipeline.inputs import NONE_AT_HAND
from pipeline.labels import suggestion
from pipeline.national.accounts import account_names
from pipeline.partitions import Partition, Skipped, labels_of
from pipeline.sam import accounts_of, to_square
from pipeline.sources.files import Source, SourceFile
from pipeline.sources.matrix import read_sam, sam_from_frame
from pipeline.sources.tru_catalog import Edition
from pipeline.store import export as writing
from pipeline.store.atomic import write_atomically
from pipeline.store.folder import read_folder
from pipeline.store.gams import gams_bytes
from pipeline.store.har_tables import har_of
from pipeline.store.schema import Table, sam_table
from pipeline.store.symbols import is_sam, symbols_of
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import lineage, table_path

DATABASES = {
    "interregional": ("sam_states", "state_use", "state_trade", "state_margins", "partner_trade"),
}
_ENDINGS = (*writing.ENDINGS, ".har", ".gms", ".inc")
_OWN_SAM = replace(sam_table("sam", "One payment in the user's SAM."), unit=None)


@dataclass(frozen=True)
class Bundle:
    """The tables that go in one export."""

    tables: Sequence[tuple[Table, pd.DataFrame]]
    title: str
    inputs: Sequence[Source]
    files: Sequence[Path]
    """Those that were read, and so must not be written."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    accounts: Sequence[str] = ()
    """Of the user's SAM: in its order, and with those that have no flows."""
    notes: Sequence[str] = ()


def load_sam(
    sam: str | Path | pd.DataFrame = "sam_national",
    *,
    year: int = 2015,
    level: int = 68,
    warehouse: str | Path = "warehouse",
    sheet: str | None = None,
) -> pd.DataFrame:
    """A SAM as a square frame, with the accounts on both axes. The column pays the row.

    `sam` is a table that has been built, your own file, or a frame with `row`, `col` and `value`.
    """
    sams = [name for name, table in TABLES.items() if is_sam(table)]
    if isinstance(sam, str) and sam in sams:
        return to_square(load(sam, year=year, level=level, warehouse=warehouse))
    if not isinstance(sam, pd.DataFrame) and not Path(sam).is_file():
        hint = suggestion(str(sam), sams)
        raise InputError(f"{sam}: is neither a file nor a SAM of the warehouse. {hint}")
    own = sam_from_frame(sam) if isinstance(sam, pd.DataFrame) else read_sam(Path(sam), sheet)
    return to_square(own.cells, own.accounts)


def check_out(out: Path, layout: str | None) -> None:
    writing.check_destinations([out], endings=_ENDINGS)
    if layout not in (None, "square", "long"):
        raise InputError(f"There is no layout '{layout}'. Choose square or long.")
    if layout == "square" and out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{out}: only .csv and .xlsx have a square layout.")


def is_path(name: str) -> bool:
    """A table's name wins over a file's. `./name` is always the file."""
    return name not in (*TABLES, *DATABASES) and Path(name).exists()


def from_warehouse(
    named: Sequence[str], edition: Edition, chosen: Mapping[str, str], language: str, place: Place
) -> Bundle:
    """`chosen` names a survey, a GTAP folder or a scenario, for tables that are kept by one."""
    names = list(dict.fromkeys(name for given in named for name in DATABASES.get(given, [given])))
    for name in (name for name in names if name not in TABLES):
        if Path(name).exists():
            raise InputError(f"{name}: a file or folder of your own must be exported by itself.")
        hint = suggestion(name, [*TABLES, *DATABASES])
        raise InputError(f"{name}: is not a table, a database, a file or a folder. {hint}")
    wanted = [(name, _partition(name, edition, chosen, place)) for name in names]
    labels = {key: value for _, part in wanted for key, value in labels_of(part).items()}
    for label in chosen.keys() - labels.keys():
        raise InputError(f"{first_few(names)}: not kept by {label}. Leave out --{label}.")
    stored = place.tables(wanted)
    tables = [(TABLES[name], data.frame) for name, data in zip(names, stored, strict=True)]
    described = {
        account: name
        for table, frame in tables
        if is_sam(table)
        for account, name in account_names(frame, edition.level)[
            ["account", f"name_{language}"]
        ].to_numpy()
    }
    return Bundle(
        tables,
        ", ".join(dict.fromkeys(str(partition) for _, partition in wanted)),
        lineage(stored),
        [table_path(place.warehouse, *key) for key in wanted],
        {key: value for data in stored for key, value in data.parameters.items()},
        described,
        notes=place.stale(wanted),
    )


def from_path(path: Path, sheet: str | None) -> Bundle:
    """The user's SAM, or a folder that `brsam solve --database-out` wrote."""
    if not path.is_dir():
        sam, source = read_sam(path, sheet), Source.of(path.name, SourceFile.at(path).read())
        return Bundle([(_OWN_SAM, sam.cells)], path.name, [source], [path], accounts=sam.accounts)
    files = [file for name in TABLES if (file := path / f"{name}.parquet").is_file()]
    if not files:
        raise InputError(f"{path}: holds no tables, such as sam_states.parquet.")
    frames, sources = read_folder(path, [file.stem for file in files])
    return Bundle([(TABLES[name], f) for name, f in frames.items()], path.name, sources, files)


def write(bundle: Bundle, out: Path, layout: str | None) -> tuple[list[Path], list[str]]:
    """The files written, and what the user should know of them."""
    ending = out.suffix.lower()
    if layout == "square" and not any(is_sam(table) for table, _ in bundle.tables):
        raise InputError("Only a SAM has a square layout. Leave out --layout.")
    if ending in (".csv", ".parquet"):
        return _one_file_each(bundle, out, layout == "square"), []
    writing.check_destinations([out], bundle.files, _ENDINGS)
    content, notes = (
        (_workbook(bundle, out, layout != "long"), [])
        if ending == ".xlsx"
        else _for_a_model(bundle, ending)
    )
    write_atomically(out, content)
    return [out], notes


def _partition(name: str, edition: Edition, chosen: Mapping[str, str], place: Place) -> Partition:
    kind = TABLES[name].by
    if kind == "edition":
        return edition
    label = kind.removesuffix("_edition")
    found = {str(labels_of(p)[label]): p for p in place.inputs().partitions(kind, [edition])}
    if not found:
        raise Skipped(f"{name} cannot be built. {NONE_AT_HAND[kind]}")
    if label not in chosen and len(found) > 1:
        raise InputError(f"{name} is kept for {', '.join(found)}. Choose one with --{label}.")
    which = chosen.get(label, next(iter(found)))
    if which not in found:
        raise InputError(f"There is no {label} '{which}'. {suggestion(which, found)}")
    return found[which]


def _one_file_each(bundle: Bundle, out: Path, square: bool) -> list[Path]:
    """Several tables go in a folder, named like `out` without its ending."""
    paths = [out.with_suffix("") / f"{table.name}{out.suffix}" for table, _ in bundle.tables]
    paths = paths if len(paths) > 1 else [out]
    writing.check_destinations(paths, bundle.files)
    inputs = [asdict(source) for source in bundle.inputs]
    for (table, frame), path in zip(bundle.tables, paths, strict=True):
        if square and is_sam(table):
            matrix = to_square(frame, bundle.accounts or None)
            frame = matrix.reset_index(names="", allow_duplicates=True)
        metadata = {"unit": _unit(table), "parameters": bundle.parameters, "inputs": inputs}
        writing.export(frame, path, {"table": table.name, **metadata})
    return paths


def _workbook(bundle: Bundle, out: Path, square: bool) -> bytes:
    from pipeline.store.spreadsheet import Book

    book = Book(str(out))
    for table, frame in bundle.tables:
        if square and is_sam(table):
            titles = (
                f"{table.name}: {bundle.title}",
                f"The column pays the row. Unit: {_unit(table)}.",
            )
            accounts = bundle.accounts or accounts_of(frame)
            book.add_square(table.name, frame, accounts, bundle.names, titles)
        else:
            book.add_table(table.name, frame)
    return book.content()


def _for_a_model(bundle: Bundle, ending: str) -> tuple[bytes, list[str]]:
    symbols = symbols_of(bundle.tables, bundle.accounts)
    if ending == ".har":
        content, headers = har_of(symbols, bundle.title, bundle.names)
        return content, [
            *symbols.notes,
            f"The headers are {first_few(headers)}. CONT lists all.",
        ]
    content, renamed = gams_bytes(symbols, bundle.title, bundle.names)
    changes = [f"To suit GAMS, {first_few(renamed, 3)}."] if renamed else []
    return content, [*symbols.notes, *changes]


def _unit(table: Table) -> str | None:
    return "that of the SAM" if table is _OWN_SAM else table.unit
