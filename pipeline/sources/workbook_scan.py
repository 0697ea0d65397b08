"""What calamine does not tell of a workbook: its extent, its errors and its percentages.

calamine lays a sheet out densely, and aborts the process if one far cell makes that too large. It
gives an error such as #REF!, and a formula that was never calculated, as an empty cell, which
would be read as zero. And it gives a cell that shows 10% as 0.1.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree

from pipeline import limits
from pipeline.sources.archives import refuse_large, unpack

UNCALCULATED = "a formula that was never calculated"
_ROW_OR_CELL = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_POSITION = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)""")
_STYLE = re.compile(rb"""\ss\s*=\s*["'](\d+)""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>/]*>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_BUILT_IN_PERCENTS = ("9", "10")


@dataclass
class Scan:
    """One sheet. Rows and columns count from zero."""

    height: int = 0
    width: int = 0
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    percentages: set[tuple[int, int]] = field(default_factory=set)


def scan_zipped(file: str, content: bytes) -> dict[str, Scan]:
    """The sheets of an .xlsx or .ods, by name. An .xlsb has only its size checked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(archive, limits.LARGEST_FILE, file)
        # All are unpacked, since calamine does not hold a member to the size that it declares.
        parts = {_key(name): unpack(archive, name) for name in archive.namelist()}
    if "content.xml" in parts:
        return dict(_ods(parts["content.xml"]))
    return dict(_xlsx(parts)) if "xl/workbook.xml" in parts else {}


def refuse_far_cells(file: str, scans: dict[str, Scan]) -> None:
    cells = {name: scan.height * scan.width for name, scan in scans.items()}
    if cells:
        name = max(cells, key=cells.__getitem__)
        remedy = (
            f"The sheet '{name}' reaches row {scans[name].height:,} and column "
            f"{scans[name].width:,}. Delete any stray cell there, or save the table as CSV."
        )
        limits.refuse_over(limits.MOST_WORKBOOK_CELLS, sum(cells.values()), "cells", file, remedy)


def scan_xls(content: bytes) -> dict[str, Scan]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    formats = {key for key, x in book.format_map.items() if _is_percent(x.format_str or "")}
    percents = {i for i, style in enumerate(book.xf_list) if style.format_key in formats}
    scans = {}
    for sheet in book.sheets():
        scans[sheet.name] = scan = Scan()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    code = sheet.cell_value(row, column)
                    scan.faults[row, column] = xlrd.error_text_from_code.get(code, "#ERROR")
                elif kind == xlrd.XL_CELL_NUMBER and sheet.cell_xf_index(row, column) in percents:
                    scan.percentages.add((row, column))
    return scans


def _xlsx(parts: dict[str, bytes]) -> Iterator[tuple[str, Scan]]:
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): _key(link.get("Target", "")) for link in links}
    percents = _percent_styles(parts.get("xl/styles.xml", b"<none/>"))
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        own = _attributes(sheet)
        part = "xl/" + targets[own["id"]].removeprefix("xl/")
        yield own["name"], _xlsx_sheet(parts.get(part, b""), percents)


def _xlsx_sheet(xml: bytes, percents: set[int]) -> Scan:
    """By its cells. The range that a sheet declares may be anything, and calamine ignores it."""
    if not percents and (plain := _plain_sheet(xml)):
        return plain
    scan, row, column = Scan(), -1, -1
    for found in _ROW_OR_CELL.finditer(xml):
        of_row, attributes, inside = found.groups()
        at = _POSITION.search(of_row or attributes or b"")
        if of_row is not None:
            row, column = int(at[2]) - 1 if at else row + 1, -1
            continue
        row, column = (int(at[2]) - 1, _column(at[1])) if at else (row, column + 1)
        if not inside:
            continue
        if row >= scan.height or column >= scan.width:
            scan.height, scan.width = max(scan.height, row + 1), max(scan.width, column + 1)
        kind = typed[1] if (typed := _TYPE.search(attributes)) else b"n"
        if kind == b"e":
            error = _VALUE.search(inside)
            scan.faults[row, column] = error[1].decode("latin-1") if error else "#ERROR"
        elif kind == b"n":
            if b"f" in inside and _FORMULA.search(inside) and not _VALUE.search(inside):
                scan.faults[row, column] = UNCALCULATED
            elif percents and (style := _STYLE.search(attributes)) and int(style[1]) in percents:
                scan.percentages.add((row, column))
    return scan


def _plain_sheet(xml: bytes) -> Scan | None:
    """Quickly, for one with no formula or error that is small even with its empty cells."""
    if any(sign in xml for sign in (b":c ", b":c>", b"<f>", b"<f ", b"<f/", b'"e"', b"'e'")):
        return None
    found = re.findall(rb'<c r="([A-Z]+)(\d+)"', xml)
    if not found or len(found) != len(re.findall(rb"<c[\s/>]", xml)):
        return None
    letters, rows = map(set, zip(*found, strict=True))
    scan = Scan(max(map(int, rows)), max(map(_column, letters)) + 1)
    return scan if scan.height * scan.width <= max(2 * len(found), 10_000) else None


def _percent_styles(xml: bytes) -> set[int]:
    styles = ElementTree.fromstring(xml)
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = [x.get("numFmtId") for x in own if _is_percent(x.get("formatCode", ""))]
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {i for i, style in used if style.get("numFmtId") in (*formats, *_BUILT_IN_PERCENTS)}


def _ods(xml: bytes) -> Iterator[tuple[str, Scan]]:
    """A run of like rows or cells is stored once, and a fault in it is noted at its start."""
    scan, row = Scan(), 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}table"):
            yield _attributes(element)["name"], scan
            scan, row = Scan(), 0
        elif element.tag.endswith("}table-row"):
            rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
                if "error" in kinds:
                    scan.faults[row, column] = "".join(cell.itertext()) or "#ERROR"
                elif "percentage" in kinds:
                    scan.percentages.add((row, column))
                column += int(_attributes(cell).get("number-columns-repeated", 1))
                if kinds:
                    scan.height, scan.width = row + rows, max(scan.width, column)
            row += rows
            element.clear()


def _is_percent(number_format: str) -> bool:
    """A sign that is quoted or escaped is only printed, and does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _key(part: str) -> str:
    return part.replace("\\", "/").lstrip("/").lower()


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(letters.upper()[::-1])) - 1
