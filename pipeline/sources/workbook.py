"""Spreadsheets (.xls, .xlsx, .xlsb, .ods) as grids of cells."""

import io
from dataclasses import dataclass

from python_calamine import CalamineError, CalamineWorkbook

from pipeline.errors import InputError

Cell = str | float
"""An empty cell is the empty string."""

SUFFIXES = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
_SIGNATURES = (b"\xd0\xcf\x11\xe0", b"PK\x03\x04")


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str
    rows: list[list[Cell]]

    @property
    def place(self) -> str:
        return f"{self.file}, sheet '{self.name}'"

    def cell_place(self, row: int, column: int) -> str:
        return f"{self.place}, cell {column_letters(column)}{row + 1}"


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_workbook(file: str, content: bytes) -> list[Sheet]:
    """Every sheet, with rows and columns counted from A1."""
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            grids = {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in book.sheet_names
            }
    except BaseException as error:
        # Some damage makes calamine panic, and a Rust panic has no class that can be imported.
        if not isinstance(error, CalamineError | OSError) and "Panic" not in type(error).__name__:
            raise
        raise InputError(
            f"{file}: not a workbook that can be read ({error}). It may be cut off, locked with "
            "a password, or a web page saved under this name. Download or save it again."
        ) from error
    return [
        Sheet(file, name, [[c if type(c) is float else _cell(c) for c in row] for row in grid])
        for name, grid in grids.items()
    ]


def as_text(cell: Cell) -> str:
    """A cell as a label: on one line, and `12` for the number 12."""
    if isinstance(cell, str):
        return " ".join(cell.split())
    return str(int(cell)) if cell.is_integer() else repr(cell)


def column_letters(column: int) -> str:
    """`A` for 0, `AA` for 26."""
    higher, last = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _cell(value: object) -> Cell:
    # Dates and booleans become text, so that they are refused where a number is needed.
    return float(value) if type(value) is int else str(value).strip()
