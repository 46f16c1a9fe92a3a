"""Refusing, before it starts, work that would not fit in memory."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from gpu_tdvrp.errors import InputError

SMALL = 1 << 26
"""Bytes that are not worth asking about."""


def free_memory() -> float:
    """Bytes that this process can still take, as far as the system tells."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError):
        limits += [1024 * int(kb) for kb in re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())]
    for container in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(container).read_text()))
    with contextlib.suppress(OSError):  # ulimit -v
        used = (
            os.sysconf("SC_PAGE_SIZE") * int(Path("/proc/self/statm").read_text().split()[0])
            if os.name == "posix"
            else 0
        )
        allowed = re.findall(r"Max address space *(\d+)", Path("/proc/self/limits").read_text())
        limits += [max(int(most) - used, 0) for most in allowed]
    return min(limits)


@contextlib.contextmanager
def shortage_named(what: str) -> Iterator[None]:
    """For an allocation that fails though the system told of enough."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{what} would need more memory than is free. Use a smaller instance, or a larger machine."
        ) from None


def require_memory(what: str, needed: float, advice: str, free: float | None = None) -> None:
    """`free` is that of the host unless it is given."""
    if free is None and needed < SMALL:
        return
    free = free_memory() if free is None else free
    if needed > free:
        raise InputError(f"{what} would need {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB is free. {advice}")
