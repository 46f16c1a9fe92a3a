"""A stand-in for the part of CuPy that the product uses.

As in CuPy, an array does not turn into a NumPy array by itself, and the two do not mix. Unlike CuPy,
a launch compares its arguments with the kernel's signature, and new memory is filled with junk.
"""

import ctypes
import operator
import threading
from types import SimpleNamespace

import numpy as np

from cpu_fallback.catalogue import CUDA_KERNELS
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.dialect.records import BLOCK
from tests.host import build

__version__ = "host"
OUTCOMES = ["", "threads wait at different barriers", "shared memory was written past its size", "a mask is partial"]
launch_lock = threading.Lock()
launches = []
"""The name, blocks and job of the launches since a test emptied this list."""
downloads = []
"""The sizes of the arrays that were copied to the host, likewise."""


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, array, device=0):
        self._array = np.asarray(array)
        assert self._array.dtype.kind in "biuf", "CuPy has no such type"
        self.device = SimpleNamespace(id=device)

    def __getattr__(self, name):
        if name in ("shape", "dtype", "ndim", "size", "flags", "nbytes"):
            return getattr(self._array, name)
        if name in ("astype", "copy", "reshape", "ravel", "min", "max", "argmin", "argmax", "any", "sum"):
            return on_device(getattr(self._array, name))
        raise AttributeError(name)

    @property
    def data(self):
        return SimpleNamespace(ptr=self._array.ctypes.data if self.size else 0)

    def get(self):
        downloads.append(self.size)
        return self._array.copy()

    def item(self):
        return self.get().item()

    def tolist(self):
        return self.get().tolist()

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __dlpack_device__(self):
        return 2, self.device.id

    def __len__(self):
        return len(self._array)

    def __setitem__(self, index, value):
        self._array[unwrapped(index)] = unwrapped(value)

    def __bool__(self):
        return bool(self.item())

    def __int__(self):
        return int(self.item())

    def __float__(self):
        return float(self.item())


def unwrapped(value):
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type numpy.ndarray")
    if isinstance(value, tuple):
        return tuple(map(unwrapped, value))
    return value._array if isinstance(value, ndarray) else value


def on_device(function):
    return lambda *args, **keywords: ndarray(function(*unwrapped(args), **keywords))


for _name in ("getitem", "invert", "and", "or", "sub", "add", "mod", "eq", "ne", "le", "ge", "lt", "gt"):
    setattr(ndarray, f"__{_name}__", on_device(getattr(operator, f"__{_name}__")))

arange, argsort, ascontiguousarray = on_device(np.arange), on_device(np.argsort), on_device(np.ascontiguousarray)
flatnonzero, partition = on_device(np.flatnonzero), on_device(np.partition)
broadcast_to, full = on_device(np.broadcast_to), on_device(np.full)


def empty(shape, dtype):
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8)[:] = 0xFF if array.dtype.kind == "f" else 0x7B
    return ndarray(array)


def asarray(array):
    return array if isinstance(array, ndarray) else ndarray(np.array(array))


def from_dlpack(foreign):
    return foreign.__dlpack__()


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 0)


class Device:
    id, compute_capability = 0, "00"
    attributes = {"MultiProcessorCount": 1}  # noqa: RUF012
    mem_info = (1 << 32, 1 << 32)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


cuda = SimpleNamespace(
    Device=Device,
    get_current_stream=lambda: SimpleNamespace(synchronize=lambda: None),
    compiler=SimpleNamespace(CompileException=type("CompileException", (Exception,), {})),
    driver=SimpleNamespace(CUDADriverError=type("CUDADriverError", (RuntimeError,), {})),
    memory=SimpleNamespace(OutOfMemoryError=type("OutOfMemoryError", (MemoryError,), {})),
    runtime=SimpleNamespace(
        CUDARuntimeError=CUDARuntimeError,
        driverGetVersion=lambda: 13000,
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda _: {"name": b"the host build"},
    ),
)


class RawModule:
    def __init__(self, *, code, options, name_expressions):
        self.code, self.options, self.names = code, options, name_expressions

    def get_function(self, name):
        assert name in self.names
        kernel = name.partition("<")[0]
        # One build serves all kernels of a file. A test's own kernel is built alone.
        file = CUDA_KERNELS[kernel].file if kernel in CUDA_KERNELS else None
        siblings = [other for other, listed in CUDA_KERNELS.items() if listed.file == file]
        names = tuple(name for sibling in siblings for name in build.instantiations(sibling)) or (name,)
        return Kernel(build.library(self.code, self.options, names), name)


class Kernel:
    def __init__(self, library, name):
        self.name, self.launch = name, library[f"launch_{build.symbol(name)}"]
        signature = library[f"signature_{build.symbol(name)}"]
        signature.restype = ctypes.c_char_p
        parameters = (parameter.split(":") for parameter in signature().decode().split())
        self.parameters = [dtype_of(build.RECORDS[record], real) for record, real in parameters]

    def __call__(self, grid, block, arguments, *, shared_mem=0):
        (blocks,), (threads,) = grid, block
        assert type(blocks) is type(threads) is type(shared_mem) is int
        assert 1 <= blocks < 2**31
        assert threads == BLOCK
        assert 0 <= shared_mem <= 32 * 1024, "with the static part, a block has 48 KB unless it opts in"
        found = [
            argument.dtype if type(argument) is np.ndarray and not argument.ndim else None for argument in arguments
        ]
        if any(dtype is None for dtype in found) or found != self.parameters:
            raise TypeError(f"the arguments are not those of {self.name}")
        pointers = (ctypes.c_void_p * len(arguments))(*(argument.ctypes.data for argument in arguments))
        with launch_lock:
            launches.append((self.name, blocks, arguments[-1]))
            del launches[:-1000], downloads[:-1000]
            outcome = self.launch(blocks, threads, shared_mem, pointers)
        if outcome:
            raise AssertionError(f"{self.name}: {OUTCOMES[outcome]}")
