"""The warehouse: `<table>/level=<L>/year=<Y>/data.parquet`, each file with its provenance."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.errors import InputError
from pipeline.sources.files import Source, SourceFile
from pipeline.sources.tru_catalog import Edition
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


def table_path(warehouse: Path, table: str, edition: Edition) -> Path:
    return warehouse / table / f"level={edition.level}" / f"year={edition.year}" / "data.parquet"


def write_table(warehouse: Path, table: Table, edition: Edition, data: Dataset) -> Path:
    """The file holds no time and no path, so the same inputs give the same bytes."""
    metadata = {
        "table": table.name,
        "unit": table.unit,
        "parameters": {**edition._asdict(), **data.parameters},
        "code_version": data.code_version,
        "inputs": [asdict(source) for source in data.inputs],
    }
    arrow = pa.Table.from_pandas(table.arrange(data.frame), table.schema, preserve_index=False)
    path = table_path(warehouse, table.name, edition)
    write_atomically(path, parquet_bytes(arrow, metadata))
    return path


def parquet_bytes(arrow: pa.Table, metadata: Mapping[str, Any]) -> bytes:
    described = json.dumps({"format_version": FORMAT_VERSION, **metadata}, sort_keys=True)
    sink = pa.BufferOutputStream()
    pq.write_table(
        arrow.replace_schema_metadata({"brsam": described}), sink, write_page_checksum=True
    )
    return bytes(sink.getvalue())


def read_table(warehouse: Path, table: str, edition: Edition) -> Dataset:
    path = table_path(warehouse, table, edition)
    remedy = f"Run: brsam build --select {table} --year {edition.year} --level {edition.level}"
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
            stored_as=Source.of(table, content),
        )
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or was not written by brsam. {remedy}") from error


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
