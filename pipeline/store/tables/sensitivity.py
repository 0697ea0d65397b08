"""The tables of sensitivity analysis."""

from pipeline.store.schema import Table

DECLARED: tuple[Table, ...] = ()
