"""Writing a result where the user asks: CSV, Parquet or xlsx, by the file's ending."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from pipeline.errors import InputError
from pipeline.store.atomic import write_atomically
from pipeline.store.warehouse import parquet_bytes

ENDINGS = (".csv", ".parquet", ".xlsx")


def check_destinations(paths: Iterable[Path | None], spare: Iterable[Path] = ()) -> None:
    """Refuse a wrong ending, and a name that would overwrite a result or a file to `spare`."""
    taken = {path.resolve() for path in spare}
    for path in filter(None, paths):
        if path.suffix.lower() not in ENDINGS:
            raise InputError(f"{path}: the name must end in {', '.join(ENDINGS)}.")
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Give the name of a file.")
        if path.resolve() in taken:
            raise InputError(f"{path}: this run reads or writes it already. Choose another name.")
        taken.add(path.resolve())


def export(frame: pd.DataFrame, path: Path, metadata: Mapping[str, Any]) -> None:
    """Write the columns and no index. Only Parquet has a place for the metadata."""
    check_destinations([path])
    match path.suffix.lower():
        case ".csv":
            text = frame.to_csv(index=False, lineterminator="\n")
            # Excel reads accents rightly only after a byte-order mark.
            content = text.encode("utf-8" if text.isascii() else "utf-8-sig")
        case ".xlsx":
            content = _xlsx(frame, path)
        case _:
            content = parquet_bytes(pa.Table.from_pandas(frame, preserve_index=False), metadata)
    write_atomically(path, content)


def _xlsx(frame: pd.DataFrame, path: Path) -> bytes:
    # Imported here because it takes a tenth of a second that most runs do not need.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(frame) >= 1 << 20 or len(frame.columns) > 1 << 14:
        raise InputError(f"{path}: the table is too large for a sheet. Write .csv or .parquet.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("brsam")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if value != value else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"  # A name that starts with = stays text.
        return text

    for row in (tuple(frame.columns), *frame.itertuples(index=False, name=None)):
        sheet.append([cell(value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
