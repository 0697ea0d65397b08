"""Materializing assets from a program: steps in process, and partitions side by side."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout

from assets.event_log import quick_sqlite
from assets.graph import definitions
from assets.home import dagster_home
from assets.partitions import key_of
from pipeline.errors import BrsamError
from pipeline.inputs import Inputs
from pipeline.sources.tru_catalog import Edition

_MOST_PROCESSES = 3
"""Each takes about 300 MB, and they share Dagster's SQLite files."""
_INTERRUPTED = dg.DagsterExecutionInterruptedError.__name__
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Outcome:
    edition: Edition
    built: list[str]
    errors: list[str]


def build_editions(
    inputs: Inputs,
    warehouse: Path,
    names: Sequence[str],
    editions: Sequence[Edition],
    on_wait: Callable[[], object],
) -> Iterator[Outcome]:
    """One outcome for each edition, as it finishes. A second build waits for the first."""
    lock = FileLock(dagster_home(warehouse) / "build.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire()
    try:
        # Opening the instance makes Dagster's databases, which two workers must not do at once.
        with _instance(warehouse) as instance:
            here = partial(_build, _job(inputs, warehouse, names), instance)
            yield from _side_by_side(here, (inputs, warehouse, names), editions)
    finally:
        lock.release()


def _instance(warehouse: Path) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(warehouse)))


def _job(inputs: Inputs, warehouse: Path, names: Sequence[str]) -> dg.JobDefinition:
    """The named assets and all that they need, or every asset if none is named."""
    chosen = dg.AssetSelection.assets(*names).upstream() if names else dg.AssetSelection.all()
    job = dg.define_asset_job("build", chosen.required_multi_asset_neighbors())
    merged = dg.Definitions.merge(definitions(inputs, warehouse), dg.Definitions(jobs=[job]))
    return merged.resolve_job_def("build")


def _build(job: dg.JobDefinition, instance: dg.DagsterInstance, edition: Edition) -> Outcome:
    with quick_sqlite():
        result = job.execute_in_process(
            _QUIET, instance, partition_key=key_of(edition), raise_on_error=False
        )
    built = [event.asset_key for event in result.get_asset_materialization_events()]
    errors = [_message(event) for event in result.get_step_failure_events()]
    # Dagster turns Ctrl-C into a failure of this run, and the other runs must stop too.
    if not result.success and (not errors or any(_INTERRUPTED in error for error in errors)):
        raise KeyboardInterrupt
    return Outcome(edition, [key.path[-1] for key in built if key], errors)


def _side_by_side(
    build_here: Callable[[Edition], Outcome],
    setup: tuple[Inputs, Path, Sequence[str]],
    editions: Sequence[Edition],
) -> Iterator[Outcome]:
    """Workers take editions from the end of the list, and this process from its start."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(cores or 1, _MOST_PROCESSES, len(editions)) - 1
    if not workers:
        yield from map(build_here, editions)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, setup)
    try:
        pending = {pool.submit(_build_in_worker, e): e for e in reversed(editions)}
        while pending:
            future, edition = pending.popitem()
            yield build_here(edition) if future.cancel() else future.result()
            for done in [other for other in pending if other.done()]:
                del pending[done]
                yield done.result()
    except BrokenProcessPool as error:
        raise BrsamError("A build process was killed, perhaps for lack of memory.") from error
    finally:
        pool.shutdown(cancel_futures=True)


_worker: list[tuple[dg.JobDefinition, dg.DagsterInstance]] = []


def _start_worker(inputs: Inputs, warehouse: Path, names: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    threading.Thread(target=_die_with_parent, daemon=True).start()
    _worker.append((_job(inputs, warehouse, names), _instance(warehouse)))


def _die_with_parent() -> None:
    """A killed build frees the lock, so its workers must stop writing."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _build_in_worker(edition: Edition) -> Outcome:
    return _build(*_worker[0], edition)


def _message(event: dg.DagsterEvent) -> str:
    """The text of a failure meant for the user, or else the whole traceback."""
    failure = event.step_failure_data
    if failure.user_failure_data and failure.user_failure_data.description:
        return failure.user_failure_data.description
    return f"{event.step_key} failed: {failure.error.to_string() if failure.error else ''}"
