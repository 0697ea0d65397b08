"""How a stage of the pipeline becomes a Dagster asset, with its checks and metadata."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import dagster as dg
import pandas as pd

from assets.io_manager import failing_clearly
from assets.partitions import edition_of
from pipeline.checks import Check, require
from pipeline.errors import first_few
from pipeline.sources.files import Source
from pipeline.sources.tru_catalog import Edition
from pipeline.store.schema import Table
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import Dataset, lineage
from pipeline.version import code_version


@dataclass(frozen=True)
class Product:
    """What a stage makes."""

    frames: Sequence[pd.DataFrame]
    """One for each of the stage's tables."""
    checks: Sequence[Check] = ()
    sources: Sequence[Source] = ()
    """The files that it read, other than its input tables."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    figures: Mapping[str, float] = field(default_factory=dict)
    """Control totals, for the UI."""


@dataclass(frozen=True)
class Stage:
    tables: Sequence[str]
    """The first is the main one, and has the checks."""
    group: str
    inputs: Sequence[str]
    code: Sequence[str]
    """The folders of `pipeline` that decide its result."""
    make: Callable[..., Product]
    """Takes the edition, and each input table by name."""
    checks: Mapping[str, str] = field(default_factory=dict)
    """The name and meaning of each."""


def asset_of(stage: Stage, partitions: dg.StaticPartitionsDefinition) -> dg.AssetsDefinition:
    tables = [TABLES[name] for name in stage.tables]
    main, version = tables[0], code_version(*stage.code)

    @dg.multi_asset(
        name=main.name,
        ins={name: dg.AssetIn(name) for name in stage.inputs},
        outs={table.name: _out(table, version) for table in tables},
        check_specs=[
            dg.AssetCheckSpec(name, asset=main.name, description=meaning, blocking=True)
            for name, meaning in stage.checks.items()
        ],
        group_name=stage.group,
        partitions_def=partitions,
    )
    def build(context: dg.AssetExecutionContext, **inputs: Dataset) -> Iterator[Any]:
        edition: Edition = edition_of(context.partition_key)
        with failing_clearly():
            sources = lineage(inputs.values())
            made = stage.make(edition, **{name: data.frame for name, data in inputs.items()})
            frames = list(zip(tables, made.frames, strict=True))
            checks = made.checks
            results = [_result(check, main, context.partition_key) for check in checks]
            # Dagster would store a table whose check fails, so the checks come before the output.
            if not all(check.passed for check in checks):
                yield from results
            well_formed = [table.check(frame) for table, frame in frames]
            require([*checks, *well_formed], f"{main.name} for {edition}", "It was not published.")
        sources = list(dict.fromkeys([*sources, *made.sources]))
        # A table carries the choices behind its inputs too, such as the year of a borrowed share.
        parameters = {k: x for data in inputs.values() for k, x in data.parameters.items()}
        parameters |= made.parameters
        for table, frame in frames:
            metadata: dict[str, Any] = {
                "dagster/partition_row_count": len(frame),
                **(made.figures if table is main else {}),
                "built from": ", ".join(source.name for source in sources),
            }
            data = Dataset(frame, tuple(sources), parameters, version)
            yield dg.Output(data, table.name, metadata=metadata)
        yield from results

    return build


def _out(table: Table, version: str) -> dg.AssetOut:
    columns = [dg.TableColumn(c.name, c.type, c.description) for c in table.columns]
    return dg.AssetOut(
        description=table.description,
        code_version=version,
        kinds={"parquet"},
        metadata={"dagster/column_schema": dg.TableSchema(columns), "unit": table.unit},
    )


def _result(check: Check, table: Table, partition: str) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=table.name,
        check_name=check.name,
        passed=check.passed,
        description=first_few(check.failures, 10, "; ") or None,
        metadata={"partition": partition, "largest gap / size": check.largest_gap},
    )
