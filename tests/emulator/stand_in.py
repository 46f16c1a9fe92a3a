"""A card of any size, with a clock of its own. The host's code and CuPy are real, and the CPU's kernels do the work.

The interpreter would take hours for the thousands of chains and rows that a large card gets.
"""

import copy
import math
import time
from typing import NamedTuple

import numpy as np

from cpu_fallback.catalogue import KERNELS
from cpu_fallback.solutions.records import ANNEAL
from gpu_tdvrp.backends.cpu import CpuBackend
from gpu_tdvrp.backends.cuda import CudaBackend
from gpu_tdvrp.evaluation.chains.warps import CHAINS_PER_MULTIPROCESSOR

TICK, LAUNCH, STALL = 1e-5, 2e-5, 0.05
"""The seconds of a look at the clock, of an empty launch, and of a stall."""


class Timed(NamedTuple):
    kernel: str
    seconds: float
    rows: int
    iterations: int
    """That a launch of chains asked for."""


class Twin(CpuBackend):
    """A CPU that works on the emulated card's memory."""

    def address(self, array):
        return super().address(array) if isinstance(array, np.ndarray) else CudaBackend.address(self, array)


class StandIn:
    """Annealing is only counted and not done, unless it `anneals`."""

    def __init__(self, card, monkeypatch, multiprocessors):
        self.card, self.monkeypatch, card.multiprocessors = card, monkeypatch, multiprocessors
        self.iteration_seconds, self.row_seconds, self.anneals = 368e-6, 5e-6, False
        self.now = self.busy_until = 0.0
        self.launches, self.stalls = [], set()
        """The host stalls before the launches with these numbers."""
        self.twins, self.stamps = {}, {}
        for name in ("launch", "launch_each", "wait", "download"):
            monkeypatch.setattr(CudaBackend, name, bound(getattr(self, name), getattr(CudaBackend, name)))
        monkeypatch.setattr(CudaBackend, "function", lambda *_: None)

    def take_over_the_clock(self):
        """From now on, only launches and stalls take time."""
        self.monkeypatch.setattr(time, "perf_counter", self.look)

    def look(self):
        self.now += TICK
        return self.now

    def wait(self, plain, backend):
        self.now = max(self.now, self.busy_until)
        plain(backend)

    def download(self, plain, backend, array):
        self.now = max(self.now, self.busy_until)
        return plain(backend, array)

    def charge(self, kernel, seconds, rows, iterations=0):
        self.now += STALL * (len(self.launches) in self.stalls)
        self.busy_until = max(self.now, self.busy_until) + LAUNCH + seconds
        self.launches.append(Timed(kernel, LAUNCH + seconds, rows, iterations))

    def twin_of(self, backend):
        if id(backend.tables) not in self.twins:
            self.twins[id(backend.tables)] = Twin(backend.tables, 1)
        twin = copy.copy(self.twins[id(backend.tables)])
        twin.record, twin.fields, twin.compile_times = backend.record, backend.fields, backend.compile_times
        return twin

    def view(self, records):
        return self.card.memory.view(records.content.data.ptr, len(records), records.dtype)

    def launch(self, _, backend, kernel, job, ints=0):
        twin, rows = self.twin_of(backend), getattr(job, "rows", 1)
        if kernel == "run_chain":
            waves = math.ceil(rows / (CHAINS_PER_MULTIPROCESSOR * self.card.multiprocessors))
            self.charge(
                kernel, self.run_chains(twin, **vars(job)) * waves * self.iteration_seconds, rows, job.iterations
            )
            return
        if kernel == "extract_group":
            for group in self.view(job.groups).reshape(-1, 1):
                twin.bind(kernel, group)()
        else:
            twin.launch(kernel, job, ints)
        self.charge(kernel, rows * self.row_seconds * KERNELS[kernel].prices_routes, rows)

    def launch_each(self, _, backend, kernel, jobs, share, ints, rows=1):
        self.twin_of(backend).launch_each(kernel, self.view(jobs), share, ints, rows)
        self.charge(kernel, rows * self.row_seconds * KERNELS[kernel].prices_routes, rows)

    def run_chains(self, twin, chains, tables, task_count, rows, iterations, first, most_done, **fields):
        """Tells the most iterations that a chain did."""
        chains, tables, kernel = self.view(chains)[:rows], self.view(tables), twin.entry("run_chain")
        skips, before = fields["phase"] == ANNEAL and not self.anneals, chains["done"].copy()
        for name, value in (fields | {"iterations": 0 if skips else iterations}).items():
            chains[name] = value
        # Only the CPU's kernel marks what it has seen with a stamp, which must not start again in memory that is kept.
        scratch = chains["scratch"]
        scratch["stamp"] = [self.stamps.get(seen, 0) for seen in scratch["seen"].tolist()]
        own, shared = chains.ctypes.data, tables.ctypes.data
        for row in np.flatnonzero(chains["fresh"] | (not skips)).tolist():
            kernel(shared + (first + row) % task_count * tables.itemsize, own + row * chains.itemsize)
        self.stamps.update(zip(scratch["seen"].tolist(), scratch["stamp"].tolist(), strict=True))
        chains["done"] += iterations * skips
        most = int((chains["done"] - before).max())
        if most_done is not None:
            self.card.memory.view(most_done.data.ptr, 1, np.int32)[0] = most
        return most


def bound(method, plain):
    """A method for `CudaBackend` that calls one of the stand-in's, with the one that it replaces."""
    return lambda backend, *arguments, **keywords: method(plain, backend, *arguments, **keywords)
