"""The tables of poverty and inequality."""

from pipeline.store.schema import Table

DECLARED: tuple[Table, ...] = ()
