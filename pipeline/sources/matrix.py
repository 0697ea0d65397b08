"""A user's own SAM, long (`row, col, value`) or square, in any format of `tabular`."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.errors import InputError, first_few
from pipeline.labels import Codes, loose
from pipeline.sam import accounts_of, to_long
from pipeline.sources.numbers import looks_numeric, read_numbers
from pipeline.sources.tabular import Grid, is_total, read_grid
from pipeline.sources.workbook import as_text

MOST_ACCOUNTS = 20_000
_LONG_HEADERS = (("row", "col", "value"), ("row", "column", "value"), ("linha", "coluna", "valor"))


@dataclass(frozen=True)
class UserSam:
    cells: pd.DataFrame
    """`row, col, value`, in the file's order."""
    accounts: list[str]
    came_long: bool


def read_sam(path: Path, sheet: str | None = None) -> UserSam:
    grid = read_grid(path, sheet)
    header = next((names for names in _LONG_HEADERS if grid.header_row(names) is not None), None)
    sam = _square(grid) if header is None else _long(grid, header)
    if len(sam.accounts) > MOST_ACCOUNTS:
        raise InputError(
            f"{grid.name}: has {len(sam.accounts):,} accounts, over the limit of {MOST_ACCOUNTS:,}."
        )
    if not sam.cells["value"].any():
        raise InputError(f"{grid.name}: every cell is zero.")
    return sam


def _long(grid: Grid, header: tuple[str, str, str]) -> UserSam:
    records = grid.records(header)
    rows, cols = records.texts(header[0]), records.texts(header[1])
    # One account typed in two ways takes its commonest spelling.
    counts = Counter([*rows, *cols])
    commonest: dict[str, str] = {}
    for name, _ in counts.most_common():
        commonest.setdefault(loose(name), name)
    both_sides = set(rows) & set(cols)
    spelling = {name: commonest[loose(name)] for name in counts}
    if len({spelling[name] for name in both_sides}) < len(both_sides):
        # `a` and `A` both pay and receive, so they are two accounts.
        spelling |= {name: name for name in both_sides}
    cells = pd.DataFrame(
        {
            "row": [spelling[name] for name in rows],
            "col": [spelling[name] for name in cols],
            "value": records.numbers(header[2]),
        }
    )
    totals = [name for name in counts if is_total(name)]
    cells = cells[~cells["row"].isin(totals) & ~cells["col"].isin(totals)]
    for record, row, col, _ in cells[cells.duplicated(["row", "col"])].head(1).itertuples():
        raise InputError(
            f"{records.place(record)}: the cell ({row}, {col}) is given twice. "
            "Keep one, or add them up."
        )
    return UserSam(cells.reset_index(drop=True), accounts_of(cells), came_long=True)


def _square(grid: Grid) -> UserSam:
    header, label_column = _corner(grid)
    names: dict[int, str] = {}
    for row in range(header + 1, len(grid.rows)):
        name = as_text(grid.rows[row][label_column])
        numbers = [c for c in grid.rows[row][label_column + 1 :] if c != "" and looks_numeric(c)]
        is_note = not numbers and loose(name) not in {loose(as_text(c)) for c in grid.rows[header]}
        if not name and numbers:
            raise InputError(f"{grid.place(row)}: has numbers and no account name.")
        if name and not is_total(name) and not is_note:
            names[row] = name
    repeated = [name for name, count in Counter(names.values()).items() if count > 1]
    if repeated:
        raise InputError(f"{grid.name}: more than one row is named {first_few(repeated)}.")
    columns = _account_columns(grid, header, label_column, names)
    rows, accounts = list(names), list(names.values())
    values = read_numbers(
        [grid.rows[row][columns[name]] for row in rows for name in accounts],
        lambda i: f"{grid.place(rows[i // len(rows)])}, column '{accounts[i % len(rows)]}'",
        grid.usual_mark,
    )
    square = pd.DataFrame(np.reshape(values, (len(rows), -1)), accounts, accounts)
    return UserSam(to_long(square), accounts, came_long=False)


def _account_columns(
    grid: Grid, header: int, label_column: int, names: dict[int, str]
) -> dict[str, int]:
    """The column of each account. The columns may come in another order than the rows."""
    accounts = Codes(names.values(), "row for the column")
    columns: dict[str, int] = {}
    for column in range(label_column + 1, len(grid.rows[header])):
        heading = as_text(grid.rows[header][column])
        if is_total(heading):
            continue
        if accounts.get(heading) is None:
            cells = (grid.rows[row][column] for row in names)
            if not any(cell != "" and looks_numeric(cell) for cell in cells):
                continue  # Empty, or the accounts' descriptions.
            if not heading:
                raise InputError(
                    f"{grid.place(header)}: column {column + 1} has numbers and no account name."
                )
        account = accounts.find(heading, grid.place(header))
        if account in columns:
            raise InputError(f"{grid.place(header)}: more than one column is named {account}.")
        columns[account] = column
    missing = [name for name in names.values() if name not in columns]
    if missing:
        raise InputError(
            f"{grid.place(header)}: there is no column for {first_few(missing)}. "
            "A SAM has a row and a column for each account."
        )
    return columns


def _corner(grid: Grid) -> tuple[int, int]:
    """The row and the column that list the same accounts."""
    best, corner = 1, None
    for column in range(min(5, len(grid.rows[0]))):
        down = [loose(as_text(row[column])) for row in grid.rows]
        for row in range(min(30, len(grid.rows))):
            across = {loose(as_text(cell)) for cell in grid.rows[row][column + 1 :]} - {""}
            shared = len(across & set(down[row + 1 :]))
            if shared > best:
                best, corner = shared, (row, column)
    if corner is None:
        raise InputError(
            f"{grid.name}: is not a SAM. Give it long, with the columns row, col and value, or "
            "square, with the same account names across the top and down the side."
        )
    return corner
