"""How a stage becomes a Dagster asset, with its checks and metadata."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.graph import Graph, Task
from assets.partitions import PARTITIONS
from assets.stage import Stage
from assets.step import ChecksFailed, perform
from pipeline.checks import Check
from pipeline.errors import BrsamError, first_few
from pipeline.partitions import Skipped, from_key, key_of
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import table_path


def asset_of(graph: Graph, stage: Stage) -> dg.AssetsDefinition:
    """The step reads and writes the warehouse itself: an IO manager would double the events."""
    kind = TABLES[stage.name].by

    @dg.multi_asset(
        name=stage.name,
        specs=[_spec(graph, stage, name) for name in stage.tables],
        check_specs=[
            dg.AssetCheckSpec(name, asset=stage.name, description=meaning, blocking=True)
            for name, meaning in stage.checks.items()
        ],
        can_subset=True,
    )
    def build(context: dg.AssetExecutionContext) -> Iterator[Any]:
        # A stage makes all its tables, and Dagster takes as results only those that were selected.
        for result in _results(graph, Task(stage.name, from_key(kind, context.partition_key))):
            if isinstance(result, dg.AssetCheckResult):
                key = dg.AssetCheckKey(dg.AssetKey(stage.name), str(result.check_name))
                if key in context.selected_asset_check_keys:
                    yield result
            elif result.asset_key in context.selected_asset_keys:
                yield result
            elif result.asset_key:
                yield dg.AssetMaterialization(
                    result.asset_key, metadata=result.metadata, partition=context.partition_key
                )

    return build


def _results(graph: Graph, task: Task) -> Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]:
    stage, key = graph.stages[task.stage], key_of(task.partition)
    try:
        done = perform(graph, task)
    except Skipped as skipped:
        # With no result, Dagster would also skip the stages that can do without this one.
        for name in stage.tables:
            yield dg.MaterializeResult(asset_key=name, metadata={"skipped": str(skipped)})
        return
    except BrsamError as error:
        if isinstance(error, ChecksFailed):
            yield from (_result(check, stage, key) for check in error.checks)
        raise dg.Failure(str(error), allow_retries=False) from None
    for name, frame in zip(stage.tables, done.made.frames, strict=True):
        metadata: dict[str, Any] = {
            "dagster/partition_row_count": len(frame),
            **(done.made.figures if name == stage.name else {}),
            "built from": ", ".join(source.name for source in done.sources),
            "path": dg.MetadataValue.path(table_path(graph.warehouse, name, task.partition)),
        }
        yield dg.MaterializeResult(asset_key=name, metadata=metadata)
    yield from (_result(check, stage, key) for check in done.made.checks)


def _spec(graph: Graph, stage: Stage, name: str) -> dg.AssetSpec:
    table = TABLES[name]
    columns = [dg.TableColumn(c.name, c.type, c.description) for c in table.columns]
    return dg.AssetSpec(
        name,
        deps=sorted({given if isinstance(given, str) else given.table for given in stage.inputs}),
        description=table.description,
        group_name=stage.group,
        code_version=graph.version(stage.name),
        kinds={"parquet"},
        metadata={"dagster/column_schema": dg.TableSchema(columns), "unit": table.unit},
        partitions_def=PARTITIONS[table.by],
    )


def _result(check: Check, stage: Stage, partition: str) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=stage.name,
        check_name=check.name,
        passed=check.passed,
        description=first_few(check.failures, 10, "; ") or None,
        metadata={"partition": partition, "largest gap / size": check.largest_gap},
    )
