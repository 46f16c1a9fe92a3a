"""Where kernels run. numba and CuPy are imported only when their back end is opened."""

import logging
import time
from collections.abc import Sequence

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.backends.tables import HostTables, pack_tables
from gpu_tdvrp.errors import BackendError
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import Penalties


def open_backend(name: str, tables: HostTables, threads: int | None) -> Backend:
    if name != "cpu":
        from gpu_tdvrp.backends.cuda import CudaBackend

        try:
            return CudaBackend(tables)
        except BackendError as error:
            if name == "cuda":
                raise
            logging.getLogger(__name__).debug("using the CPU, because %s", error)
    began = time.perf_counter()
    from gpu_tdvrp.backends.cpu import CpuBackend

    backend = CpuBackend(tables, threads)
    backend.compile_times.append(time.perf_counter() - began)  # loading the compiler is part of compiling
    return backend


def open_like(
    backend: Backend, instance: Instance, measures: Sequence[Measure], penalties: Penalties | None = None
) -> Backend:
    """The same kind of back end for another instance, in float64. Both clocks stand still while either compiles."""
    with backend.active():
        other = open_backend(
            backend.name, pack_tables(instance, penalties or Penalties(), "float64", measures=measures), 1
        )
    other.compile_times = backend.compile_times
    return other
