"""Running functions on a Dask cluster."""

# Dask is marked as typed, but its client is not.
# mypy: allow-untyped-calls

import queue
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

from pipeline.errors import BrsamError, InputError
from pipeline.version import package_version

if TYPE_CHECKING:
    from distributed import Client, Future

SECONDS_TO_CONNECT = 10
SECONDS_WITHOUT_WORKERS = 120
"""Long enough for a batch system to start one again."""
Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def connect(address: str) -> Iterator["Client"]:
    """`address` is the scheduler's, such as `tcp://10.0.0.5:8786`."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("--dask needs Dask. Install it: pip install 'brsam[dask]'") from error
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("--dask needs a scheduler's address, such as tcp://10.0.0.5:8786.")
    try:
        client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from error
    with client:
        yield client


def run_each(
    client: "Client", function: Callable[..., Result], items: Sequence[Item], *shared: Any
) -> Iterator[tuple[Item, Result]]:
    """Each item with `function(item, *shared)`, as they finish.

    Dask runs an item again if its worker dies, so doing it twice must do no harm.
    """
    import distributed

    try:
        # As a task and not scattered data, it can be made again if the worker that holds it dies.
        common, version = client.submit(_Held, _Held(shared), pure=False), package_version()
        pending = {
            client.submit(_checked, version, function, _Held(item), common, pure=False): item
            for item in items
        }
        finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
        for future in pending:
            # Dask also calls it for one that fails, or is cancelled because the scheduler is lost.
            future.add_done_callback(finished.put)
        while pending:
            future, result = _next_of(client, finished)
            yield pending.pop(future), result
            future.release()
    except distributed.KilledWorker as error:
        raise BrsamError(
            "One task killed several Dask workers in turn, perhaps for lack of memory."
        ) from error
    except Exception as error:
        # For a client that has lost its scheduler, Dask raises errors of no narrower kind.
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise BrsamError(f"The Dask cluster was lost ({error}). Run the command again.") from error


def _next_of(
    client: "Client", finished: "queue.SimpleQueue[Future[Result]]"
) -> tuple["Future[Result]", Result]:
    """Waits for as long as the cluster has a worker, and a little longer."""
    staffed = time.monotonic()
    while time.monotonic() - staffed < SECONDS_WITHOUT_WORKERS:
        with suppress(queue.Empty):
            future = finished.get(timeout=1)
            try:
                return future, future.result(timeout=SECONDS_WITHOUT_WORKERS)
            except TimeoutError:
                if future.status == "error":
                    raise
                finished.put(future)  # Its result died with its worker, and is being made again.
        staffed = time.monotonic() if client.nthreads() else staffed
    raise BrsamError("The Dask cluster has no worker. Start some with `dask worker ADDRESS`.")


class _Held:
    """Keeps Dask from looking for tasks inside lists and tuples, and from rebuilding them."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _checked(version: str, function: Callable[..., Result], item: _Held, common: _Held) -> Result:
    if package_version() != version:
        raise InputError(
            "A Dask worker has another version of brsam than this command. Install the same one "
            "on every machine, and start the workers again."
        )
    return function(item.value, *common.value.value)
