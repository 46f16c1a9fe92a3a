"""What `solve` asks of a method."""

import abc
from typing import ClassVar, NamedTuple

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.progress import Progress


class Search(NamedTuple):
    """One run. `initial` serves each customer once, and `progress` has already been offered it."""

    instance: Instance
    evaluator: Evaluator
    backend: Backend
    progress: Progress
    seed: int
    initial: Plan | None


class Method(abc.ABC):
    """A method's frozen parameters."""

    _cpu_only: ClassVar[bool] = False
    _seconds: ClassVar[float | None] = None
    """Its time limit when there is no other, unless that depends on the instance's size."""

    iterations: int | None
    """Where it stops when `solve` is given no limit."""

    @classmethod
    @abc.abstractmethod
    def paper(cls) -> "Method":
        """The published settings."""

    @abc.abstractmethod
    def _run(self, search: Search) -> None:
        """Offer plans to `search.progress` for as long as it goes on."""
