"""Dagster's way into and out of the warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg

from assets.partitions import edition_of
from pipeline.errors import BrsamError
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, read_table, write_table


@contextmanager
def failing_clearly() -> Iterator[None]:
    """An error meant for the user becomes a failure that the UI and the command show as it is."""
    try:
        yield
    except BrsamError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


class ParquetIOManager(dg.ConfigurableIOManager):
    """Keeps each partition of a table in one Parquet file, written atomically."""

    warehouse: str

    def handle_output(self, context: dg.OutputContext, obj: Dataset) -> None:
        table = TABLES[context.asset_key.path[-1]]
        with failing_clearly():
            path = write_table(Path(self.warehouse), table, edition_of(context.partition_key), obj)
        context.add_output_metadata(
            {"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
        )

    def load_input(self, context: dg.InputContext) -> Dataset:
        edition = edition_of(context.asset_partition_key)
        with failing_clearly():
            return read_table(Path(self.warehouse), context.asset_key.path[-1], edition)
