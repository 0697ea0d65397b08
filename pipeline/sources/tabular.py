"""The one reader for tables that users supply, as CSV, a workbook or Parquet.

It takes files as people save them: in any usual encoding and separator, with a title above the
header, empty rows, stray spaces, and either decimal mark. Text stays text: `NA` is a code.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.arrays import Floats
from pipeline.errors import InputError, first_few
from pipeline.labels import fold, suggestion
from pipeline.sources.files import SourceFile
from pipeline.sources.numbers import read_numbers
from pipeline.sources.workbook import SUFFIXES, Cell, as_text, is_workbook, read_workbook

_REMARKS = {"name", "note", "remark", "source", "comment", "description", "nome", "nota", "fonte"}
_TOTALS = {"total", "totals", "totais", "sum", "soma", "grandtotal", "totalgeral"}


@dataclass(frozen=True)
class Grid:
    """The rows of a file that are not empty, padded to one width."""

    name: str
    rows: list[list[Cell]]
    lines: list[int]
    """The line or row number of each, as an editor shows it."""
    usual_mark: str | None = None
    """The decimal mark that the file's separator implies."""
    line_word: str = "line"
    sheet: str = ""

    def place(self, row: int) -> str:
        return f"{self.name}, {self.line_word} {self.lines[row]}"

    def header_row(self, required: Collection[str]) -> int | None:
        """The first row that has all these headings. Titles may stand above it."""
        wanted = {fold(name) for name in required}
        for index, row in enumerate(self.rows[:30]):
            if wanted <= {fold(as_text(cell)) for cell in row}:
                return index
        return None

    def records(self, required: Collection[str], optional: Collection[str] = ()) -> "Records":
        """The rows under the header, by column. A row of totals at the foot is left out."""
        header = self.header_row(required)
        if header is None:
            found = [as_text(cell) for cell in max(self.rows[:30], key=_filled) if cell != ""]
            raise InputError(
                f"{self.name}: needs a header with the columns {', '.join(required)}. "
                f"Found: {first_few(found, 8)}."
            )
        known = {fold(name): name for name in (*required, *optional)}
        headings = [as_text(cell) for cell in self.rows[header]]
        columns: dict[str, int] = {}
        for column, heading in enumerate(headings):
            name = known.get(fold(heading))
            if name in columns:
                raise InputError(f"{self.place(header)}: the column '{heading}' is there twice.")
            if name:
                columns[name] = column
        body = list(range(header + 1, len(self.rows)))
        if body and is_total(next(cell for cell in self.rows[-1] if cell != "")):
            body.pop()
        if not body:
            raise InputError(f"{self.name}: has a header and no rows under it.")
        last = max(column for column, heading in enumerate(headings) if heading)
        for row in body if last + 1 < len(headings) else ():
            if _filled(self.rows[row][last + 1 :]):
                raise InputError(
                    f"{self.place(row)}: has more cells than the header. If a number has a "
                    "decimal comma, quote it or separate the columns with semicolons."
                )
        others = [heading for heading in headings if heading and fold(heading) not in known]
        return Records(self, body, columns, others)


@dataclass(frozen=True)
class Records:
    """The rows of a table with named columns."""

    grid: Grid
    body: list[int]
    columns: dict[str, int]
    other_columns: list[str]

    def __len__(self) -> int:
        return len(self.body)

    def place(self, record: int) -> str:
        return self.grid.place(self.body[record])

    def texts(self, column: str) -> list[str]:
        return [as_text(cell) for cell in self._cells(column)]

    def numbers(self, column: str, infinite: bool = False) -> Floats:
        return read_numbers(self._cells(column), self.place, self.grid.usual_mark, infinite)

    def refuse_other_columns(self, known: Collection[str]) -> None:
        """For tables in which a misspelt column would change the meaning of every row."""
        for heading in self.other_columns:
            if fold(heading).removesuffix("s") not in _REMARKS:
                raise InputError(
                    f"{self.grid.name}: the column '{heading}' is not known here. "
                    f"{suggestion(heading, known)} Remarks go in a column named 'note'."
                )

    def _cells(self, column: str) -> list[Cell]:
        cells = [self.grid.rows[row][self.columns[column]] for row in self.body]
        if "" in cells:
            raise InputError(f"{self.place(cells.index(''))}: the column '{column}' is empty.")
        return cells


def is_total(label: Cell) -> bool:
    return fold(as_text(label)) in _TOTALS


def read_grid(path: Path, sheet: str | None = None) -> Grid:
    """Read a file's one table, or the sheet named."""
    file = SourceFile.at(path)
    grids = grids_in(file.name, file.read())
    names = [grid.sheet for grid in grids if grid.sheet]
    if not grids:
        raise InputError(f"{path}: is empty.")
    if sheet is not None:
        grids = [grid for grid in grids if grid.sheet.casefold() == sheet.casefold()]
        if not grids:
            raise InputError(f"{path}: has no sheet '{sheet}'. {suggestion(sheet, names)}")
    if len(grids) > 1:
        raise InputError(
            f"{path}: has several sheets ({first_few(names)}), and any could be meant. "
            "Name the sheet, or save it in a file of its own."
        )
    return grids[0]


def grids_in(name: str, content: bytes) -> list[Grid]:
    """Each table that is not empty. The format is told by the content."""
    if is_workbook(content) or (name.lower().endswith(SUFFIXES) and content):
        grids = [
            replace(
                _grid(sheet.place, list(enumerate(sheet.rows, 1)), None, "row"), sheet=sheet.name
            )
            for sheet in read_workbook(name, content)
        ]
    elif content.startswith(b"PAR1"):
        grids = [_from_parquet(name, content)]
    else:
        grids = [_from_text(name, decode(name, content))]
    return [grid for grid in grids if grid.rows]


def decode(name: str, content: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\x00" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError as error:
            # Accented letters in UTF-8 elsewhere mean that Windows-1252 would garble them.
            if encoding == "utf-8" and re.search(rb"\xc3[\x80-\x89\xa0-\xbc]", content):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name}, line {line}: is not UTF-8, though the rest of the file is. "
                    "Type that line again."
                ) from error
            continue
        if "\x00" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{name}: is not text in a known encoding. Save it as UTF-8.")


def _from_text(name: str, text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared else _separator(text)
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != "\t"
    )
    try:
        numbered = [(reader.line_num, [_unguarded(cell.strip()) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Check its quotes.") from error
    return _grid(name, numbered, {",": ".", ";": ","}.get(separator), "line")


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running text as a formula."""
    return cell[1:].strip() if cell[:1] == "'" and re.match(r"['\s]*[=+\-@]", cell) else cell


def _separator(text: str) -> str:
    """The separator that splits the most lines alike. A comma, which numbers hold too, is last."""

    def agreement(separator: str) -> int:
        lines = [line[:100_000] for line in text[:2_000_000].splitlines()[:50]]
        widths = Counter(len(next(csv.reader([line], delimiter=separator), [])) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(";\t|,", key=agreement)
    return best if agreement(best) else ","


def _from_parquet(name: str, content: bytes) -> Grid:
    try:
        frame = pq.read_table(pa.BufferReader(content)).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: the Parquet file is damaged ({error}).") from error
    if frame.index.name is not None or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        column.astype(float).tolist()
        if column.dtype.kind in "fiu"
        else column.astype("str").fillna("").str.strip().tolist()
        for _, column in frame.items()
    ]
    rows = [[str(heading) for heading in frame.columns], *map(list, zip(*columns, strict=True))]
    return _grid(name, list(enumerate(rows)), ".", "row")


def _grid(
    name: str, numbered: Sequence[tuple[int, Sequence[Cell]]], mark: str | None, line_word: str
) -> Grid:
    kept = [(line, row) for line, row in numbered if _filled(row)]
    width = max((len(row) for _, row in kept), default=0)
    rows: list[list[Cell]] = [[*row, *[""] * (width - len(row))] for _, row in kept]
    return Grid(name, rows, [line for line, _ in kept], mark, line_word)


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")
