"""One run on a worker of a cluster. It stays there, and is told from round to round how far to go."""

import time
from typing import NamedTuple, NoReturn

import msgspec

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Violation
from gpu_tdvrp.runs.checkpoint import IslandState
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite, Progress, beats
from gpu_tdvrp.search.states import pack


class Charter(NamedTuple):
    """What a worker is sent once."""

    instance: Instance
    method: Heuristic
    backend: str
    threads: int | None
    penalties: Penalties | None
    time_limit: float
    iterations: float
    seed: int = 0
    iteration: int = 0
    initial: Plan | None = None
    saved: IslandState | None = None


class Turn(NamedTuple):
    """A round starts at `time`, and ends at either bound."""

    time: float
    until_time: float
    until_iteration: float
    guest: Elite | None
    keeps: bool
    """Whether there is a checkpoint, for which the last state is wanted."""
    saves: bool
    """Whether this round's state is wanted."""


class Report(NamedTuple):
    best: Elite
    emigrant: Elite | None
    iteration: int
    evaluations: int
    seconds: float
    """Of this round, without compiling."""
    finished: bool
    backend: str
    unservable: tuple[Violation, ...]
    state: IslandState | None


class Island:
    def __init__(self, charter: Charter) -> None:
        self.charter = charter
        self.run: Run | None = None

    def begin(self, now: float) -> Run:
        charter, began = self.charter, time.perf_counter() - now
        instance, saved = charter.instance, charter.saved
        evaluator = Evaluator(instance, backend=charter.backend, threads=charter.threads, penalties=charter.penalties)
        progress = Progress(evaluator._backend, began, charter.time_limit, charter.iterations, None)
        progress.iteration, progress.warns = saved.iteration if saved else charter.iteration, False
        progress.best = saved.best.candidate() if saved else None
        search = Search(instance, evaluator, evaluator._backend, progress, charter.seed, charter.initial)
        self.charter = charter._replace(saved=None)
        with search.backend.active():
            return charter.method._begin(search, bytes(saved.run) if saved else None)

    def play(self, turn: Turn) -> Report:
        if self.run:
            self.run.search.progress.time = turn.time
        run = self.run = self.run or self.begin(turn.time)
        progress, ring, finished = run.search.progress, self.charter.method._ring, False
        with run.search.backend.active():
            if (guest := turn.guest) and (ring or beats(guest.feasible, guest.fitness, progress.best)):
                progress.offer(guest.candidate())
                run.welcome(guest)
            # A round has one step at least, unless it only asks for the state.
            while turn.until_time > turn.time and not (finished := not run.step()):
                if progress.time >= turn.until_time or progress.iteration >= turn.until_iteration:
                    break
            assert progress.best is not None
            best, emigrant, state = progress.best.elite(), run.emigrant() if ring else None, None
            seconds, evaluations, progress.evaluations = progress.time - turn.time, progress.evaluations, 0
            if turn.saves or (turn.keeps and finished):
                state = IslandState(progress.iteration, best, emigrant, msgspec.Raw(pack(run.state())))
        backend = run.search.backend.name
        return Report(
            best, emigrant, progress.iteration, evaluations, seconds, finished, backend, progress.unservable, state
        )

    def __reduce__(self) -> NoReturn:
        """Dask then keeps it in memory, when it would move it or spill it to disk."""
        raise TypeError("an island holds the addresses of its arrays, so it cannot leave its worker")
