"""Running functions on a Dask cluster."""

# Dask is marked as typed, but its client is not.
# mypy: allow-untyped-calls

import queue
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from pipeline.errors import BrsamError, InputError
from pipeline.version import package_version

if TYPE_CHECKING:
    from distributed import Client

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

    # As a task and not scattered data, it can be made again when the worker that holds it dies.
    common = client.submit(_Held, _Held(shared), pure=False)
    version = package_version()
    pending = {
        client.submit(_checked, version, function, _Held(item), common, pure=False): item
        for item in items
    }
    finished: queue.SimpleQueue[distributed.Future[Result]] = queue.SimpleQueue()
    for future in pending:
        future.add_done_callback(finished.put)
    waited = 0
    try:
        while pending:
            try:
                future = finished.get(timeout=1)
            except queue.Empty:
                waited = 0 if client.nthreads() else waited + 1
                if waited > SECONDS_WITHOUT_WORKERS:
                    raise BrsamError(
                        "The Dask cluster has no worker. Start some with `dask worker ADDRESS`."
                    ) from None
                continue
            yield pending.pop(future), future.result()
            future.release()
    except distributed.KilledWorker as error:
        raise BrsamError(
            "One task killed several Dask workers in turn, perhaps for lack of memory."
        ) from error
    except (CancelledError, OSError) as error:
        raise BrsamError(f"The Dask cluster was lost ({error}). Run the command again.") from error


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
