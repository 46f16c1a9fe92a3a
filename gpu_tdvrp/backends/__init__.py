"""Where kernels run. numba and CuPy are imported only when their back end is opened."""

import logging

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.errors import BackendError
from gpu_tdvrp.tables import Tables


def open_backend(name: str, tables: Tables, threads: int | None) -> Backend:
    if name != "cpu":
        from gpu_tdvrp.backends.cuda import CudaBackend

        try:
            return CudaBackend(tables)
        except BackendError as error:
            if name == "cuda":
                raise
            logging.getLogger(__name__).debug("using the CPU, because %s", error)
    from gpu_tdvrp.backends.cpu import CpuBackend

    return CpuBackend(tables, threads)
