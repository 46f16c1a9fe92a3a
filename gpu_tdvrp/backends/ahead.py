"""Compiling kernels before they are needed, on all cores, into the disk caches that every process reads."""

import contextlib
import itertools
import multiprocessing
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

from cpu_fallback.catalogue import CUDA_KERNELS, KERNELS, Features, Kernel
from gpu_tdvrp.backends import cpu, cuda, sources
from gpu_tdvrp.backends.threads import usable_cores
from gpu_tdvrp.memory import free_memory

COMPILER_BYTES = 1 << 30
"""About the most that one compiler takes."""
Build = tuple[str, str, Features]
"""A kernel, its real type, and the features that make a difference to it."""


def builds_of(kernels: dict[str, Kernel], reals: Sequence[str], kinds: Sequence[Features]) -> list[Build]:
    """All that instances with each of these sets of features can ask for."""
    return list(
        dict.fromkeys(
            (name, real, kernel.built_for(features))
            for (name, kernel), real, features in itertools.product(kernels.items(), reals, kinds)
            if (real == "float64" or kernel.float32) and kernel.serves(features)
        )
    )


def compile_all(reals: Sequence[str], kinds: Sequence[Features], *, with_cuda: bool) -> dict[str, int]:
    """Tells how many kernels each back end has. One that does not compile raises, after all others are done."""
    builds, count = builds_of(KERNELS, reals, kinds), int(max(min(usable_cores(), free_memory() / COMPILER_BYTES), 1))
    # numba compiles under one lock, so it needs processes. NVRTC releases the GIL, and threads share one CUDA context.
    with cancelling(new_processes(count)) as processes:
        for build in builds:
            processes.submit(store, build)
        processes.shutdown()
    for build in builds:  # also those of a process that died, or of one that could not write its cache
        cpu.load(*build)
    return {"cpu": len(builds)} | ({"cuda": compile_for_cuda(reals, kinds, count)} if with_cuda else {})


def compile_for_cuda(reals: Sequence[str], kinds: Sequence[Features], count: int) -> int:
    cupy = cuda.open_cupy()
    with cancelling(ThreadPoolExecutor(count, initializer=cupy.cuda.Device().use)) as threads:
        loading = [
            threads.submit(cuda.load, cupy, kernel, name, features)
            for kernel, real, features in builds_of(CUDA_KERNELS, reals, kinds)
            for name in sources.instantiations(kernel, real)
        ]
        threads.shutdown()
    return len([each.result() for each in loading])


def store(build: Build) -> None:
    """Compile a CPU's kernel for another process, to which its code cannot be sent."""
    cpu.load(*build)


def new_processes(count: int) -> ProcessPoolExecutor:
    """They start afresh, because CUDA does not survive a fork. Ctrl-C ends them without a traceback."""
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(count, context, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL))


@contextlib.contextmanager
def cancelling(executor: Executor) -> Iterator[Executor]:
    """After Ctrl-C, the work that has not begun is dropped."""
    try:
        yield executor
    finally:
        executor.shutdown(cancel_futures=True)
