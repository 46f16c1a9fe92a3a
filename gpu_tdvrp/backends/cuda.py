"""The CUDA back end, and the only file that imports CuPy."""

import contextlib
import importlib
import os
import threading
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.catalogue import CUDA_KERNELS, KERNELS, SPLIT_SCRATCH
from cpu_fallback.dialect.layout import Item, dtype_of
from cpu_fallback.dialect.records import BLOCK, WARP
from cpu_fallback.routing.records import POOL_ROUTES, POOL_STOPS, PooledRoute
from cpu_fallback.scans.records import Tally
from gpu_tdvrp import memory
from gpu_tdvrp.backends import sources
from gpu_tdvrp.backends.base import Array, Backend, announce_compiling
from gpu_tdvrp.backends.pace import Pace, Work
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.errors import BackendError, InputError

BLOCKS_PER_SM, POOL_BLOCKS_PER_SM = 8, 3
"""Kernels with a pool have registers for fewer, and further blocks would only wait with their scratch."""
FEWEST_MOVES = 8
"""For each thread in a piece of a scan, so that the pools fill."""
SHARED_BYTES = 16 * 1024
"""For tables, in each block. More would leave too few blocks on a multiprocessor."""
LONGEST_PIECE = 0.1
"""In seconds. A display's watchdog kills a kernel after about two."""
MOST_GENES, MOST_SCRATCH = 1 << 26, 1 << 30
"""In one piece: genes, and bytes of scratch."""
OLD_DRIVER = 35
"""The status `cudaErrorInsufficientDriver`."""
INSTALL = 'From the project\'s folder, run pip install ".[cuda13]" or, with a driver older than 580, ".[cuda12]".'
WAY_OUT = 'Use backend="cpu", or run `gpu-tdvrp doctor`.'

first_process: int | None = None
"""The process that set CUDA up."""
loaded: dict[tuple[Any, int, str], Any] = {}


def import_cupy() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a missing toolkit, which the first kernel reports better
        return importlib.import_module("cupy")


def cannot_run(reason: str) -> BackendError:
    return BackendError(f'backend "cuda" cannot run: {reason} {WAY_OUT}')


def reason_of(error: BackendError) -> str:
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


class DeviceRecords(NamedTuple):
    """An array of records on the device, as bytes, because CuPy has no structured types."""

    dtype: np.dtype[Any]
    content: Array

    @property
    def flags(self) -> Any:
        return self.content.flags


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, tables: HostTables) -> None:
        self.xp = open_cupy()
        try:
            self.device = self.xp.cuda.Device()
            self.most_blocks = BLOCKS_PER_SM * self.device.attributes["MultiProcessorCount"]
            # CuPy compiles its own kernels too, so this fails now if no kernel could be built or run.
            self.xp.full(1, 1, "int32").get()
        except Exception as error:
            raise cannot_run(f"a first kernel failed ({error}). {INSTALL}") from error
        self.pool_blocks = self.most_blocks // BLOCKS_PER_SM * POOL_BLOCKS_PER_SM
        self.fewest_rows = self.most_blocks * BLOCK // 4
        self.most_warps = self.most_blocks * BLOCK // WARP
        self.free_bytes = 0.0
        arrays = {name: value for name, value in tables.fields.items() if isinstance(value, np.ndarray)}
        # `with_shared_tables` copies these, in this order, as far as they fit.
        self.shared_bytes = 0
        for name in ("roads", "fleet", "nodes", "by_time", "by_position"):
            size = -(-arrays[name].nbytes // 16) * 16 if name in arrays else 0
            self.shared_bytes += size if self.shared_bytes + size <= SHARED_BYTES else 0
        with self.active():
            self.require_memory("the tables", sum(array.nbytes for array in arrays.values()), 'Use backend="cpu".')
            super().__init__(tables)
        self.record["shared_bytes"] = self.shared_bytes

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        check_process()
        cuda = self.xp.cuda
        try:
            with self.device:
                yield
        except cuda.memory.OutOfMemoryError as error:
            raise BackendError(f"the GPU ran out of memory ({error}). Free some, or use fewer rows.") from error
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise BackendError(f"CUDA failed: {error}. Restart the process, and run `gpu-tdvrp doctor`.") from error

    def upload(self, array: Array) -> Array:
        if not isinstance(array, np.ndarray):
            return self.xp.ascontiguousarray(array)
        array = np.ascontiguousarray(array)
        if array.dtype.names:
            return DeviceRecords(array.dtype, self.xp.asarray(array.reshape(-1).view(np.uint8)))
        return self.xp.asarray(array)

    def empty(self, item: Item, count: int) -> Array:
        dtype = dtype_of(item, self.real)
        if not dtype.names:
            return self.xp.empty(count, dtype)
        return DeviceRecords(dtype, self.xp.empty(count * dtype.itemsize, "uint8"))

    def download(self, array: Array) -> NDArray[Any]:
        if isinstance(array, DeviceRecords):
            return np.asarray(array.content.get().view(array.dtype))
        return np.asarray(array.get())

    def adopt(self, array: Any) -> Array:
        if not isinstance(array, self.xp.ndarray):
            array = self.xp.from_dlpack(array) if hasattr(array, "__dlpack__") else self.xp.asarray(array)
        if array.device.id != self.device.id:
            raise InputError(f"the array is on GPU {array.device.id}, and this evaluator on GPU {self.device.id}.")
        return array

    def address(self, array: Array) -> int:
        return int((array.content if isinstance(array, DeviceRecords) else array).data.ptr)

    def require_memory(self, what: str, needed: int, advice: str) -> None:
        self.free_bytes = self.device.mem_info[0] + self.xp.get_default_memory_pool().free_bytes()
        memory.require_memory(f"on the GPU, {what}", needed, advice, self.free_bytes)
        self.free_bytes -= needed

    def spread(self, kind: str, rows: int, width: int, work: Work) -> None:
        def finished(first: int, last: int) -> None:
            work(first, last)
            self.xp.cuda.get_current_stream().synchronize()

        pace, first = self.paces.setdefault(kind, Pace()), 0
        # A piece takes its genes and types, and about 100 bytes a row of results, from a quarter of what is free.
        most = max(1, min(MOST_GENES // width, int(self.free_bytes / 4 / (8 * width + 100))))
        fewest = FEWEST_MOVES * self.pool_blocks * BLOCK if kind.startswith("scan") else self.fewest_rows
        while first < rows:
            last = min(rows, first + min(max(pace.rows_in(LONGEST_PIECE), fewest), most))
            pace.run(finished, first, last)
            first = last

    def scratch_for(self, name: str, ints: int, job: dict[str, Any]) -> dict[str, tuple[Item, int]]:
        """For each array of scratch, what it holds and how many of those a thread needs."""
        pools, reals = KERNELS[name].prices_routes and self.fields["best_departure"], 0
        if name in SPLIT_SCRATCH:  # each thread has its own copy of its row, and checks it with a bit for each node
            needs = SPLIT_SCRATCH[name](job["width"], self.fields["type_count"] + self.fields["depot_count"])
            row = job["width"] * (1 if job["types"] is None else 2)
            ints, reals = row + max(needs.cuda_ints, self.fields["nowhere"] // 32 + 1), needs.reals
        scans = pools and name in ("scan_chromosome", "scan_plan")
        scratch: dict[str, tuple[Item, int]] = {
            "ints": ("int32", ints + POOL_STOPS * scans),
            "reals": ("real", reals),
            "routes": (PooledRoute, POOL_ROUTES * pools),
            "queue": ("int32", POOL_ROUTES * pools),
            "pending": (Tally, POOL_ROUTES * scans),
        }
        return {field: (item, count) for field, (item, count) in scratch.items() if count}

    def launch(self, kernel: str, *, ints: int = 0, **job: Any) -> None:
        listed, scratch = KERNELS[kernel], self.scratch_for(kernel, ints, job)
        # Where a warp takes a row, its threads share their scratch unless they price routes of their own.
        users = BLOCK if listed.prices_routes else BLOCK // max(listed.threads_per_row, 1)
        block_bytes = users * sum(dtype_of(item, self.real).itemsize * count for item, count in scratch.values())
        room = int(min(MOST_SCRATCH, self.free_bytes / 4)) // max(block_bytes, 1)
        most = min(self.pool_blocks, self.most_blocks) if "routes" in scratch else self.most_blocks
        blocks = max(1, min(-(-job["rows"] * listed.threads_per_row // BLOCK), most, room))
        arrays = {field: self.empty(item, blocks * users * count) for field, (item, count) in scratch.items()}
        if "routes" in arrays:
            job["pool"] = {field: arrays.pop(field) for field in ("routes", "queue")}
        job |= arrays | {f"{field[:-1]}_count": scratch[field][1] for field in ("ints", "reals") if field in scratch}
        name = sources.instantiation(kernel, self.real, job.get("split", 0), self.fields["best_departure"])
        function = loaded.get((self.xp, self.device.id, name)) or self.compile(kernel, name)
        arguments = self.record, self.pack(listed.job, job)
        function((blocks,), (BLOCK,), arguments, shared_mem=self.shared_bytes if listed.prices_routes else 0)

    def compile(self, kernel: str, name: str) -> Any:
        # CuPy does not tell whether its cache has the kernel, but loading one from there is quick.
        notice = threading.Timer(0.3, announce_compiling, [kernel])
        notice.start()
        try:
            with self.compiling():
                function = loaded[self.xp, self.device.id, name] = load(self.xp, kernel, name)
        finally:
            notice.cancel()
        return function


def load(cupy: Any, kernel: str, name: str) -> Any:
    """One variant of a kernel, from CuPy's disk cache or else by compiling."""
    try:
        module = cupy.RawModule(code=sources.source(kernel), options=sources.options(), name_expressions=[name])
        return module.get_function(name)
    except cupy.cuda.compiler.CompileException as error:
        raise cannot_run(f"{name} does not compile: {error}") from error


def compile_all(real: str) -> int:
    """For this machine's GPU. Tells how many variants of kernels that is."""
    cupy, kernels = open_cupy(), [name for name, kernel in CUDA_KERNELS.items() if real == "float64" or kernel.float32]
    return len([load(cupy, kernel, name) for kernel in kernels for name in sources.instantiations(kernel, real)])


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
