"""The workers of a Dask cluster, each with one task at a time. No call in here waits for ever on a scheduler."""

import concurrent.futures
import contextlib
import logging
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Set
from typing import Any, NamedTuple, TypeVar

import gpu_tdvrp
from gpu_tdvrp.errors import BackendError, InputError, printable
from gpu_tdvrp.runs.cluster import connection
from gpu_tdvrp.runs.cluster.connection import ClusterError, aside, silent

T = TypeVar("T")
FIRST_WORKER = 30.0
"""Seconds to wait for a cluster that has no worker."""
GLANCE, ROLL_CALL = 0.05, 0.5
"""Seconds between two looks at the clock while no task ends, and between two questions for who is still there."""
MOST_LOSSES = 3
"""So many workers, and one for each that there is, may be lost in a row with no task done."""


class Lost(NamedTuple):
    """The outcome of a task whose worker has gone."""

    worker: str

    def __str__(self) -> str:
        return f"The worker {self.worker} is lost."


@contextlib.contextmanager
def connected_workers(cluster: Any, backend: str, threads: int | None) -> Iterator["Workers"]:
    with connection.client_of(cluster, backend, threads) as client, contextlib.closing(Workers(client)) as workers:
        yield workers


def perform(version: str, function: Callable[..., T], *arguments: Any) -> T:
    """This runs on a worker."""
    if version != gpu_tdvrp.__version__:
        raise BackendError(f"it has gpu-tdvrp {gpu_tdvrp.__version__}, and the caller {version}. Install the same.")
    return function(*arguments)


class Workers:
    def __init__(self, client: Any) -> None:
        self.client, self.address = client, getattr(client.scheduler, "address", "the client's address")
        self.busy: dict[str, Any] = {}
        """The future of each worker that has a task."""
        self.futures: weakref.WeakSet[Any] = weakref.WeakSet()
        self.present: dict[str, int] = {}
        self.asked, self.losses, self.news = 0.0, 0, threading.Event()

    def roll_call(self) -> dict[str, int]:
        try:
            self.present = dict(self.client.nthreads(callback_timeout=connection.ANSWER))
        except (OSError, RuntimeError, AttributeError, concurrent.futures.CancelledError):
            raise silent(self.address) from None
        self.asked = time.perf_counter()
        return self.present

    def wait_for_any(self) -> dict[str, int]:
        """Each one's address and threads. There is one at least."""
        deadline = time.perf_counter() + FIRST_WORKER
        if not self.roll_call():
            logging.getLogger(__name__).info("Waiting for a worker to join %s.", self.address)
        while not self.present:
            if time.perf_counter() > deadline:
                raise ClusterError(f"the scheduler at {self.address} has no worker. Start one with `dask worker`.")
            time.sleep(0.1)
            self.roll_call()
        return self.present

    def submit(self, worker: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """A future whose result stays on the worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # it goes once
            try:
                future = self.client.submit(
                    perform, gpu_tdvrp.__version__, function, *arguments, workers=[worker], pure=False
                )
            except (OSError, RuntimeError, concurrent.futures.CancelledError):
                raise silent(self.address) from None
        self.futures.add(future)
        return future

    def start(self, worker: str, function: Callable[..., Any], *arguments: Any) -> None:
        """Set a task going whose result `collect` will bring."""
        self.busy[worker] = self.submit(worker, function, *arguments)
        self.busy[worker].add_done_callback(lambda _: self.news.set())

    def pending(self) -> set[str]:
        return {worker for worker, future in self.busy.items() if worker in self.present and not future.done()}

    def collect(self, is_over: Callable[[], bool]) -> dict[str, Any]:
        """Wait until `is_over`, and give the outcome of each task that has ended."""
        while not is_over():
            self.news.wait(GLANCE)
            self.news.clear()
            if time.perf_counter() > self.asked + ROLL_CALL:
                self.roll_call()
        ended = {worker: self.busy.pop(worker) for worker in sorted(self.busy.keys() - self.pending())}
        outcomes = self.fetch(ended)
        lost = sum(isinstance(outcome, Lost) for outcome in outcomes.values())
        self.losses = self.losses + lost if lost == len(outcomes) else 0
        if self.losses > MOST_LOSSES + len(self.present):
            raise ClusterError(
                f"{self.losses} workers in a row were lost. They may be short of memory; see their logs."
            )
        return outcomes

    def fetch(self, futures: dict[str, Any]) -> dict[str, Any]:
        """All in one request or, if something is amiss, one by one to see what."""
        if futures and all(future.status == "finished" for future in futures.values()):
            request = aside(lambda: self.client.gather(futures))
            if self.arrives(request, futures.keys()) and not request.exception():
                return dict(request.result())
        return {worker: self.outcome(worker, future) for worker, future in futures.items()}

    def arrives(self, request: concurrent.futures.Future[Any], workers: Set[str]) -> bool:
        """A result may be large, and lies on its worker until it is fetched, so it may be lost even now."""
        while workers <= self.present.keys() and not concurrent.futures.wait([request], ROLL_CALL).done:
            self.roll_call()
        return request.done()

    def outcome(self, worker: str, future: Any) -> Any:
        if not (future.done() and self.arrives(request := aside(future.result), {worker})):
            return Lost(worker)
        if (error := request.exception()) is None:
            return request.result()
        if isinstance(error, InputError):
            raise error
        if future.cancelled() or type(error).__name__ == "KilledWorker" or worker not in self.roll_call():
            return Lost(worker)
        cause = str(error) if isinstance(error, BackendError) else repr(error)
        hint = " The scheduler and each worker need gpu-tdvrp installed." * ("gpu_tdvrp" in cause)
        raise BackendError(f"the worker {worker} failed: {printable(cause)}{hint}") from error

    def close(self) -> None:
        """Free the workers' memory now. A traceback that the caller keeps would hold the futures."""
        for future in list(self.futures):
            future.release()
