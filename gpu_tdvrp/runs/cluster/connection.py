"""Reaching a Dask scheduler. Dask's own time limits miss a peer that takes a connection and then says nothing."""

import concurrent.futures
import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from gpu_tdvrp.errors import BackendError, InputError, printable, shown
from gpu_tdvrp.extras import require
from gpu_tdvrp.runs.cluster.local import local_cluster

T = TypeVar("T")
ANSWER = 8.0
"""Seconds to wait for a scheduler."""


class ClusterError(BackendError):
    """The cluster as a whole cannot go on."""


@contextlib.contextmanager
def client_of(cluster: Any, backend: str, threads: int | None) -> Iterator[Any]:
    """`cluster` is "local", an address, a Dask cluster or a client. What is opened here is closed here."""
    distributed = require("distributed", "dask", "a cluster")
    if getattr(cluster, "asynchronous", False):
        raise InputError("cluster is asynchronous; expected one that blocks.")
    if isinstance(cluster, distributed.Client):
        yield cluster
        return
    is_local = isinstance(cluster, str) and cluster == "local"
    with local_cluster(backend, threads) if is_local else contextlib.nullcontext(cluster) as place:
        client = connect(distributed, place)
        try:
            yield client
        finally:
            with contextlib.suppress(OSError):
                aside(client.close).result(2)


def connect(distributed: Any, cluster: Any) -> Any:
    address = getattr(cluster, "scheduler_address", cluster)
    if not isinstance(address, str) or not address.rpartition(":")[2].rpartition("/")[2].isdecimal():
        raise InputError(f'cluster is {shown(cluster)}; expected "local", a Dask client, or an address as HOST:PORT.')
    try:
        return aside(lambda: distributed.Client(cluster, timeout=ANSWER, set_as_default=False)).result(ANSWER + 1)
    except ValueError as error:
        raise InputError(f"cluster is {shown(cluster)}, which is no address: {printable(str(error))}") from None
    except (OSError, RuntimeError, AssertionError):
        raise silent(address) from None


def silent(address: str) -> ClusterError:
    return ClusterError(
        f"the scheduler at {printable(address)} does not answer. Check that `dask scheduler` runs there, or use "
        'the cluster "local".'
    )


def aside(call: Callable[[], T]) -> concurrent.futures.Future[T]:
    """On a thread that does not keep the process from ending."""
    outcome: concurrent.futures.Future[T] = concurrent.futures.Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome
