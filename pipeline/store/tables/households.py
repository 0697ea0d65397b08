"""The tables of surveys, labour and households."""

from pipeline.store.schema import Table

DECLARED: tuple[Table, ...] = ()
