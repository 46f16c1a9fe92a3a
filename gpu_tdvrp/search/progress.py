"""Limits, history and callbacks, for every method."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.scores import Scores
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Schedule, Violation

REPORT_EVERY = 0.1
"""Seconds."""
LEAST_GAIN = 1e-13
"""A relative gain below this is only rounding."""


class Improvement(NamedTuple):
    """When a new best plan was found, and its cost."""

    time: float
    iteration: int
    cost: float


@dataclass(frozen=True)
class Status:
    """How far a search is, and its best plan so far. `done` is the share of the nearer limit that is used."""

    time: float
    iteration: int
    evaluations: int
    done: float
    cost: float
    vehicles: int
    feasible: bool


class Candidate(NamedTuple):
    """A plan's scores, and a way to build it: most are beaten before anyone asks for the plan."""

    fitness: float
    cost: float
    vehicles: int
    feasible: bool
    plan: Callable[[], Plan]

    @staticmethod
    def of(schedule: Schedule) -> "Candidate":
        return Candidate(schedule.fitness, schedule.cost, schedule.vehicles, schedule.feasible, lambda: schedule.plan)

    @staticmethod
    def in_row(scores: Scores, plan: Callable[[], Plan]) -> "Candidate":
        """The best row of a batch."""
        row = scores.best
        fitness, cost, vehicles = float(scores.fitness[row]), float(scores.cost[row]), int(scores.vehicles[row])
        return Candidate(fitness, cost, vehicles, bool(scores.feasible[row]), functools.cache(plan))

    def elite(self) -> "Elite":
        return Elite(self.fitness, self.cost, self.vehicles, self.feasible, self.plan())


class Elite(msgspec.Struct, frozen=True):
    """A candidate with its plan built, to store or to send."""

    fitness: float
    cost: float
    vehicles: int
    feasible: bool
    plan: Plan

    def candidate(self) -> Candidate:
        return Candidate(self.fitness, self.cost, self.vehicles, self.feasible, lambda: self.plan)


def rank(feasible: bool, fitness: float) -> tuple[bool, float]:
    """Lower is better."""
    return not feasible, fitness


def beats(feasible: bool, fitness: float, best: Candidate | None) -> bool:
    return best is None or rank(feasible, fitness * (1 + LEAST_GAIN)) < rank(best.feasible, best.fitness)


class Progress:
    def __init__(
        self,
        backend: Backend,
        began: float,
        time_limit: float | None,
        iterations: float | None,
        on_progress: Callable[[Status], object] | None,
    ) -> None:
        self.backend, self.began, self.on_progress = backend, began, on_progress
        self.time_limit = math.inf if time_limit is None else time_limit
        self.iterations = math.inf if iterations is None else iterations
        self.target, self.patience = -math.inf, math.inf
        """The search also ends at a feasible plan of this cost, or after so many seconds with no better plan."""
        self.iteration = self.evaluations = 0
        self.best: Candidate | None = None
        self.history: list[Improvement] = []
        self.reported, self.proven = -math.inf, False
        self.unservable: tuple[Violation, ...] = ()
        """Customers that the method knows no vehicle can serve alone."""
        self.stopped_at: float | None = None
        self.backends: set[str] = set()
        """Those of a cluster's workers that have reported."""

    @property
    def time(self) -> float:
        """Seconds so far, without those spent compiling."""
        if self.stopped_at is not None:
            return self.stopped_at
        return self.backend.clock() - self.began

    @time.setter
    def time(self, seconds: float) -> None:
        self.began += self.time - seconds

    def stop_clock(self) -> None:
        self.stopped_at = self.time

    @property
    def done(self) -> float:
        shares = ((self.time, self.time_limit), (self.iteration, self.iterations))
        return max(1.0 if used >= limit else used / limit for used, limit in shares)

    @property
    def content_at(self) -> float:
        """When the search ends by its `target` or its `patience`, unless a better plan comes first."""
        if self.best is None or not self.history:
            return math.inf
        return 0.0 if self.best.feasible and self.best.cost <= self.target else self.history[-1].time + self.patience

    @property
    def is_content(self) -> bool:
        """A heuristic asks this between its steps, so that a checkpoint can go on as if it had been interrupted."""
        return self.time >= self.content_at

    def has_time(self) -> bool:
        """For long iterations to ask on their way. A search goes on until it has some plan."""
        if self.time >= self.reported + REPORT_EVERY:
            self.report()
        return self.best is None or self.time < self.time_limit

    def goes_on(self) -> bool:
        """Begin the next iteration, if the limits allow one."""
        if not self.has_time() or self.iteration >= self.iterations:
            return False
        self.iteration += 1
        return True

    def offer(self, candidate: Candidate) -> None:
        if beats(candidate.feasible, candidate.fitness, self.best):
            self.best = candidate
            self.history.append(Improvement(self.time, self.iteration, candidate.cost))

    @contextlib.contextmanager
    def prelude(self, share: float, iterations: int) -> Iterator["Progress"]:
        """Limits for another method to run first, within a share of the time. What it finds counts here."""
        inner = Progress(self.backend, self.began, share * self.time_limit, iterations, None)
        inner.target, inner.patience = self.target, self.patience
        try:
            yield inner
        finally:
            self.evaluations, self.unservable = self.evaluations + inner.evaluations, inner.unservable
            if inner.best:
                self.offer(inner.best)

    def report(self) -> None:
        if self.on_progress and (best := self.best):
            self.reported = self.time
            self.on_progress(
                Status(self.time, self.iteration, self.evaluations, self.done, best.cost, best.vehicles, best.feasible)
            )
