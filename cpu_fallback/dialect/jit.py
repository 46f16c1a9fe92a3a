"""Compiling, with a disk cache that notices an edit to any file of the package."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from cpu_fallback.dialect.pointer import Pointer

F = TypeVar("F", bound=Callable[..., Any])

# No allocation, no reference counts and no checks for division by zero.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def internal(function: F, **options: Any) -> F:
    dispatcher = numba.njit(no_cpython_wrapper=True, **options, **OPTIONS)(function)
    # numba would compile the function again for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template([*map(numba.types.unliteral, args)], keywords)
    return cast(F, dispatcher)


def inline(function: F) -> F:
    """A function that kernels call, merged into each caller."""
    return internal(function, forceinline=True)


def expand(function: F) -> F:
    """As `inline`, but never compiled by itself. That saves time where it calls a large routine,
    because numba optimises a function's callees again with it.
    """
    return internal(function, inline="always")


def routine(function: F) -> F:
    """A function that kernels call, too large to be worth merging."""
    return internal(function, forceinline=False)


@intrinsic
def never_inline(_: Any) -> Any:
    """Keep the calling routine apart. LLVM merges any that has one caller, and then runs out of registers."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.none(), lower


@functools.cache
def source_hash() -> str:
    files = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def compile_kernel(function: Callable[..., None], job: str, real: str) -> Callable[[int, int], None]:
    """Compile `function(tables, job)`. The result takes two addresses and releases the GIL."""
    # numba names its cache files after this, and by itself watches only the kernel's own file.
    function.__qualname__ = f"{function.__name__}_{real}_{source_hash()}"
    try:
        kernel = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # no cache folder can be written
        kernel = numba.njit(nogil=True, **OPTIONS)(function)
    return cast(Callable[[int, int], None], kernel.compile((Pointer("Tables", real), Pointer(job, real))))
