"""A Dask cluster on this machine, which only this machine can reach."""

import contextlib
import importlib
import logging
import os
import signal
from collections.abc import Iterator, Sequence
from typing import Any

from gpu_tdvrp.backends import cuda
from gpu_tdvrp.backends.threads import usable_cores
from gpu_tdvrp.errors import BackendError
from gpu_tdvrp.extras import require

LOOPBACK = "127.0.0.1"
SETTINGS = {
    "distributed.worker.multiprocessing-method": "spawn",  # CUDA does not survive a fork
    # The rest is Dask's watch over itself, which takes a tenth of each core and serves nothing here.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
}


def local_cluster(backend: str, threads: int | None) -> contextlib.AbstractContextManager[Any]:
    """A worker for each GPU or, with none, for each `threads` cores."""
    cores, gpus = usable_cores(), [] if backend == "cpu" else visible_gpus()
    threads = threads or max(cores // (len(gpus) or cores), 1)
    return workers_in([{"CUDA_VISIBLE_DEVICES": gpu} for gpu in gpus] or [{}] * max(cores // threads, 1), threads)


@contextlib.contextmanager
def workers_in(environments: Sequence[dict[str, str]], threads: int) -> Iterator[Any]:
    distributed = require("distributed", "dask", "a cluster")
    closed = {"host": LOOPBACK, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    options = closed | {"nthreads": threads, "memory_limit": 0, "silence_logs": logging.CRITICAL, "preload": [__name__]}
    workers = {k: {"cls": distributed.Nanny, "options": options | {"env": env}} for k, env in enumerate(environments)}
    scheduler = {"cls": distributed.Scheduler, "options": closed | {"port": 0}}
    with importlib.import_module("dask.config").set(SETTINGS):
        try:
            cluster = distributed.SpecCluster(workers, scheduler, silence_logs=logging.CRITICAL)
        except RuntimeError as error:
            raise BackendError(
                f'the local workers did not start ({error}). A script needs `if __name__ == "__main__":`.'
            ) from error
        with cluster as running:
            yield running


def visible_gpus() -> list[str]:
    try:
        count = cuda.open_cupy().cuda.runtime.getDeviceCount()
    except BackendError:
        return []
    named = os.environ.get("CUDA_VISIBLE_DEVICES")
    return named.split(",")[:count] if named else [str(index) for index in range(count)]


def dask_setup(_: object) -> None:
    """Dask calls this in each worker. Ctrl-C reaches all of them, and is for the caller alone to answer."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
