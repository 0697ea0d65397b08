"""Who receives income and what they do with it, from the supply-use table alone."""

from pipeline.national.sam_cells import SamCells


def book_institutions(sam: SamCells, implicit_subsidy: float) -> None:
    """Households get factor income and fund non-profits, and government gets the taxes."""
    for factor in sam.receivers("fac"):
        sam.book("hh:all", factor, sam.receipts(factor))
    for tax in sam.receivers("tax"):
        sam.book("gov:all", tax, sam.receipts(tax))
    sam.book("npish:all", "hh:all", sam.payments("npish:all"))
    if implicit_subsidy:
        reason = "Capital's owners return the implicit subsidy, so that no one's saving changes."
        sam.change("gov:all", "hh:all", implicit_subsidy, reason)
    sam.book("stock:all", "save:all", sam.payments("stock:all") - sam.receipts("stock:all"))
    for saver in ("hh:all", "gov:all", "row:all"):
        sam.book("save:all", saver, sam.receipts(saver) - sam.payments(saver))
