"""CUDA's driver: modules of PTX, and launches."""

import ctypes
import functools
import subprocess
import threading

import numpy as np

from tests.emulator import interpreter
from tests.emulator.hooks import address_at, as_int, put, put_address
from tests.emulator.ptx import Program
from tests.emulator.runtime import ERROR_TEXT

ILLEGAL_ADDRESS, MOST_SHARED, MOST_PARAMETER_BYTES = 700, 48 * 1024, 4096
CUPYS_OWN = ("cupy_", "partition", "merge_")
"""How the names of its kernels begin. They are run, and not checked."""


class Function:
    def __init__(self, text, symbol, memory):
        self.text, self.symbol, self.memory = text, symbol, memory
        signature = subprocess.check_output(["c++filt", symbol], text=True).strip()
        self.name = signature.removeprefix("void ").partition("(")[0]

    @functools.cached_property
    def program(self):
        return Program(self.text, self.symbol, self.memory.constant)


class Driver:
    def __init__(self, card):
        self.card, self.modules, self.functions, self.lock = card, [], [], threading.Lock()

    def cuModuleLoadData(self, out, image):
        self.modules.append(ctypes.string_at(image).decode())
        put_address(out, len(self.modules))

    def cuModuleUnload(self):
        pass

    def cuModuleGetFunction(self, out, module, symbol):
        self.functions.append(Function(self.modules[module - 1], ctypes.string_at(symbol).decode(), self.card.memory))
        put_address(out, len(self.functions))

    def cuFuncGetAttribute(self, out):
        put(out, 1024)  # CuPy asks only for the most threads

    def cuCtxGetCurrent(self, out):
        put_address(out, id(self))

    def cuGetErrorString(self, status, out):
        put_address(out, ctypes.addressof(ERROR_TEXT))

    cuGetErrorName = cuGetErrorString

    def cuLaunchKernel(self, handle, blocks, blocks_y, blocks_z, threads, threads_y, threads_z, shared, _, arguments):
        assert {*map(as_int, (blocks_y, blocks_z, threads_y, threads_z))} == {1}, "only one dimension is emulated"
        if self.card.is_broken:
            return ILLEGAL_ADDRESS
        with self.lock:
            return self.launch(self.functions[handle - 1], *map(as_int, (blocks, threads, shared)), arguments)

    def launch(self, function, blocks, threads, dynamic_bytes, arguments):
        card, program, is_ours = self.card, function.program, not function.name.startswith(CUPYS_OWN)
        assert 0 < threads <= program.most_threads
        assert program.shared_bytes + dynamic_bytes <= MOST_SHARED
        parameters = np.zeros(MOST_PARAMETER_BYTES, np.uint8)
        for index, (offset, size) in enumerate(program.parameters):
            parameters[offset:][:size] = card.memory.view(address_at(arguments + 8 * index), size)
        launch = interpreter.Launch(
            *(array.ctypes.data for array in (program.code, program.constants, parameters)),
            memory=card.memory.record,
            register_count=program.register_count,
            constant_count=len(program.constants),
            blocks=blocks,
            threads=threads,
            shared_bytes=program.shared_bytes + dynamic_bytes,
            local_bytes=program.local_bytes,
            checks=is_ours,
            counts_alike=card.counts_alike,
        )
        finished = interpreter.library().run_launch(ctypes.byref(launch))
        for finding in interpreter.library().take_findings().decode().splitlines():
            what, *lines = finding.split("|")
            places = dict.fromkeys(program.lines[int(line)] for line in lines)
            card.findings.add(f"{function.name}: {what}, at {' and '.join(places)}")
        card.note_launch(function.name, blocks, launch.counts)
        return None if finished else ILLEGAL_ADDRESS
