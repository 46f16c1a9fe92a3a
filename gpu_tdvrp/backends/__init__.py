"""Where kernels run. numba and CuPy are imported only when their back end is opened."""

import logging
import time

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.errors import BackendError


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
