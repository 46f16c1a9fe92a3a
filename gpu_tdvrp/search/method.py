"""What `solve` asks of a method."""

import abc
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import msgspec

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.search.depots import with_open_depots
from gpu_tdvrp.search.progress import Candidate, Elite, Progress


class Search(NamedTuple):
    """One run. `initial` serves each required customer once, and `progress` has already been offered it."""

    instance: Instance
    evaluator: Evaluator
    backend: Backend
    progress: Progress
    seed: int
    initial: Plan | None
    may_add_gpu: bool = False
    """Whether a GPU may work beside `backend`."""

    @staticmethod
    def of(
        method: "Method", evaluator: Evaluator, progress: Progress, seed: int, initial: Plan | None, asked: str = "cpu"
    ) -> "Search":
        """`asked` is the back end that the user named."""
        evaluator = evaluator if method._chooses_depots else with_open_depots(evaluator)
        return Search(
            evaluator.instance,
            evaluator,
            evaluator._backend,
            progress,
            seed,
            initial,
            asked == "auto" and method._adds_gpu,
        )


class Method(abc.ABC):
    """A method's frozen parameters."""

    _cpu_only: ClassVar[bool] = False
    _adds_gpu: ClassVar[bool] = False
    """Whether `backend="auto"` means the CPU with a GPU beside it, and not a GPU in its place."""
    _chooses_depots: ClassVar[bool] = False
    """Whether it tries every depot that a type permits. Else they follow a rule."""
    _refuses: ClassVar[tuple[str, ...]] = ()
    """The names of the rules that it cannot take."""
    _takes_scenarios: ClassVar[bool] = False
    _seconds: ClassVar[float | None] = None
    """Its time limit when there is no other, unless that depends on the instance's size."""

    iterations: int | None
    """Where it stops when `solve` is given no limit."""

    @classmethod
    @abc.abstractmethod
    def paper(cls) -> "Method":
        """The published settings."""

    def _backend_for(self, asked: str) -> str:
        """That of its evaluator."""
        return "cpu" if self._cpu_only or (self._adds_gpu and asked == "auto") else asked

    def _candidate(self, evaluator: Evaluator, given: Schedule) -> Candidate:
        """A user's plan, as this method ranks plans."""
        return Candidate.of(given)

    @abc.abstractmethod
    def _run(self, search: Search) -> None:
        """Offer plans to `search.progress` for as long as it goes on."""


class Run(abc.ABC):
    """A heuristic under way. Between two steps it can be saved, and can meet other runs."""

    search: Search

    @abc.abstractmethod
    def step(self) -> bool:
        """Do a short piece of work, and offer its plans to `search.progress`. Tells whether there is more."""

    @abc.abstractmethod
    def state(self) -> msgspec.Struct:
        """All that another process needs to take the same next steps."""

    @abc.abstractmethod
    def receive(self, migrant: Elite) -> None:
        """Take in a plan from elsewhere."""

    def take_region(self, region: bytes | None) -> None:  # noqa: B027
        """Work on one of `Heuristic._regions` from now on, or on the whole plan."""

    def region_report(self) -> bytes | None:
        """What has become of its region."""
        return None

    def emigrant(self) -> Elite:
        """What it sends to other runs."""
        assert self.search.progress.best is not None
        return self.search.progress.best.elite()


class Heuristic(Method):
    """A method that works in steps, so that it can have a checkpoint and run on a cluster."""

    _ring: ClassVar[bool] = False
    """Whether each run on a cluster receives its neighbour's emigrant, and not the best plan of all."""
    _round: ClassVar[int] = 200
    """The most iterations between two meetings, where there is no time limit to go by."""

    @abc.abstractmethod
    def _begin(self, search: Search, saved: bytes | None) -> Run:
        """A new run, or one that goes on from a packed state."""

    def _regions(self, progress: Progress, reports: Sequence[bytes], workers: int) -> list[bytes | None]:
        """For a method whose runs on a cluster share one plan: offer what they report, and give each its next part."""
        return [None] * workers

    def _run(self, search: Search) -> None:
        run = self._begin(search, None)
        while not search.progress.is_content and run.step():
            search.backend.raise_fault()
