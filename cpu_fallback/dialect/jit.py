"""Compiling, with a disk cache that notices an edit to any file of the package."""

import _thread
import contextlib
import functools
import gc
import hashlib
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin

from cpu_fallback.dialect import RecordClass
from cpu_fallback.dialect.fragment import KernelPipeline, call_fragment, compile_fragment, type_calls
from cpu_fallback.dialect.pointer import PointerType

F = TypeVar("F", bound=Callable[..., Any])

RESEND_AFTER = 0.01
"""Seconds, by which the callback that lost an interrupt has returned."""

# No allocation and no reference counts.
OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "nogil": True, "pipeline_class": KernelPipeline}


def internal(function: F, *, merged: bool) -> F:
    @functools.cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        features, variants = getattr(arguments[0], "features", ()) if arguments else (), vars(function)
        chosen = next((variants[feature] for feature in features if feature in variants), function)
        return compile_fragment(chosen, arguments, features, merged=merged)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_fragment(context, builder, compiled(signature.args), values)

    # Without `unliteral` the function would be compiled again for each constant that it is called with.
    type_calls(function, lambda arguments: compiled(tuple(map(numba.types.unliteral, arguments))).signature)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(lower)
    return function


def unless(feature: str, other: Callable[..., Any]) -> Callable[[F], F]:
    """In a kernel for instances with this feature, `other` takes the function's place. No other kernel compiles it."""

    def note(function: F) -> F:
        vars(function)[feature] = other
        return function

    return note


def inline(function: F) -> F:
    """A function that kernels call, merged into each caller."""
    return internal(function, merged=True)


def routine(function: F) -> F:
    """A function that kernels call, too large to be worth merging."""
    return internal(function, merged=False)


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


callable_body = functools.cache(inline)
"""A kernel as its entry calls it. One function serves both real types."""


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Compiling makes millions of objects that stay alive, and looking through them takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextlib.contextmanager
def calls_remembered() -> Iterator[None]:
    """numba tries every overload of an operator again each time that it meets the same types."""
    with global_compiler_lock:
        typing = cpu_target.typing_context
        resolve = typing.resolve_function_type
        known = functools.cache(lambda function, arguments: resolve(function, arguments, {}))
        typing.resolve_function_type = lambda function, arguments, keywords: (
            resolve(function, arguments, keywords) if keywords else known(function, tuple(arguments))
        )
        try:
            yield
        finally:
            del typing.resolve_function_type


@contextlib.contextmanager
def interrupts_kept() -> Iterator[None]:
    """Python drops a Ctrl-C that falls into one of LLVM's callbacks or into a finaliser. So it is sent again."""
    previous, lost = sys.unraisablehook, []

    def notice(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            lost.append(timer := threading.Timer(RESEND_AFTER, _thread.interrupt_main))
            timer.start()
        else:
            previous(event)

    sys.unraisablehook = notice
    try:
        yield
    finally:
        sys.unraisablehook = previous
        for timer in lost:
            timer.cancel()
        if lost:  # whatever the compiler made of the call that failed
            raise KeyboardInterrupt from None


def forgive_cache(cache: Any) -> None:
    """A file that a crash or a full disk has damaged is compiled again, and one that cannot be written is not kept."""
    load, save = cache.load_overload, cache.save_overload

    def load_or_forget(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                cache.flush()
            return None

    def try_to_save(*arguments: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_or_forget, try_to_save


def compile_kernel(
    function: Callable[..., None], tables: RecordClass, job: RecordClass, real: str, features: tuple[str, ...]
) -> Callable[[int, int], None]:
    """Compile `function(tables, job)`. The result takes two addresses and releases the GIL."""
    body = callable_body(function)

    def entry(tables: Any, job: Any) -> None:
        body(tables, job)

    # numba names its cache files after this, and by itself watches only this file.
    entry.__qualname__ = "_".join((function.__name__, real, *features, source_hash()))
    try:
        kernel = numba.njit(cache=True, **OPTIONS)(entry)
    except RuntimeError:  # no cache folder can be written
        kernel = numba.njit(**OPTIONS)(entry)
    forgive_cache(kernel._cache)
    with collector_paused(), calls_remembered(), interrupts_kept():
        return cast(
            Callable[[int, int], None],
            kernel.compile((PointerType(tables, real, features), PointerType(job, real, features))),
        )
