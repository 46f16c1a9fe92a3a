"""One run on a worker of a cluster. It stays there, and is told from round to round how far to go."""

import contextlib
import sys
import time
from typing import Any, NamedTuple

import msgspec

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Violation
from gpu_tdvrp.runs.checkpoint import IslandState
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite, Progress, beats
from gpu_tdvrp.search.states import pack


class IslandSetup(NamedTuple):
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
    measures: tuple[Measure, ...] = ()


class Round(NamedTuple):
    """A round starts at `time`, and ends at either bound."""

    time: float
    until_time: float
    until_iteration: float
    migrant: Elite | None
    keeps: bool
    """Whether there is a checkpoint, for which the last state is wanted."""
    saves: bool
    """Whether this round's state is wanted."""
    region: bytes | None = None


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
    region: bytes | None


class Island:
    def __init__(self, setup: IslandSetup) -> None:
        self.setup = setup
        self.run: Run | None = None
        self.worker = None
        with contextlib.suppress(KeyError, ValueError):
            self.worker = sys.modules["distributed"].get_worker()

    def begin(self, now: float) -> Run:
        setup, began = self.setup, time.perf_counter() - now
        instance, saved = setup.instance, setup.saved
        evaluator = Evaluator(
            instance,
            backend=setup.method._backend_for(setup.backend),
            threads=setup.threads,
            penalties=setup.penalties,
            measures=setup.measures,
        )
        progress = Progress(evaluator._backend, began, setup.time_limit, setup.iterations, None)
        progress.iteration = saved.iteration if saved else setup.iteration
        progress.best = saved.best.candidate() if saved else None
        search = Search.of(setup.method, evaluator, progress, setup.seed, setup.initial, setup.backend)
        self.setup = setup._replace(saved=None)
        with search.backend.active():
            return setup.method._begin(search, bytes(saved.run) if saved else None)

    def play(self, round_: Round) -> Report:
        if self.run:
            self.run.search.progress.time = round_.time
        run = self.run = self.run or self.begin(round_.time)
        progress, ring, finished = run.search.progress, self.setup.method._ring, False
        with run.search.backend.active():
            if (migrant := round_.migrant) and (ring or beats(migrant.feasible, migrant.fitness, progress.best)):
                progress.offer(migrant.candidate())
                run.receive(migrant)
            if round_.until_time > round_.time:
                run.take_region(round_.region)
            # A round has one step at least, unless it only asks for the state.
            while round_.until_time > round_.time and not (finished := not run.step()):
                if progress.time >= round_.until_time or progress.iteration >= round_.until_iteration:
                    break
            assert progress.best is not None
            best, emigrant, state = progress.best.elite(), run.emigrant() if ring else None, None
            seconds, evaluations, progress.evaluations = progress.time - round_.time, progress.evaluations, 0
            region = run.region_report()
            if round_.saves or (round_.keeps and finished):
                state = IslandState(progress.iteration, best, emigrant, msgspec.Raw(pack(run.state())), region)
        backend = "cuda" if "cuda" in progress.backends else run.search.backend.name
        return Report(
            best,
            emigrant,
            progress.iteration,
            evaluations,
            seconds,
            finished,
            backend,
            progress.unservable,
            state,
            region,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker that retires must hand its data on, so it hands on nothing. Else Dask keeps it in memory."""
        if self.worker and self.worker.status.name == "closing_gracefully":
            return tuple, ()
        raise TypeError("an island holds the addresses of its arrays, so it cannot leave its worker")
