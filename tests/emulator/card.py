"""The emulated card, as tests see it."""

import collections
import ctypes
import functools
import importlib
import importlib.util
import os
import platform
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from tests import ROOT
from tests.emulator import hooks, interpreter
from tests.emulator.driver import Driver
from tests.emulator.libraries import Libraries
from tests.emulator.memory import SIZE, DeviceMemory
from tests.emulator.runtime import Runtime

KEPT = 10_000
"""Of launches and of copies, only the last so many."""


class Launched(NamedTuple):
    name: str
    blocks: int
    counts: interpreter.Counts


class Card:
    def __init__(self):
        self.memory, self.pinned = DeviceMemory(), {}
        self.reset(present=False)

    def reset(self, *, present):
        """A card that is not present has no driver."""
        self.present, self.devices, self.multiprocessors, self.free_bytes = present, 1, 1, SIZE // 4
        self.is_broken = self.counts_alike = False
        self.findings, self.names, self.is_idle = set(), set(), True
        self.forget()

    def forget(self):
        """Count from here on. Copies are listed by their bytes, and `sleeps` are the waits that do not spin."""
        self.launches, self.uploads, self.downloads = (collections.deque(maxlen=KEPT) for _ in range(3))
        self.waits = self.sleeps = 0

    def note_launch(self, name, blocks, counts):
        self.launches.append(Launched(name, blocks, counts))
        self.names.add(name)
        self.is_idle = False

    def total(self, count, kernel=""):
        """One of `Counts`, over the launches whose names begin so."""
        return sum(getattr(launch.counts, count) for launch in self.launches if launch.name.startswith(kernel))


def what_is_missing():
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "Linux on x86-64"
    if not (interpreter.COMPILER and shutil.which("nm") and shutil.which("c++filt")):
        return "g++ and binutils"
    return None if importlib.util.find_spec("cupy") else "CuPy with NVRTC"


@functools.cache
def installed():
    """From now on, CuPy in this process has this card and no other."""
    card, library = Card(), interpreter.library()
    for name, answer in hooks.methods_of(Driver(card), "cu").items():
        ctypes.c_void_p.in_dll(library, f"answer_{name}").value = hooks.callback_for(answer)
        hooks.silence_at_exit(ctypes.cast(library[name], ctypes.c_void_p).value)
    libraries = hooks.methods_of(Libraries(card.memory), ("cub_", "thrust_"))
    hooks.redirect(importlib.import_module("cupy_backends.cuda.api.runtime"), hooks.methods_of(Runtime(card), "cuda"))
    hooks.redirect(importlib.import_module("cupy.cuda.cub"), libraries)
    hooks.redirect(importlib.import_module("cupy.cuda.thrust"), libraries)

    cupy = importlib.import_module("cupy")
    cupy.cuda.set_allocator(None)  # a pool would hide an array's bounds
    compiler, plain = cupy.cuda.compiler, cupy.cuda.compiler._compile_module_with_cache
    compiler._use_ptx = True
    compiler._compile_module_with_cache = lambda source, options=(), *more, **named: plain(
        source, (*options, "--generate-line-info") if card.present else options, *more, **named
    )
    return card


def in_new_processes():
    """The environment's variables by which each new Python process has a card too."""
    return {"PYTHONPATH": os.pathsep.join(map(str, (Path(__file__).parent / "site", ROOT)))}


os.environ.setdefault("CUPY_CACHE_DIR", str(interpreter.BUILDS / "cupy"))
