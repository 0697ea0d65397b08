"""A social accounting matrix, long (`row, col, value`) or square. The column pays the row."""

import fnmatch
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.checks import TOLERANCE, Check, compare
from pipeline.errors import InputError
from pipeline.labels import Codes, loose, suggestion

KINDS = (
    "act", "com", "margin", "fac", "hh", "ent", "npish", "gov", "tax", "save", "stock", "row",
)  # fmt: skip


def kind_of(account: str) -> str:
    """`act` for `act:0191@BA`."""
    return account.partition(":")[0]


def code_of(account: str) -> str:
    """`0191@BA` for `act:0191@BA`. A name of another form is its own code."""
    kind, _, code = account.partition(":")
    return code if kind in KINDS and code else account


def find_accounts(accounts: Sequence[str], typed: str, noun: str, place: str) -> list[str]:
    """The accounts that a user names: in full, by code alone, or by a pattern with `*`."""
    accounts = list(dict.fromkeys(accounts))
    if in_full := Codes(accounts, noun).get(typed):
        return [in_full]
    if "*" in typed:
        pattern = typed.casefold()
        found = [
            account
            for account in accounts
            if any(fnmatch.fnmatchcase(n.casefold(), pattern) for n in (account, code_of(account)))
        ]
    else:
        found = [account for account in accounts if code_of(account) == typed] or [
            account for account in accounts if loose(code_of(account)) == loose(typed)
        ]
        if len(found) > 1:
            raise InputError(f"{place}: '{typed}' could be {' or '.join(found)}. Say which.")
    if not found:
        codes = [code_of(account) for account in accounts]
        known = codes if len(set(codes)) == len(codes) and ":" not in typed else accounts
        raise InputError(f"{place}: there is no {noun} '{typed}'. {suggestion(typed, known)}")
    return found


def accounts_of(sam: pd.DataFrame) -> list[str]:
    """The accounts of a long SAM: by kind and code, or as they come if they have no kinds."""
    names = [str(name) for name in pd.concat([sam["row"], sam["col"]]).unique()]
    if all(kind_of(name) in KINDS for name in names):
        names.sort(key=lambda name: (KINDS.index(kind_of(name)), name))
    return names


def to_square(sam: pd.DataFrame, accounts: Sequence[str] | None = None) -> pd.DataFrame:
    index = pd.Index(accounts_of(sam) if accounts is None else accounts)
    rows, cols = index.get_indexer(pd.Index(sam["row"])), index.get_indexer(pd.Index(sam["col"]))
    if (rows < 0).any() or (cols < 0).any():
        raise ValueError("The SAM has cells outside the given accounts.")
    cells = np.zeros((len(index), len(index)))
    np.add.at(cells, (rows, cols), sam["value"].to_numpy(float))
    return pd.DataFrame(cells, index=index, columns=index)


def to_long(matrix: pd.DataFrame) -> pd.DataFrame:
    """The cells of a labelled matrix that are not zero."""
    cells = matrix.to_numpy(float)
    rows, cols = np.nonzero(cells)
    return pd.DataFrame(
        {"row": matrix.index[rows], "col": matrix.columns[cols], "value": cells[rows, cols]}
    )


def rows_equal_columns(square: pd.DataFrame, tolerance: float = TOLERANCE) -> Check:
    """Each account's receipts against its payments. Its size is the sum of its absolute cells."""
    cells = square.to_numpy(float)
    size = np.maximum(np.abs(cells).sum(axis=1), np.abs(cells).sum(axis=0))
    receipts, payments, sizes = (
        pd.Series(side, square.index) for side in (cells.sum(axis=1), cells.sum(axis=0), size)
    )
    return compare("rows_equal_columns", receipts, payments, sizes, tolerance)
