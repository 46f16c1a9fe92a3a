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

from cpu_fallback.dialect import (
    FEATURES,
    RecordClass,
    access,  # noqa: F401  (registers the operators of pointers)
    programs,
)
from cpu_fallback.dialect.fragment import KernelPipeline, call_fragment, compile_fragment, type_calls
from cpu_fallback.dialect.pointer_types import PointerType

F = TypeVar("F", bound=Callable[..., Any])

RESEND_AFTER = 0.01
"""Seconds, by which the callback that lost an interrupt has returned."""

# No allocation and no reference counts.
OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "nogil": True, "pipeline_class": KernelPipeline}


def internal(function: F, *, merged: bool) -> F:
    @functools.cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        features = features_of(function, arguments)
        program = programs.program_in(features) if function.__module__ == programs.EMPTY else None
        return compile_fragment(getattr(program, function.__name__, function), arguments, features, merged=merged)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call_fragment(context, builder, compiled(signature.args), values)

    # Without `without_literals` the function would be compiled again for each constant that it is called with.
    type_calls(function, lambda arguments: compiled(tuple(map(without_literals, arguments))).signature)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(lower)
    return function


def without_literals(kind: Any) -> Any:
    if isinstance(kind, numba.types.BaseNamedTuple):
        return numba.types.BaseTuple.from_types(list(map(without_literals, kind)), kind.instance_class)
    return numba.types.unliteral(kind)


def features_of(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[str, ...]:
    """Those that its kernel is built for. Every record carries them."""
    record = next((own for own in arguments if isinstance(own, PointerType) and own.fields), None)
    if record is None and FEATURES.keys() & set(function.__code__.co_names):
        raise TypeError(f"{function.__name__} names a feature, so it must take a record, such as `tables`")
    return record.features if record else ()


def inline(function: F) -> F:
    """A function that the CPU's kernels call, merged into each caller."""
    return internal(function, merged=True)


def routine(function: F) -> F:
    """A function that the CPU's kernels call, too large to be worth merging."""
    return internal(function, merged=False)


def portable(function: F) -> F:
    """An `inline` function for both back ends. `make headers` translates it to CUDA C++."""
    vars(function)["is_portable"] = True
    return inline(function)


def portable_routine(function: F) -> F:
    """A `routine` for both back ends. A GPU merges it into its callers all the same."""
    vars(function)["is_portable"] = True
    return routine(function)


def is_portable(function: object) -> bool:
    return getattr(function, "is_portable", False) is True


@intrinsic
def never_inline(_: Any) -> Any:
    """Keep the calling routine apart. LLVM merges any that has one caller, and then runs out of registers."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.none(), lower


@intrinsic
def never_inline_on_gpu(_: Any) -> Any:
    """Keep the calling function apart on a GPU, where it is too large to be merged into each of its callers."""
    return numba.types.none(), lambda context, builder, signature, values: context.get_dummy_value()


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
    programs.program_in(features)  # a cached kernel names the module, and numba imports that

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
