"""Materializing assets from a program: steps in process, and partitions side by side."""

import multiprocessing
import os
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from assets.asset import asset_of
from assets.event_log import quick_sqlite
from assets.graph import Graph, Task
from assets.home import dagster_home
from pipeline.errors import BrsamError
from pipeline.inputs import Inputs
from pipeline.partitions import Partition, key_of, kind_of

_MOST_PROCESSES = 3
"""Each takes about 300 MB, and they share Dagster's SQLite files."""
_INTERRUPTED = dg.DagsterExecutionInterruptedError.__name__
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Batch:
    """The stages that one run builds, for one partition."""

    partition: Partition
    stages: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    partition: Partition
    done: list[str]
    """The tables that were built or skipped."""
    errors: list[str]


def build_tasks(
    graph: Graph, tasks: Sequence[Task], on_wait: Callable[[], object]
) -> Iterator[Outcome]:
    """One outcome for each run, as it finishes. A second build waits for the first."""
    lock = FileLock(dagster_home(graph.warehouse) / "build.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire()
    try:
        # Opening the instance makes Dagster's databases, which two workers must not do at once.
        with _instance(graph.warehouse) as instance:
            for kind in {kind_of(task.partition) for task in tasks}:
                keys = [key_of(t.partition) for t in tasks if kind_of(t.partition) == kind]
                instance.add_dynamic_partitions(kind, list(dict.fromkeys(keys)))
            waiting = {task: graph.upstream(task) for task in tasks}
            while batches := _ready(waiting):
                failed = {Task(stage, b.partition) for b in batches for stage in b.stages}
                for outcome in _side_by_side(graph, instance, batches):
                    done = {graph.task(table, outcome.partition) for table in outcome.done}
                    failed -= done
                    waiting = {task: needs for task, needs in waiting.items() if task not in done}
                    yield outcome
                for task, needs in list(waiting.items()):
                    if task in failed or failed.intersection(needs):
                        failed.add(task)
                        del waiting[task]
    finally:
        lock.release()


def _ready(waiting: Mapping[Task, Sequence[Task]]) -> list[Batch]:
    """Runs that need nothing from each other. A partition is split only if none is ready whole."""
    ready: dict[Partition, list[str]] = defaultdict(list)
    held: set[Partition] = set()
    for task, needs in waiting.items():
        own = ready[task.partition]
        if all(
            n not in waiting or (n.partition == task.partition and n.stage in own) for n in needs
        ):
            own.append(task.stage)
        else:
            held.add(task.partition)
    batches = [Batch(partition, tuple(stages)) for partition, stages in ready.items() if stages]
    return [batch for batch in batches if batch.partition not in held] or batches


def _instance(warehouse: Path) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(warehouse)))


@lru_cache(maxsize=8)
def _job(graph: Graph, stages: tuple[str, ...]) -> dg.JobDefinition:
    assets = [asset_of(graph, graph.stages[name]) for name in stages]
    return dg.Definitions(assets, jobs=[dg.define_asset_job("build")]).resolve_job_def("build")


def _build(graph: Graph, instance: dg.DagsterInstance, batch: Batch) -> Outcome:
    with quick_sqlite():
        result = _job(graph, batch.stages).execute_in_process(
            _QUIET, instance, partition_key=key_of(batch.partition), raise_on_error=False
        )
    built = [event.asset_key for event in result.get_asset_materialization_events()]
    errors = [_message(event) for event in result.get_step_failure_events()]
    # Dagster turns Ctrl-C into a failure of this run, and the other runs must stop too.
    if not result.success and (not errors or any(_INTERRUPTED in error for error in errors)):
        raise KeyboardInterrupt
    return Outcome(batch.partition, [key.path[-1] for key in built if key], errors)


def _side_by_side(
    graph: Graph, instance: dg.DagsterInstance, batches: Sequence[Batch]
) -> Iterator[Outcome]:
    """Workers take batches from the end of the list, and this process from its start."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(cores or 1, _MOST_PROCESSES, len(batches)) - 1
    build_here, setup = partial(_build, graph, instance), (graph.inputs, graph.warehouse)
    if not workers:
        yield from map(build_here, batches)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, setup)
    try:
        pending = {pool.submit(_build_in_worker, batch): batch for batch in reversed(batches)}
        while pending:
            future, batch = pending.popitem()
            yield build_here(batch) if future.cancel() else future.result()
            for done in [other for other in pending if other.done()]:
                del pending[done]
                yield done.result()
    except BrokenProcessPool as error:
        raise BrsamError("A build process was killed, perhaps for lack of memory.") from error
    finally:
        pool.shutdown(cancel_futures=True)


_worker: list[tuple[Graph, dg.DagsterInstance]] = []


def _start_worker(inputs: Inputs, warehouse: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    threading.Thread(target=_die_with_parent, daemon=True).start()
    _worker.append((Graph(inputs, warehouse), _instance(warehouse)))


def _die_with_parent() -> None:
    """A killed build frees the lock, so its workers must stop writing."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _build_in_worker(batch: Batch) -> Outcome:
    return _build(*_worker[0], batch)


def _message(event: dg.DagsterEvent) -> str:
    """The text of a failure meant for the user, or else the whole traceback."""
    failure = event.step_failure_data
    if failure.user_failure_data and failure.user_failure_data.description:
        return failure.user_failure_data.description
    return f"{event.step_key} failed: {failure.error.to_string() if failure.error else ''}"
