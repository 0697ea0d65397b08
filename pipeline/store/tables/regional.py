"""The tables of the states and of foreign partners."""

from pipeline.store.schema import Table

DECLARED: tuple[Table, ...] = ()
