"""The CUDA back end, and the only file that imports CuPy."""

import contextlib
import contextvars
import dataclasses
import importlib
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.catalogue import KERNELS, SPLIT_SCRATCH, Features
from cpu_fallback.dialect import Record
from cpu_fallback.dialect.layout import Item, dtype_of
from cpu_fallback.dialect.records import BLOCK, WARP
from cpu_fallback.routing.records import POOL_ROUTES, POOL_STOPS, JobBatch, PooledRoute, PoolMemory
from cpu_fallback.scans.records import ScanBatch, Tally
from cpu_fallback.splits.records import ScoreJob
from gpu_tdvrp import memory
from gpu_tdvrp.backends import sources
from gpu_tdvrp.backends.base import BRIEF_PIECE, USUAL_PIECE, Array, Backend, Share, announce_compiling
from gpu_tdvrp.backends.pace import Pace, Work
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.errors import BackendError, InputError

BLOCKS_PER_SM, POOL_BLOCKS_PER_SM = 8, 3
"""Kernels with a pool have registers for fewer, and further blocks would only wait with their scratch."""
FEWEST_ROWS = {"scan": 3, "narrowed": 24}
"""In a piece, for each thread that the card holds, by how its kind begins. A scan needs several to fill its pools, and
passes over most of a narrowed neighbourhood.
"""
SHARED_BYTES = 16 * 1024
"""For tables, in each block. More would leave too few blocks on a multiprocessor."""
LONGEST_PIECE = 1.0
"""In seconds. A display's watchdog kills a kernel after about two."""
LIGHT_NODES, LIGHT_INTERVALS = 128, 48
"""Up to these sizes no row takes long, so even a first piece can fill the card."""
MOST_GENES = 1 << 27
"""In one piece. At 1000 customers that is a row for each thread of 132 multiprocessors."""
SPARE_SHARE = 0.25
"""Of the card's free memory, a piece's rows may take this share. So may its scratch, or a round's chains."""
OLD_DRIVER = 35
"""The status `cudaErrorInsufficientDriver`."""
INSTALL = 'From the project\'s folder, run pip install ".[cuda13]" or, with a driver older than 580, ".[cuda12]".'
WAY_OUT = 'Use backend="cpu", or run `gpu-tdvrp doctor`.'

first_process: int | None = None
"""The process that set CUDA up."""
loaded: dict[tuple[int, str, Features], Any] = {}
foreign_arrays = contextvars.ContextVar[list[Array]]("foreign_arrays")
"""Those of the innermost `active` context whose memory is not CuPy's own."""


def import_cupy() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a missing toolkit, which the first kernel reports better
        return importlib.import_module("cupy")


def cannot_run(reason: str) -> BackendError:
    return BackendError(f'backend "cuda" cannot run: {reason} {WAY_OUT}')


def reason_of(error: Exception) -> str:
    """The message without the back end's name and the way out."""
    return str(error).removeprefix('backend "cuda" ').removesuffix(WAY_OUT).strip()


def check_process() -> None:
    if first_process not in (None, os.getpid()):
        raise cannot_run('CUDA does not survive a fork; start worker processes with the "spawn" method.')


def open_cupy() -> Any:
    """CuPy, once it is known to have a device."""
    global first_process
    check_process()
    try:
        cupy = import_cupy()
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        raise cannot_run(f"CuPy {'is not installed' if missing else f'does not load ({error})'}. {INSTALL}") from None
    try:
        if not cupy.cuda.runtime.driverGetVersion():
            raise cannot_run("no NVIDIA driver was found.")
        if not cupy.cuda.runtime.getDeviceCount():
            raise cannot_run("the NVIDIA driver sees no GPU.")
    except cupy.cuda.runtime.CUDARuntimeError as error:
        hint = f" The driver is too old for this CuPy. {INSTALL}" if error.status == OLD_DRIVER else ""
        raise cannot_run(f"{error}.{hint}") from None
    first_process = os.getpid()
    return cupy


def try_kernel(cupy: Any) -> None:
    """CuPy compiles its own kernels too, so this fails if no kernel could be built or run."""
    try:
        cupy.full(1, 1, "int32").get()
    except Exception as error:
        raise cannot_run(f"a first kernel failed ({error}). {INSTALL}") from error


@dataclasses.dataclass(frozen=True)
class DeviceRecords:
    """An array of records on the device, as bytes, because CuPy has no structured types."""

    dtype: np.dtype[Any]
    content: Array

    @property
    def flags(self) -> Any:
        return self.content.flags

    def __len__(self) -> int:
        return len(self.content) // self.dtype.itemsize

    def __getitem__(self, rows: slice) -> "DeviceRecords":
        first, last, _ = rows.indices(len(self))
        return DeviceRecords(self.dtype, self.content[first * self.dtype.itemsize : last * self.dtype.itemsize])


class CudaBackend(Backend):
    name, burst = "cuda", 16

    def __init__(self, tables: HostTables, *, sleeps: bool = False) -> None:
        """If it `sleeps`, it leaves its core to other threads while it waits. Else it spins, and wakes sooner."""
        self.sleeps = sleeps
        began, self.xp = time.perf_counter(), open_cupy()
        try_kernel(self.xp)
        self.device, runtime = self.xp.cuda.Device(), self.xp.cuda.runtime
        self.multiprocessors = runtime.deviceGetAttribute(runtime.cudaDevAttrMultiProcessorCount, self.device.id)
        starting = time.perf_counter() - began
        self.most_blocks, self.pool_blocks = (
            each * self.multiprocessors for each in (BLOCKS_PER_SM, POOL_BLOCKS_PER_SM)
        )
        # A row's work can grow with the square of its length, and with the intervals.
        self.weight = (tables.fields["nowhere"] / LIGHT_NODES) ** 2 * max(
            tables.fields["intervals"] / LIGHT_INTERVALS, 1
        )
        self.has_ranked = False
        arrays = {name: value for name, value in tables.fields.items() if isinstance(value, np.ndarray)}
        # `with_shared_tables` copies these, in this order, as far as they fit.
        self.shared_bytes = 0
        for name in ("roads", "nodes", "by_time", "by_position", "fleet"):
            size = -(-arrays[name].nbytes // 16) * 16 if name in arrays else 0
            self.shared_bytes += size if self.shared_bytes + size <= SHARED_BYTES else 0
        with self.on_device():
            self.require_memory("the tables", sum(array.nbytes for array in arrays.values()), 'Use backend="cpu".')
            super().__init__(tables)
            self.wait()  # they may be used on another stream
        self.record["shared_bytes"] = self.shared_bytes
        self.compile_times.append(starting)

    def wait(self) -> None:
        stream = self.xp.cuda.get_current_stream()
        if self.sleeps:
            stream.record(self.xp.cuda.Event(block=True, disable_timing=True)).synchronize()
        else:
            stream.synchronize()

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        with self.on_device(), super().active():
            yield

    @contextlib.contextmanager
    def on_device(self) -> Iterator[None]:
        check_process()
        cuda = self.xp.cuda
        try:
            with self.device, self.foreign_arrays_kept():
                yield
        except cuda.memory.OutOfMemoryError as error:
            raise BackendError(f"the GPU ran out of memory ({error}). Free some, or use fewer rows.") from error
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise BackendError(f"CUDA failed: {error}. Restart the process, and run `gpu-tdvrp doctor`.") from error

    @contextlib.contextmanager
    def foreign_arrays_kept(self) -> Iterator[None]:
        """Keep each foreign array that is adopted meanwhile until the card is done. Its owner cannot see our kernels,
        and would use its memory again as soon as we let go of it.
        """
        token = foreign_arrays.set(kept := list[Array]())
        try:
            yield
        finally:
            foreign_arrays.reset(token)
            if kept:
                self.wait()

    def upload(self, array: Array) -> Array:
        if not isinstance(array, np.ndarray):
            return self.xp.ascontiguousarray(array)
        array = np.ascontiguousarray(array)
        if array.dtype.names:
            return DeviceRecords(array.dtype, self.upload(array.reshape(-1).view(np.uint8)))
        # `asarray` would keep a copy in pinned memory.
        copy = self.xp.empty(array.shape, array.dtype.newbyteorder("="))
        copy.set(array.astype(copy.dtype, copy=False))
        return copy

    def empty(self, item: Item, count: int) -> Array:
        dtype = dtype_of(item, self.real)
        if not dtype.names:
            return self.xp.empty(count, dtype)
        return DeviceRecords(dtype, self.xp.empty(count * dtype.itemsize, "uint8"))

    def zeros(self, item: Item, count: int) -> Array:
        array = self.empty(item, count)
        (array.content if isinstance(array, DeviceRecords) else array).fill(0)
        return array

    def ranked(self, values: Array) -> Array:
        if not self.has_ranked:
            with self.compiling():  # CuPy compiles kernels of its own for this
                self.has_ranked = bool(len(super().ranked(values[:2])))
        return super().ranked(values)

    def download(self, array: Array) -> NDArray[Any]:
        if isinstance(array, DeviceRecords):
            return np.asarray(array.content.get().view(array.dtype))
        return np.asarray(array.get())

    def adopt(self, array: Any) -> Array:
        if not isinstance(array, self.xp.ndarray):
            array = self.xp.from_dlpack(array) if hasattr(array, "__dlpack__") else self.xp.asarray(array)
        if not isinstance(array.data.mem, self.xp.cuda.Memory | self.xp.cuda.memory.PooledMemory):
            foreign_arrays.get().append(array)
        if array.device.id != self.device.id:
            raise InputError(f"the array is on GPU {array.device.id}, and this evaluator on GPU {self.device.id}.")
        return array

    def address(self, array: Array) -> int:
        return int((array.content if isinstance(array, DeviceRecords) else array).data.ptr)

    def require_memory(self, what: str, needed: int, advice: str) -> None:
        free = self.device.mem_info[0] + self.xp.get_default_memory_pool().free_bytes()
        memory.require_memory(f"on the GPU, {what}", needed, advice, free)
        self.spare_bytes = int(SPARE_SHARE * (free - needed))

    def choice_count(self, jobs: int) -> int:
        return max(self.most_blocks // jobs, 1) * BLOCK // WARP

    def fewest_rows(self, kind: str) -> int:
        each = next((rows for start, rows in FEWEST_ROWS.items() if kind.startswith(start)), 1 / 4)
        return max(int(each * self.most_blocks * BLOCK / max(self.weight, 1)), WARP)

    def spread(self, kind: str, rows: int, width: int, work: Work) -> None:
        # A piece takes its genes and types, and about 100 bytes a row of results.
        most = max(1, min(MOST_GENES // width, self.spare_bytes // (8 * width + 100)))
        self.in_pieces(kind, rows, most, work, lambda: True)

    def in_turn(self, kind: str, rows: int, work: Work, has_time: Callable[[], bool]) -> int:
        return self.in_pieces(f"{kind} in turn", rows, rows, work, has_time)

    def in_pieces(self, kind: str, rows: int, most: int, work: Work, has_time: Callable[[], bool]) -> int:
        def finished(first: int, last: int) -> None:
            work(first, last)
            self.wait()

        pace, first, fewest = self.paces.setdefault(kind, Pace()), 0, self.fewest_rows(kind)
        if 0 < rows <= min(max(pace.rows_in(BRIEF_PIECE), fewest), most) and has_time():
            work(0, rows)
            return rows
        self.wait()
        while first < rows and has_time():
            # Where a few rows take long, more of them side by side may take no longer.
            seconds = min(max(USUAL_PIECE, 2 * pace.quickest), LONGEST_PIECE)
            last = min(rows, first + min(max(pace.rows_in(seconds), fewest), most))
            pace.run(finished, first, last)
            first = last
        return first

    def scratch_for(self, name: str, ints: int, job: Record) -> dict[str, tuple[Item, int]]:
        """For each array of scratch, what it holds and how many of those a thread needs."""
        pools, reals = KERNELS[name].prices_routes and self.fields["best_departure"], 0
        if isinstance(job, ScoreJob):  # each thread has its own copy of its row, and checks it with a bit for each node
            needs = SPLIT_SCRATCH[name](job.width, self.fields["type_count"] + self.fields["depot_count"])
            row = job.width * (1 if job.types is None else 2)
            ints, reals = row + needs.cuda_ints + self.fields["nowhere"] // 32 + 1, needs.reals
        scans = pools and name in ("scan_chromosome", "scan_plan")
        scratch: dict[str, tuple[Item, int]] = {
            "ints": ("int32", ints + POOL_STOPS * scans),
            "reals": ("real", reals),
            "routes": (PooledRoute, POOL_ROUTES * pools),
            "queue": ("int32", POOL_ROUTES * pools),
            "values": ("real", POOL_ROUTES * pools * len(self.tables.measures)),
            "pending": (Tally, POOL_ROUTES * scans),
        }
        return {field: (item, count) for field, (item, count) in scratch.items() if count}

    def launch(self, kernel: str, job: Record, ints: int = 0) -> None:
        blocks, scratch = self.equipped(kernel, 1, getattr(job, "rows", 1), ints, job)
        function = self.function(kernel, getattr(job, "split", 0))
        self.start(function, kernel, blocks, self.pack(job, KERNELS[kernel].cuda_job, **scratch))

    def launch_each(self, kernel: str, jobs: Array, share: Share, ints: int, rows: int = 1) -> None:
        batch = JobBatch(jobs=self.address(jobs))
        if KERNELS[kernel].each is ScanBatch:
            first, last, parts = share
            batch = ScanBatch(jobs=batch.jobs, first=first, last=last, parts=parts, of_moves=kernel.startswith("scan"))
        blocks, scratch = self.equipped(kernel, len(jobs), rows, ints, batch)
        batch.team = blocks // len(jobs)
        self.start(self.function(kernel, each=True), kernel, blocks, self.pack(batch, **scratch))

    def equipped(self, kernel: str, teams: int, rows: int, ints: int, job: Record) -> tuple[int, dict[str, Any]]:
        """The blocks for so many rows, as many in each team, and the fields of their scratch."""
        listed, scratch = KERNELS[kernel], self.scratch_for(kernel, ints, job)
        # Where a warp takes a row, its threads share their scratch unless they price routes of their own.
        users = BLOCK if listed.prices_routes else BLOCK // max(listed.threads_per_row, 1)
        block_bytes = users * sum(dtype_of(item, self.real).itemsize * count for item, count in scratch.values())
        room = self.spare_bytes // max(block_bytes, 1)
        most = min(self.pool_blocks if "routes" in scratch else self.most_blocks, self.most_blocks, room)
        blocks = teams * max(1, min(-(-rows * listed.threads_per_row // (teams * BLOCK)), most // teams))
        fields = {field: self.empty(item, blocks * users * count) for field, (item, count) in scratch.items()}
        if "routes" in fields:
            fields["pool"] = PoolMemory(
                routes=fields.pop("routes"), queue=fields.pop("queue"), values=fields.pop("values", None)
            )
        return blocks, fields | {
            f"{field[:-1]}_count": scratch[field][1] for field in ("ints", "reals") if field in scratch
        }

    def start(self, function: Any, kernel: str, blocks: int, job: NDArray[Any]) -> None:
        function((blocks,), (BLOCK,), (self.record, job), shared_mem=self.shared_bytes * KERNELS[kernel].prices_routes)

    def function(self, kernel: str, split: int = 0, *, each: bool = False) -> Any:
        name = sources.instantiation(kernel, self.real, split, self.fields["best_departure"], each)
        features = KERNELS[kernel].built_for(self.tables.features)
        return loaded.get((self.device.id, name, features)) or self.compile(kernel, name, features)

    def compile(self, kernel: str, name: str, features: Features) -> Any:
        # CuPy does not tell whether its cache has the kernel, but loading one from there is quick.
        notice = threading.Timer(0.3, announce_compiling, [kernel])
        notice.start()
        try:
            with self.compiling():
                function = loaded[self.device.id, name, features] = load(self.xp, kernel, name, features)
        finally:
            notice.cancel()
        return function


def load(cupy: Any, kernel: str, name: str, features: Features) -> Any:
    """One variant of a kernel, from CuPy's disk cache or else by compiling."""
    try:
        module = cupy.RawModule(
            code=sources.source(kernel, features), options=sources.options(), name_expressions=[name]
        )
        return module.get_function(name)
    except cupy.cuda.compiler.CompileException as error:
        raise cannot_run(f"{name} does not compile: {error}") from error


def describe_device() -> dict[str, str]:
    """For `doctor`. Raises `BackendError` if there is none."""
    cupy = open_cupy()
    device, runtime = cupy.cuda.Device(), cupy.cuda.runtime
    major, minor = divmod(runtime.driverGetVersion() // 10, 100)
    name = runtime.getDeviceProperties(device.id)["name"].decode()
    return {
        "cupy": cupy.__version__,
        "driver": f"CUDA {major}.{minor}",
        "gpu": f"{name}, sm_{device.compute_capability}, {device.mem_info[1] / 1e9:.1f} GB",
    }
