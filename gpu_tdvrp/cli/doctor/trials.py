"""Calls that may fail, and after which the next must still run."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from typing import NamedTuple, TypeVar

from gpu_tdvrp.backends import cuda
from gpu_tdvrp.backends.ahead import new_processes
from gpu_tdvrp.errors import BackendError, InputError

T = TypeVar("T")


class Failure(NamedTuple):
    reason: str


def attempt(call: Callable[[], T]) -> T | Failure:
    try:
        return call()
    except (BackendError, InputError) as error:
        return Failure(cuda.reason_of(error))
    except Exception as error:
        return Failure(repr(error))


def try_card() -> None:
    cuda.try_kernel(cuda.open_cupy())


class GpuTrials:
    """A kernel's fault, such as an illegal address, ends CUDA for its whole process. Later calls then get a new one."""

    def __init__(self) -> None:
        self.process: Executor | None = None
        self.loss: Failure | None = None
        """Why the card does not work even in a new process."""

    def run(self, call: Callable[[], T]) -> T | Failure:
        if self.loss:
            return self.loss
        result = self.attempt(call)
        if isinstance(result, Failure) and isinstance(self.attempt(try_card), Failure):
            self.close()
            self.process = new_processes(1)
            self.loss = self.attempt(try_card)
        return result

    def attempt(self, call: Callable[[], T]) -> T | Failure:
        try:
            return self.process.submit(attempt, call).result() if self.process else attempt(call)
        except BrokenExecutor:
            return Failure("its process died.")

    def close(self) -> None:
        if self.process:
            self.process.shutdown()
