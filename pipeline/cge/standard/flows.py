"""The SAM of an equilibrium, cell by cell, from the model's own prices and volumes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pipeline.arrays import Floats
from pipeline.cge.standard.calibration import Calibration
from pipeline.cge.standard.equations import taxes
from pipeline.cge.variables import Labels, Values


def consumption_by_institution(c: Calibration, v: Values) -> Floats:
    """QH: institution by product."""
    return np.asarray(c.subsistence + c.marginal_share * v.discretionary.T / v.composite_price)


class _Square:
    def __init__(self, accounts: Sequence[str]) -> None:
        self.position = {account: i for i, account in enumerate(dict.fromkeys(accounts))}
        self.cells = np.zeros((len(self.position),) * 2)

    def index(self, accounts: Sequence[str] | str) -> list[int]:
        return [self.position[a] for a in ([accounts] if isinstance(accounts, str) else accounts)]

    def book(self, rows: Sequence[str] | str, cols: Sequence[str] | str, values: ArrayLike) -> None:
        block = np.ix_(np.array(self.index(rows), int), np.array(self.index(cols), int))
        self.cells[block] += np.reshape(values, (block[0].size, block[1].size))

    def book_each(self, labels: Labels, row: str, col: str, values: Floats) -> None:
        cells = tuple(np.array(self.index(labels[axis].tolist()), int) for axis in (row, col))
        np.add.at(self.cells, cells, values[0])


def sam_of(c: Calibration, v: Values) -> pd.DataFrame:
    """The square SAM at one point. No cell is a residual, so its balance tests the model."""
    data = c.base.data
    collectors = [account for tax in c.base.taxes.values() for account in tax.collectors]
    sam = _Square([*data.accounts, *collectors])
    _book_products(sam, c, v)
    _book_incomes(sam, c, v)
    _book_saving(sam, c, v)
    _book_taxes(sam, c, v)
    accounts = list(sam.position)
    return pd.DataFrame(sam.cells, accounts, accounts)


def _book_products(sam: _Square, c: Calibration, v: Values) -> None:
    base, data, price = c.base, c.base.data, v.composite_price
    sold = base.line_sales > 0
    sam.book_each(base.lines, "activity", "product", sold * v.line_price * v.line_sales)
    sam.book_each(base.home_goods, "activity", "household", v.home_good_price * v.home_consumption)
    sam.book_each(base.jobs, "factor", "activity", v.factor_cost * v.factor_use)
    sam.book(data.world, data.products, v.cif_price * v.imports)
    sam.book(data.products, data.world, v.fob_price * v.exports)
    for flow, volume in (
        ("domestic", v.domestic_sales),
        ("import", v.imports),
        ("export", v.exports),
    ):
        borne = v.margin_price.T * c.unit_margins[flow] * v.margin_rate * volume
        sam.book(data.margins, data.products, borne)
    for buyers, volumes in (
        (data.activities, c.input_recipe * v.intermediates),
        (data.margins, c.margin_recipe * v.margin_volume),
        (data.institutions, consumption_by_institution(c, v).T),
        ([data.government], v.government_consumption.T),
        ([data.saving], v.investment.T),
        (data.stocks or [data.saving], v.stock_change.T),
    ):
        sam.book(data.products, buyers, price.T * volumes)


def _book_incomes(sam: _Square, c: Calibration, v: Values) -> None:
    data = c.base.data
    private, government, world = data.institutions, data.government, data.world
    everyone = [*private, government]
    sam.book(everyone, data.factors, c.factor_income_shares * v.distributed)
    sam.book(data.factors, world, v.exchange_rate * v.factor_income_from_abroad)
    sam.book(world, data.factors, v.exchange_rate * v.factor_income_abroad)
    sam.book(everyone, world, v.exchange_rate * v.transfer_from_abroad)
    sam.book(world, everyone, v.exchange_rate * v.transfer_abroad)
    sam.book(world, world, v.exchange_rate * c.base.re_exports)
    sam.book(private, private, c.transfer_shares * v.outlay)
    sam.book(private, government, v.cpi * v.government_transfer)
    sam.book(government, private, v.cpi * v.transfer_to_government)
    # What government pays itself, directly or as a tax, changes nothing.
    own = [government, *data.of_kind("tax")]
    sam.book(own, government, v.cpi * data.paid_by(government, own))


def _book_saving(sam: _Square, c: Calibration, v: Values) -> None:
    data = c.base.data
    sam.book(data.saving, data.institutions, v.private_saving)
    for account, net_saving, index in (
        (data.government, v.government_saving, v.cpi),
        (data.world, v.exchange_rate * v.foreign_saving, v.exchange_rate),
    ):
        # Some SAMs show a deficit as a payment by the saving account. It keeps its place.
        saved, borrowed = data.cell(data.saving, account), data.cell(account, data.saving)
        borrowing = -net_saving if borrowed and not saved else index * borrowed
        sam.book(account, data.saving, borrowing)
        sam.book(data.saving, account, net_saving + borrowing)
    if data.stocks:
        sold_abroad = v.exchange_rate * c.base.exports_from_stocks
        sam.book(data.stocks, data.world, sold_abroad)
        sam.book(data.stocks, data.saving, (v.composite_price * v.stock_change).sum() - sold_abroad)


def _book_taxes(sam: _Square, c: Calibration, v: Values) -> None:
    government = c.base.data.government
    direct = v.direct_tax.reshape(c.tax_rates["direct"].shape) * (
        1 + v.direct_tax_scaling * c.taxpayers
    )
    direct[0] += (v.direct_tax_shift * c.taxpayers)[0]
    for name, (rates, taxed) in (taxes(v) | {"direct": (direct, v.income)}).items():
        tax = c.base.taxes[name]
        sam.book(tax.collectors, tax.payers, rates.reshape(tax.paid.shape) * taxed)
    collectors = {account for tax in c.base.taxes.values() for account in tax.collectors}
    for account in collectors.union(c.base.data.of_kind("tax")) - {government}:
        sam.book(government, account, sam.cells[sam.position[account]].sum())
