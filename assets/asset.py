"""How a stage becomes a Dagster asset, with its checks and metadata."""

import logging
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import dagster as dg

from assets.audit import Audit
from assets.graph import Graph, Task
from assets.partitions import PARTITIONS, register
from assets.raw import raw_key
from assets.stage import Stage
from assets.step import ChecksFailed, perform
from pipeline.checks import Check
from pipeline.errors import BrsamError, first_few
from pipeline.partitions import from_key, key_of
from pipeline.store.parquet import first_rows
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import table_path

_PREVIEW_ROWS = 10
Result = dg.MaterializeResult[Any] | dg.AssetCheckResult

# A skipped stage runs no check, and Dagster would say so on stderr for each check and each reader.
logging.getLogger("dagster._core.execution.plan.active").addFilter(
    lambda record: "will proceed without gating on it" not in record.getMessage()
)


@dataclass(frozen=True)
class Orders:
    """How one run builds. It is the resource `settings`."""

    graph: Graph
    again: bool = False
    """Make the selected tables even if they are up to date."""
    overwrite_newer: bool = False
    refresh: Collection[str] = ()
    """The faults for which a step first builds an input that the run did not select."""


def asset_of(graph: Graph, stage: Stage) -> dg.AssetsDefinition:
    """The step reads and writes the warehouse itself: an IO manager would double the events."""

    @dg.multi_asset(
        name=stage.name,
        specs=[_spec(graph, stage, name) for name in stage.tables],
        check_specs=[
            dg.AssetCheckSpec(name, asset=stage.name, description=meaning, blocking=True)
            for name, meaning in stage.checks.items()
        ],
        can_subset=True,
        required_resource_keys={"settings"},
    )
    def build(context: dg.AssetExecutionContext) -> Iterator[Any]:
        orders: Orders = context.resources.settings
        own = Task(stage.name, from_key(TABLES[stage.name].by, context.partition_key))
        earlier = orders.graph.upstream(own) if orders.refresh else []
        task = own
        try:
            for task in [*Audit(orders.graph).plan(earlier, orders.refresh), own]:
                again = orders.again and task == own
                made = perform(orders.graph, task, again, orders.overwrite_newer)
                if made or task == own:
                    register(context.instance, [task.partition] if orders.refresh else [])
                    for result in _results(orders.graph, task, made):
                        yield _as_event(context, task, result)
        except BrsamError as error:
            for check in error.checks if isinstance(error, ChecksFailed) else ():
                yield _as_event(context, task, _check_result(task, check))
            raise dg.Failure(str(error), allow_retries=False) from None

    return build


def _spec(graph: Graph, stage: Stage, name: str) -> dg.AssetSpec:
    table = TABLES[name]
    columns = [dg.TableColumn(c.name, c.type, c.description) for c in table.columns]
    inputs = sorted({given if isinstance(given, str) else given.table for given in stage.inputs})
    return dg.AssetSpec(
        name,
        deps=[*inputs, *map(raw_key, stage.folders)],
        description=table.description,
        group_name=stage.group,
        code_version=graph.version(stage.name),
        kinds={"parquet"},
        metadata={"dagster/column_schema": dg.TableSchema(columns), "unit": table.unit},
        partitions_def=PARTITIONS[table.by],
    )


def _results(graph: Graph, task: Task, made: bool) -> Iterator[Result]:
    """From the stored files, so that tables made on a cluster are described like any other."""
    audit, gaps = Audit(graph), dict[str, float]()
    for name in graph.stages[task.stage].tables:
        path, header = (
            table_path(graph.warehouse, name, task.partition),
            audit.header(name, task[1]),
        )
        if header is None:
            raise BrsamError(f"{path}: was removed or damaged while it was being built.")
        described, metadata = header.described, dict[str, Any](made_now=made)
        if header.skipped:
            # With no result, Dagster would also skip the stages that can do without this one.
            metadata |= {"skipped": header.skipped, "dagster/partition_row_count": 0}
        else:
            rows, count = first_rows(path, _PREVIEW_ROWS)
            gaps |= described["checks"]
            files = [
                s["name"] for s in described["inputs"] if s["name"].split("/")[0] not in TABLES
            ]
            metadata |= {
                "dagster/partition_row_count": count,
                **described["figures"],
                "preview": dg.MetadataValue.table([dg.TableRecord(row) for row in rows], _of(name)),
                "built from": ", ".join(files),
                "parameters": dg.MetadataValue.json(described["parameters"]),
                "path": dg.MetadataValue.path(path.absolute()),
            }
        version = dg.DataVersion(header.sha256)
        yield dg.MaterializeResult(asset_key=name, metadata=metadata, data_version=version)
    yield from (_check_result(task, Check(name, [], gap)) for name, gap in gaps.items())


def _of(table: str) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(c.name, c.type) for c in TABLES[table].columns])


def _check_result(task: Task, check: Check) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=task.stage,
        check_name=check.name,
        passed=check.passed,
        description=first_few(check.failures, 10, "; ") or None,
        metadata={"partition": key_of(task.partition), "largest gap / size": check.largest_gap},
    )


def _as_event(context: dg.AssetExecutionContext, task: Task, result: Result) -> object:
    """Dagster takes as a step's results only what was selected. The rest goes in as events."""
    asset = result.asset_key or dg.AssetKey(task.stage)
    if isinstance(result, dg.AssetCheckResult):
        name = str(result.check_name)
        if dg.AssetCheckKey(asset, name) in context.selected_asset_check_keys:
            return result
        return dg.AssetCheckEvaluation(
            asset, name, result.passed, result.metadata, description=result.description
        )
    if asset in context.selected_asset_keys:
        return result
    return dg.AssetMaterialization(
        asset, metadata=result.metadata, partition=key_of(task.partition)
    )
