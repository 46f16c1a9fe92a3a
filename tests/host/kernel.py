"""A kernel's host build, called as CuPy's functions are. It works on the emulated card's memory."""

import ctypes
import threading

import numpy as np

from cpu_fallback.catalogue import CUDA_KERNELS
from cpu_fallback.dialect.layout import dtype_of
from gpu_tdvrp.backends import sources
from tests.host import build

OUTCOMES = ["", "threads wait at different barriers", "shared memory was written past its size", "a mask is partial"]
launch_lock = threading.Lock()


def load(card, kernel, name, features):
    """One build serves all kernels of a file."""
    siblings = [other for other, listed in CUDA_KERNELS.items() if listed.file == CUDA_KERNELS[kernel].file]
    names = tuple(name for sibling in siblings for name in build.instantiations(sibling))
    return Kernel(card, build.library(sources.source(kernel, features), sources.options(), names), name)


class Kernel:
    def __init__(self, card, library, name):
        self.card, self.name, self.launch = card, name, library[f"launch_{build.symbol(name)}"]
        signature = library[f"signature_{build.symbol(name)}"]
        signature.restype = ctypes.c_char_p
        parameters = (parameter.split(":") for parameter in signature().decode().split())
        self.parameters = [dtype_of(build.RECORDS[record], real) for record, real in parameters]

    def __call__(self, grid, block, arguments, *, shared_mem=0):
        """Unlike CuPy, it compares the arguments with the kernel's signature."""
        are_records = all(type(argument) is np.ndarray and not argument.ndim for argument in arguments)
        if not are_records or [argument.dtype for argument in arguments] != self.parameters:
            raise TypeError(f"the arguments are not those of {self.name}")
        pointers = (ctypes.c_void_p * len(arguments))(*(argument.ctypes.data for argument in arguments))
        with launch_lock:
            self.card.note_launch(self.name, *grid, None)
            outcome = self.launch(*grid, *block, shared_mem, pointers)
        assert not outcome, f"{self.name}: {OUTCOMES[outcome]}"
