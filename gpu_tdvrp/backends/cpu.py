"""The numba back end."""

import ctypes
import functools
import importlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from cpu_fallback import layout
from cpu_fallback.dialect.jit import compile_kernel
from cpu_fallback.dialect.vector import WIDTH
from gpu_tdvrp.backends import pool
from gpu_tdvrp.backends.base import Array, Backend, Pace, Work, announce_compiling
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.tables import Tables, memory

MOST_GENES = 1 << 21
"""In one piece, which is what a thread holds if the population has to be converted."""
MOST_KEPT = 1 << 13
"""Settled routes in a pool, for the rows to come. So many stay in a core's own cache."""
KERNELS = layout.KERNELS | layout.CPU_KERNELS | {"scan_lanes": ("lane_scan", "Survey")}

compiled: dict[tuple[str, str], Callable[[int, int], None]] = {}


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

    def __init__(self, tables: Tables, threads: int | None) -> None:
        super().__init__(tables)
        self.threads = min(threads or pool.usable_cores(), pool.MOST_THREADS)
        self.fewest_rows = self.threads

    def upload(self, array: Array) -> Array:
        return array if array.flags.c_contiguous and array.flags.aligned else np.array(array, order="C")

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array)

    def adopt(self, array: Any) -> Array:
        raise InputError('the array is on a GPU, and this evaluator runs on the CPU. Copy it, or use backend="cuda".')

    def address(self, array: Array) -> int:
        if array.size and array.flags.writeable:  # three times as quick, which a call for one row feels
            return ctypes.addressof(ctypes.c_char.from_buffer(array))
        return int(array.ctypes.data)

    def require_memory(self, what: str, needed: int, advice: str) -> None:
        memory.require_memory(what, needed, advice)

    def spread(self, kind: str, rows: int, width: int, work: Work) -> None:
        pace = self.paces.get(kind) or self.paces.setdefault(kind, Pace())
        pool.run_shared(work, rows, max(1, MOST_GENES // width), self.threads, pace)

    def launch(self, kernel: str, *, ints: int = 0, **job: Any) -> None:
        record = layout.KERNELS[kernel][1]
        if record == "Batch":
            job |= self.lane_scratch(kernel, job["rows"], job["width"])
            if kernel == "score_first_fit" and job["order"] is None:
                job["order"], job["opens"] = np.empty((2, job["rows"], job["width"]), np.int32)
        elif kernel == "scan_tour" and not (job["counted"] or self.fields["best_departure"] or "choices" in job):
            kernel = "scan_lanes"
        elif kernel in ("scan_tour", "scan_plan") and self.fields["best_departure"] and "choices" not in job:
            routes = layout.PENDING_ROUTES + job["width"]
            job |= self.pool_scratch(routes, MOST_KEPT) | {"pending": self.empty("Tally", routes), "int_count": ints}
            ints += layout.PENDING_STOPS + job["width"] + WIDTH
        if ints:
            job["ints"] = np.empty(ints, np.int32)
        packed = self.pack(record, job)
        entry = compiled.get((kernel, self.real)) or self.compile(kernel)
        entry(self.address(self.record), self.address(packed))

    def lane_scratch(self, kernel: str, rows: int, width: int) -> dict[str, Any]:
        """What each kernel's own file says that it needs."""
        lanes, counters = min(rows, layout.LANES), self.fields["type_count"] + self.fields["depot_count"]
        if kernel != "cut_optimal":
            sieve = (1 + 2 * layout.GRADES) * -(-width // 64) * (kernel == "score_first_fit")
            ints, scratch = 2 * ((counters + width + 1) // 2 + sieve), self.pool_scratch(lanes * width, MOST_KEPT)
        else:
            # Its rows share more routes, and those are dearer, so that a memo pays even outside the cache.
            ints = 2 * (width + 1 + (layout.LISTED + 1) * (layout.LONE_IN_A_ROUND + 1))
            scratch = self.pool_scratch(lanes * max(layout.LISTED, width), 8 * MOST_KEPT)
            lone_routes = self.empty("Lone", self.fields["nowhere"] * self.fields["type_count"])
            scratch |= {"reals": np.empty(lanes * (width + 1), self.real), "real_count": width + 1, "lone": lone_routes}
        return scratch | {"ints": np.empty(lanes * ints + self.fields["nowhere"] // 4, np.int32), "int_count": ints}

    def pool_scratch(self, routes: int, most_kept: int) -> dict[str, Any]:
        """For a pool that takes so many routes at a time."""
        if not self.fields["best_departure"]:
            return {}
        memo = min(1 << routes.bit_length(), most_kept)
        pooled, queue = self.empty("Pooled", routes + memo), np.empty(routes + 3 * memo, np.int32)
        return {"pooled": pooled, "queue": queue, "pool_size": routes + memo, "memo_size": memo}

    def bind(self, kernel: str, job: NDArray[Any]) -> Callable[[], None]:
        """A kernel of `layout.CPU_KERNELS` on a packed job, which it may change and the caller must keep."""
        entry = compiled.get((kernel, self.real)) or self.compile(kernel)
        return functools.partial(entry, self.address(self.record), self.address(job))

    def compile(self, kernel: str) -> Callable[[int, int], None]:
        with global_compiler_lock, self.compiling():
            return load(kernel, self.real)


def load(kernel: str, real: str) -> Callable[[int, int], None]:
    """From the disk cache, or else by compiling."""
    with global_compiler_lock, event.install_listener("numba:compile", Announcer(kernel)):
        if (kernel, real) not in compiled:
            file, record = KERNELS[kernel]
            function = getattr(importlib.import_module(f"cpu_fallback.{file}"), kernel)
            compiled[kernel, real] = compile_kernel(function, record, real)
        return compiled[kernel, real]


def compile_all(real: str) -> int:
    """Tells how many kernels that is."""
    return len([load(kernel, real) for kernel in KERNELS if real == "float64" or kernel in layout.FLOAT32_KERNELS])
