"""Building the interpreter, and the structs of its `launch.h`."""

import ctypes
import functools
import hashlib
import os
import shutil
import subprocess
from ctypes import c_int, c_uint64, c_void_p
from pathlib import Path

from tests import ROOT

SOURCES, BUILDS = Path(__file__).parent / "machine", ROOT / "build" / "emulator"
COMPILER = shutil.which(os.environ.get("CXX", "g++"))
FLAGS = "-std=c++17 -O2 -mfma -mbmi -ffp-contract=off -shared -fPIC -Wl,-soname,libcuda.so.1"


class Memory(ctypes.Structure):
    _fields_ = (*((name, c_void_p) for name in ("bytes", "states", "histories")), ("size", c_uint64))


class Counts(ctypes.Structure):
    _fields_ = tuple((name, c_uint64) for name in ("instructions", "lanes", "alike", "float64"))


class Launch(ctypes.Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("code", "constants", "parameters")),
        ("memory", Memory),
        *((name, c_int) for name in ("register_count", "constant_count", "blocks", "threads")),
        *((name, c_int) for name in ("shared_bytes", "local_bytes", "checks", "counts_alike")),
        ("counts", Counts),
    )


@functools.cache
def library():
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(SOURCES.iterdir()))).hexdigest()
    path = BUILDS / f"{digest[:20]}.so"
    if not path.exists():
        BUILDS.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}.tmp")
        subprocess.run([COMPILER, *FLAGS.split(), SOURCES / "library.cpp", "-o", draft], check=True)
        draft.replace(path)
    loaded = ctypes.CDLL(str(path))
    loaded.run_launch.restype, loaded.take_findings.restype = ctypes.c_bool, ctypes.c_char_p
    return loaded
