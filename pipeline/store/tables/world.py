"""The tables of GTAP aggregates, and the world model's results."""

from pipeline.store.schema import Table

DECLARED: tuple[Table, ...] = ()
