"""The numba back end."""

import ctypes
import functools
import importlib
import os
import queue
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from cpu_fallback.catalogue import KERNELS, SPLIT_SCRATCH, Features
from cpu_fallback.dialect import LANES, Record
from cpu_fallback.dialect.jit import compile_kernel
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.dialect.vector import WIDTH
from cpu_fallback.routing.records import PooledRoute, PoolMemory
from cpu_fallback.scans.pending import PENDING_ROUTES, PENDING_STOPS
from cpu_fallback.scans.records import Choice, ChromosomeScanJob, ScanBatch, ScanJob, Tally
from cpu_fallback.splits.records import LoneRoute, ScoreJob
from cpu_fallback.splits.scratch import MEMO
from cpu_fallback.tables.records import Tables
from gpu_tdvrp import memory
from gpu_tdvrp.backends.base import Array, Backend, Share, announce_compiling, copied
from gpu_tdvrp.backends.pace import Pace, Work
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.backends.threads import MOST_THREADS, run_shared, usable_cores
from gpu_tdvrp.errors import InputError

MOST_GENES = 1 << 21
"""In one piece, which is what a thread holds if the population has to be converted."""
CHOICES_APART = 4
"""Two threads' choices then share no line of the cache."""
CHOICE_CUTS = np.array([0, 0.1, 1])
"""A choice among the first moves of a piece bounds the rest."""

compiled: dict[tuple[str, str, Features], Callable[[int, int], None]] = {}

if hasattr(os, "register_at_fork"):  # a fork waits for another thread's compiling, or the child could never compile
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


class Announcer(event.Listener):  # type: ignore[misc]
    """Speaks up when numba starts to compile, which it does only if its cache has no such kernel."""

    def __init__(self, kernel: str) -> None:
        self.kernel: str | None = kernel

    def on_start(self, _: Any) -> None:
        if self.kernel:
            announce_compiling(self.kernel)
        self.kernel = None

    def on_end(self, _: Any) -> None:
        pass


class CpuBackend(Backend):
    name = "cpu"
    xp = np

    def __init__(self, tables: HostTables, threads: int | None) -> None:
        super().__init__(tables)
        self.threads = min(threads or usable_cores(), MOST_THREADS)
        self.choices_of: dict[int, queue.SimpleQueue[int]] = {}

    def free_choices(self) -> queue.SimpleQueue[int]:
        """The offsets of those that no thread is using. A forked child has its own, since it lacks those threads."""
        if os.getpid() not in self.choices_of:
            free = queue.SimpleQueue[int]()
            for thread in range(self.threads):
                free.put(thread * CHOICES_APART * dtype_of(Choice, self.real).itemsize)
            self.choices_of.setdefault(os.getpid(), free)
        return self.choices_of[os.getpid()]

    def upload(self, array: Array) -> Array:
        return array if array.flags.c_contiguous and array.flags.aligned else np.array(array, order="C")

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array)

    def adopt(self, array: Any) -> Array:
        raise InputError('the array is on a GPU, and this evaluator runs on the CPU. Copy it, or use backend="cuda".')

    def address(self, array: Array) -> int:
        # For plain numbers this is three times as quick, which a call for one row feels.
        if array.size and array.flags.writeable and not array.dtype.names:
            return ctypes.addressof(ctypes.c_char.from_buffer(array))
        return int(array.ctypes.data)

    def require_memory(self, what: str, needed: int, advice: str) -> None:
        memory.require_memory(what, needed, advice)

    def choice_count(self, jobs: int) -> int:
        return self.threads * CHOICES_APART

    def fewest_rows(self, kind: str) -> int:
        return self.threads

    def spread(self, kind: str, rows: int, width: int, work: Work) -> None:
        pace = self.paces.get(kind) or self.paces.setdefault(kind, Pace())
        run_shared(work, rows, max(1, MOST_GENES // width), self.threads, pace)

    def spread_each(self, kernel: str, kind: str, jobs: Array, rows: int, ints: int) -> None:
        self.spread_jobs(kind, jobs, rows, lambda own, share: self.launch_each(kernel, own, share, ints))

    def spread_jobs(self, kind: str, jobs: Array, rows: int, run: Callable[[Array, Share], None]) -> None:
        """A piece takes few jobs whole and not a part of each, so that it stays in the cache and makes few calls."""

        def work(first: int, last: int) -> None:
            while first < last:
                index, begin = divmod(first, rows)
                count = 1 if begin else max((last - first) // rows, 1)
                end = min(rows, begin + last - first)
                run(jobs[index : index + count], Share(begin, end, rows))
                first += count * (end - begin)

        self.spread(kind, len(jobs) * rows, 1, work)

    def choose_each(self, kind: str, scans: Array, moves: int, ints: int) -> None:
        """Scores are written first and chosen from afterwards, so that the scans can use lanes or a pool."""
        width, in_lanes = int(scans["width"].max()), self.fits_lanes(scans["counted"][0], scans["types"][0] != 0)
        scan, choose = self.entry("scan_lanes" if in_lanes else "scan_chromosome"), self.entry("choose_scored")

        def run(whole: Array, share: Share) -> None:
            most, jobs = share.last - share.first + 1, whole.repeat(len(CHOICE_CUTS) - 1).reshape(len(whole), -1)
            scratch: dict[str, Any] = {"fitness": np.empty(most, self.real), "feasible": np.empty(most, bool)}
            scratch |= self.scan_scratch(width, ints)
            packed = self.pack(ScanJob(lines=None, first=0, line_count=0, rows=0, width=0), **scratch)
            for name in scratch:
                jobs[name] = packed[name]
            first, last = (whole["move_count"][:, None] * end // share.parts for end in share[:2])
            cuts, choice = first + ((last - first) * CHOICE_CUTS).astype(np.int64), self.free_choices().get()
            jobs["first"], jobs["rows"], jobs["choices"] = (
                cuts[:, :-1],
                np.diff(cuts),
                jobs["choices"] + np.uint64(choice),
            )
            tables, top = self.address(self.record), self.address(jobs)
            try:
                for job in range(top, top + jobs.nbytes, jobs.itemsize):
                    scan(tables, job)
                    choose(tables, job)
            finally:
                self.free_choices().put(choice)

        self.spread_jobs(kind, scans, moves, run)

    def launch(self, kernel: str, job: Record, ints: int = 0) -> None:
        scratch: dict[str, Any] = {"ints": np.empty(ints, np.int32)} if ints else {}
        if isinstance(job, ScoreJob):
            scratch = self.split_scratch(kernel, job)
        elif isinstance(job, ScanJob) and job.fitness is not None and job.choices is None:
            scratch = self.scan_scratch(job.width, ints)
            if isinstance(job, ChromosomeScanJob) and self.fits_lanes(job.counted, job.types is not None):
                kernel = "scan_lanes"
        packed = self.pack(job, KERNELS[kernel].job, **scratch)
        entry = self.entry(kernel)
        entry(self.address(self.record), self.address(packed))

    def scan_scratch(self, width: int, ints: int) -> dict[str, Any]:
        """The scratch of a scan that writes every score."""
        if not self.fields["best_departure"]:
            return {"ints": np.empty(ints, np.int32)}
        routes, stops = PENDING_ROUTES + width, np.empty(ints + PENDING_STOPS + width + WIDTH, np.int32)
        return {
            "pool": self.pool_memory(routes, MEMO),
            "pending": self.empty(Tally, routes),
            "int_count": ints,
            "ints": stops,
        }

    def fits_lanes(self, counted: bool, has_types: bool) -> bool:
        """Whether `scan_lanes` can do a scan: its routes are unbroken runs, and nothing needs their stops again."""
        skips, fields = self.tables.has_optional and has_types, self.fields
        looks_back = fields["best_departure"] or fields.get("load_count", 1) > 2 or self.tables.measures
        return not (looks_back or counted or skips)

    def launch_each(self, kernel: str, jobs: Array, share: Share, ints: int, rows: int = 1) -> None:
        tables, scratch, entry = copied(self.record), np.empty(ints, np.int32), self.entry(kernel)
        choice = self.free_choices().get()
        try:
            for index in range(len(jobs)):
                job = copied(jobs[index : index + 1])
                job["ints"] = self.address(scratch)
                if KERNELS[kernel].each is ScanBatch:
                    count = job["move_count" if kernel.startswith("scan") else "entry_count"].item()
                    job["first"] = first = count * share.first // share.parts
                    job["rows"], job["choices"] = (
                        count * share.last // share.parts - first,
                        job["choices"].item() + choice,
                    )
                    for penalty in ("per_excess_load", "per_time_violation"):
                        tables[penalty] = job["filter"][penalty]
                entry(self.address(tables), self.address(job))
        finally:
            self.free_choices().put(choice)

    def split_scratch(self, kernel: str, job: ScoreJob) -> dict[str, Any]:
        lanes, width, nodes = min(job.rows, LANES), job.width, self.fields["nowhere"]
        needs = SPLIT_SCRATCH[kernel](width, self.fields["type_count"] + self.fields["depot_count"])
        ints = needs.cpu_ints + needs.cpu_ints % 2  # so that words of 64 bits stay aligned
        # `is_chromosome` takes a byte for each node.
        scratch = {"ints": np.empty(lanes * ints + nodes // 4 + 1, np.int32), "int_count": ints}
        if self.fields["best_departure"] and KERNELS[kernel].prices_routes:
            routes = width * (2 if self.fields.get("has_limits") else 1)  # each gene is tested, and may close a route
            scratch["pool"] = self.pool_memory(lanes * max(needs.pooled, routes), needs.memo)
        if needs.reals:
            scratch |= {"reals": np.empty(lanes * needs.reals, self.real), "real_count": needs.reals}
        if needs.lone:
            scratch["lone"] = self.empty(LoneRoute, nodes * self.fields["type_count"])
        if needs.stops:
            scratch["stops"] = np.empty(job.rows * needs.stops, np.int32)
        if needs.order and job.order is None:
            scratch["order"], scratch["opens"] = np.empty((2, job.rows, width), np.int32)
        return scratch

    def pool_memory(self, routes: int, most_kept: int) -> PoolMemory:
        """For a pool that takes so many routes at a time. Its hash table has two slots for each that it keeps."""
        memo = min(1 << routes.bit_length(), most_kept)
        queue = np.empty(routes + memo + 2 * memo, np.int32)
        values = np.empty((routes + memo) * count, self.real) if (count := len(self.tables.measures)) else None
        return PoolMemory(
            routes=self.empty(PooledRoute, routes + memo),
            queue=queue,
            values=values,
            size=routes + memo,
            memo_size=memo,
        )

    def bind(self, kernel: str, job: NDArray[Any]) -> Callable[[], None]:
        """A kernel on a packed job, which it may change and the caller must keep."""
        entry = self.entry(kernel)
        return functools.partial(entry, self.address(self.record), self.address(job))

    def entry(self, kernel: str) -> Callable[[int, int], None]:
        key = kernel, self.real, KERNELS[kernel].built_for(self.tables.features)
        if key not in compiled:
            with global_compiler_lock, self.compiling():
                load(*key)
        return compiled[key]


def load(kernel: str, real: str, features: Features) -> Callable[[int, int], None]:
    """From the disk cache, or else by compiling."""
    with global_compiler_lock, event.install_listener("numba:compile", Announcer(kernel)):
        if (key := (kernel, real, features)) not in compiled:
            module = importlib.import_module(f"cpu_fallback.{KERNELS[kernel].file.replace('/', '.')}")
            compiled[key] = compile_kernel(getattr(module, kernel), Tables, KERNELS[kernel].job, real, features)
        return compiled[key]
