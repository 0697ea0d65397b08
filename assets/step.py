"""One task: load its inputs, make its tables, check them, and store them."""

from dataclasses import dataclass
from typing import Any

from assets.graph import Graph, Task
from assets.stage import Every, Maybe, Product
from pipeline.checks import Check, require
from pipeline.errors import CheckError
from pipeline.partitions import Skipped, labels_of
from pipeline.sources.files import Source
from pipeline.store.atomic import write_atomically
from pipeline.store.tables import TABLES
from pipeline.store.warehouse import (
    Dataset,
    lineage,
    page_path,
    read_table,
    write_skip,
    write_table,
)


@dataclass(frozen=True)
class Done:
    made: Product
    sources: list[Source]


class ChecksFailed(CheckError):
    def __init__(self, message: str, checks: list[Check]) -> None:
        super().__init__(message)
        self.checks = checks


def perform(graph: Graph, task: Task) -> Done:
    """Raises `Skipped` once that is recorded. Nothing is stored unless every check passes."""
    stage, partition, warehouse = graph.stages[task.stage], task.partition, graph.warehouse
    try:
        arguments, loaded = _load(graph, task)
        sources = lineage(loaded)
        made = stage.make(partition, **arguments)
    except Skipped as skipped:
        for name in stage.tables:
            write_skip(warehouse, name, partition, str(skipped))
        raise
    frames = [(TABLES[name], frame) for name, frame in zip(stage.tables, made.frames, strict=True)]
    well_formed = [table.check(frame) for table, frame in frames]
    place = f"{stage.name} for {partition}"
    try:
        require([*made.checks, *well_formed], place, "It was not published.")
    except CheckError as error:
        raise ChecksFailed(str(error), list(made.checks)) from None
    sources = list(dict.fromkeys([*sources, *made.sources]))
    # A table carries the choices behind its inputs too, such as the year of a borrowed share.
    parameters = {key: value for data in loaded for key, value in data.parameters.items()}
    parameters |= {**labels_of(partition), **made.parameters}
    if made.page is not None:
        write_atomically(page_path(warehouse, *task), made.page.encode())
    for table, frame in frames:
        data = Dataset(frame, tuple(sources), parameters, graph.version(stage.name))
        write_table(warehouse, table, partition, data)
    return Done(made, sources)


def _load(graph: Graph, task: Task) -> tuple[dict[str, Any], list[Dataset]]:
    stage, loaded = graph.stages[task.stage], []
    arguments: dict[str, Any] = {
        _argument(declared): {} if isinstance(declared, Every) else None
        for declared in stage.inputs
    }
    for declared, table, partition in graph.needs(task):
        try:
            data = read_table(graph.warehouse, table, partition)
        except Skipped:
            if isinstance(declared, str):
                raise
            continue
        loaded.append(data)
        given = data if stage.provenance else data.frame
        if isinstance(declared, Every):
            arguments[table][partition] = given
        else:
            arguments[_argument(declared)] = given
    return arguments, loaded


def _argument(declared: str | Maybe | Every) -> str:
    if isinstance(declared, str):
        return declared
    return (isinstance(declared, Maybe) and declared.argument) or declared.table
