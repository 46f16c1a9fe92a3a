"""Bringing calls of C functions to Python. A function takes each argument as 64 bits, and returns a status or None."""

import atexit
import ctypes
import inspect
import mmap
import subprocess
import traceback
from pathlib import Path

UNKNOWN_ERROR = 999
# x86-64: `mov r11, address` and `jmp r11`; `xor eax, eax` and `ret`.
LOAD_ADDRESS, JUMP, RETURN_ZERO = b"\x49\xbb", b"\x41\xff\xe3", b"\x31\xc0\xc3"
callbacks = []


def callback_for(function):
    def guarded(*arguments):
        try:
            return function(*arguments) or 0
        except Exception:
            traceback.print_exc()
            return UNKNOWN_ERROR

    words = [ctypes.c_uint64] * (1 + len(inspect.signature(function).parameters))
    callbacks.append(ctypes.CFUNCTYPE(*words)(guarded))
    return ctypes.cast(callbacks[-1], ctypes.c_void_p).value


def overwrite(address, code):
    first = address - address % mmap.PAGESIZE
    access = mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC
    assert not ctypes.CDLL(None).mprotect(ctypes.c_void_p(first), ctypes.c_size_t(address + len(code) - first), access)
    ctypes.memmove(address, code, len(code))


def silence_at_exit(address):
    """CuPy still frees things once Python can no longer answer."""
    atexit.register(overwrite, address, RETURN_ZERO)


def redirect(module, functions):
    """CuPy links NVIDIA's libraries into its own, so each function's first instructions are made a jump."""
    path = str(Path(module.__file__).resolve())
    maps = Path("/proc/self/maps").read_text().splitlines()
    base = min(int(line.partition("-")[0], 16) for line in maps if line.endswith(path))
    for line in subprocess.check_output(["nm", "--demangle", "--defined-only", path], text=True).splitlines():
        offset, _, symbol = line.split(" ", 2)
        if (function := functions.get(symbol.partition("(")[0].removesuffix("_v2"))) and "clone" not in symbol:
            overwrite(base + int(offset, 16), LOAD_ADDRESS + callback_for(function).to_bytes(8, "little") + JUMP)
            silence_at_exit(base + int(offset, 16))


def methods_of(answers, prefix):
    return {name: getattr(answers, name) for name in dir(answers) if name.startswith(prefix)}


def put(address, value, kind=ctypes.c_int):
    kind.from_address(address).value = value


def put_address(address, value):
    put(address, value, ctypes.c_uint64)


def address_at(address):
    return ctypes.c_uint64.from_address(address).value


def as_int(word):
    """The upper half of a 32-bit argument holds anything."""
    return ctypes.c_int(word).value
