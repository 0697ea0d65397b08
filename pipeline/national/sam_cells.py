"""A SAM under construction: its cells, and changes to them that go into the ledger."""

import pandas as pd

from pipeline.ledger import Ledger
from pipeline.sam import kind_of, to_long


class SamCells:
    """Cells by `(row, col)`. The column pays the row."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._cells: dict[tuple[str, str], float] = {}

    def __getitem__(self, cell: tuple[str, str]) -> float:
        return self._cells.get(cell, 0.0)

    def book(self, row: str, col: str, value: float) -> None:
        """Add a payment that the source gives, or that follows from it."""
        self._cells[row, col] = self[row, col] + float(value)

    def book_matrix(self, matrix: pd.DataFrame) -> None:
        cells = to_long(matrix)
        for row, col, value in zip(*(cells[name].tolist() for name in cells), strict=True):
            self.book(row, col, value)

    def change(self, row: str, col: str, by: float, reason: str) -> None:
        """Depart from the source, and say why."""
        before = self[row, col]
        self.book(row, col, by)
        self.ledger.record(f"{row}, {col}", before, self[row, col], reason)

    def block(self, row_kind: str, col_kind: str) -> dict[tuple[str, str], float]:
        rows, cols = f"{row_kind}:", f"{col_kind}:"
        return {
            cell: value
            for cell, value in self._cells.items()
            if cell[0].startswith(rows) and cell[1].startswith(cols)
        }

    def receipts(self, account: str) -> float:
        return sum(value for (row, _), value in self._cells.items() if row == account)

    def payments(self, account: str) -> float:
        return sum(value for (_, col), value in self._cells.items() if col == account)

    def receivers(self, kind: str) -> list[str]:
        return sorted(row for row in {row for row, _ in self._cells} if kind_of(row) == kind)

    def to_table(self) -> pd.DataFrame:
        cells = [(row, col, value) for (row, col), value in self._cells.items() if value != 0]
        return pd.DataFrame(cells, columns=["row", "col", "value"])
