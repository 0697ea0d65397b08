"""The warehouse: `<table>/<partition>/data.parquet`, each file with its provenance."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import InputError
from pipeline.partitions import (
    Partition,
    Skipped,
    edition_in,
    folder_of,
    key_of,
    kind_of,
    labels_of,
)
from pipeline.sources.files import Source, SourceFile
from pipeline.store.atomic import write_atomically
from pipeline.store.schema import Table

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Dataset:
    """A table's rows, and where they came from."""

    frame: pd.DataFrame
    inputs: tuple[Source, ...] = ()
    """Every file and table behind it, at any remove."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    code_version: str = ""
    stored_as: Source | None = None
    """Its own name and checksum, once it has been read from the warehouse."""


def table_path(warehouse: Path, table: str, partition: Partition) -> Path:
    return warehouse / table / folder_of(partition) / "data.parquet"


def page_path(warehouse: Path, table: str, partition: Partition) -> Path:
    """The HTML file that goes with a table. In the table's folder, Arrow would try to read it."""
    return warehouse / f"{table}_{key_of(partition)}.html"


def _skip_path(warehouse: Path, table: str, partition: Partition) -> Path:
    return table_path(warehouse / ".skipped", table, partition).with_suffix(".json")


def write_skip(warehouse: Path, table: str, partition: Partition, reason: str) -> None:
    """An earlier table goes, because it would be read as if it went with the others."""
    write_atomically(
        _skip_path(warehouse, table, partition), json.dumps({"reason": reason}).encode()
    )
    table_path(warehouse, table, partition).unlink(missing_ok=True)


def skip_reason(warehouse: Path, table: str, partition: Partition) -> str | None:
    path = _skip_path(warehouse, table, partition)
    if table_path(warehouse, table, partition).exists() or not path.exists():
        return None
    return str(json.loads(path.read_bytes())["reason"])


def write_table(warehouse: Path, table: Table, partition: Partition, data: Dataset) -> Path:
    """The file holds no time and no path, so the same inputs give the same bytes."""
    metadata = {
        "table": table.name,
        "unit": table.unit,
        "parameters": {**labels_of(partition), **data.parameters},
        "code_version": data.code_version,
        "inputs": [asdict(source) for source in data.inputs],
    }
    arrow = pa.Table.from_pandas(table.arrange(data.frame), table.schema, preserve_index=False)
    path = table_path(warehouse, table.name, partition)
    write_atomically(path, parquet_bytes(arrow, metadata))
    _skip_path(warehouse, table.name, partition).unlink(missing_ok=True)
    return path


def parquet_bytes(arrow: pa.Table, metadata: Mapping[str, Any]) -> bytes:
    described = json.dumps({"format_version": FORMAT_VERSION, **metadata}, sort_keys=True)
    sink = pa.BufferOutputStream()
    pq.write_table(
        arrow.replace_schema_metadata({"brsam": described}), sink, write_page_checksum=True
    )
    return bytes(sink.getvalue())


def read_table(warehouse: Path, table: str, partition: Partition) -> Dataset:
    path, edition = table_path(warehouse, table, partition), edition_in(partition)
    remedy = f"Run: brsam build --select {table}"
    remedy += f" --year {edition.year} --level {edition.level}" if edition else ""
    if reason := skip_reason(warehouse, table, partition):
        raise Skipped(reason)
    if not path.exists():
        raise InputError(f"{path}: has not been built. {remedy}")
    content = SourceFile.at(path).read()
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        metadata = json.loads(file.schema_arrow.metadata[b"brsam"])
        if metadata["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {metadata['format_version']}, and this brsam reads "
                f"up to {FORMAT_VERSION}. Upgrade brsam."
            )
        return Dataset(
            frame=file.read(use_threads=False).to_pandas(),
            inputs=tuple(Source(**source) for source in metadata["inputs"]),
            parameters=metadata["parameters"],
            code_version=metadata["code_version"],
            stored_as=Source.of(source_name(table, partition), content),
        )
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or was not written by brsam. {remedy}") from error


def source_name(table: str, partition: Partition) -> str:
    """What the provenance calls a stored table."""
    return table if kind_of(partition) == "edition" else f"{table}/{key_of(partition)}"


def lineage(datasets: Iterable[Dataset]) -> list[Source]:
    """The stored tables and all that they came from. They must agree about what that was."""
    sources: dict[str, Source] = {}
    for data in datasets:
        for source in (*data.inputs, *filter(None, [data.stored_as])):
            if sources.setdefault(source.name, source) != source:
                raise InputError(
                    f"The inputs were built from different versions of {source.name}. "
                    "Build them again, together."
                )
    return list(sources.values())
