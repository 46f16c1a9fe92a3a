"""Chains that run side by side, in rounds, and the best plan that they have found."""

import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from cpu_fallback.ruin_recreate.records import BUILD, QUEUED
from gpu_tdvrp.backends.threads import run_each
from gpu_tdvrp.search.estimates import cheapest_outlier, estimated_arcs, without_outliers
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import LEAST_GAIN, rank
from gpu_tdvrp.search.ruin_recreate.chain import Chain, Outcome, Task, Work
from gpu_tdvrp.search.ruin_recreate.setup import chain_setup, needs_exact_prices, whole_numbering
from gpu_tdvrp.search.ruin_recreate.visits import Limits, Scored, Visits, limits_of

if TYPE_CHECKING:
    from gpu_tdvrp.backends.cpu import CpuBackend

MOST_CHAINS = 1024
ROUNDS = 400
"""A search has at least so many, limits permitting."""
LONGEST_TASK, MOST_ITERATIONS = 0.01, 1000
"""A task's seconds under a time limit, and else its iterations."""
SHORTEST_TASK = 3e-5
"""Seconds for each of its customers. Loading it would take too much of less."""
ENDLESS = 1e12
"""Iterations that stand for no limit."""
HEADROOM = 1.3
"""A chain's memory takes a group so much larger than the one that it was made for."""


class Chains:
    best: Scored

    def __init__(self, search: Search, settings: dict[str, Any], near: int, count: int | None) -> None:
        tables = search.backend.tables
        self.backend = cast("CpuBackend", search.backend.with_fields(arcs=estimated_arcs(tables)))
        self.search, self.progress, self.fields = search, search.progress, search.backend.fields
        self.count, self.limits = count or min(self.backend.threads, MOST_CHAINS), limits_of(self.fields)
        self.pricing = search.backend.with_fields(arcs=without_outliers(tables))
        """Outliers count as absent until `admit_outliers`, so that how huge they are changes no step."""
        self.cheapest_outlier, self.admits_outliers = cheapest_outlier(tables), False
        setup = chain_setup(search.instance, tables, near) | {"tables": self.pricing.record}
        self.shared = {"settings": settings, "setup": setup, "numbering": whole_numbering(self.backend, near)}
        self.exact, self.seeds_drawn = needs_exact_prices(search.instance), 0
        self.memory: dict[tuple[int, bool], Chain] = {}
        """For each thread, a chain for whole plans and one for groups."""

    @property
    def fleet_comes_first(self) -> bool:
        return bool(self.fields["per_route"] > self.best.cost)

    def goes_on(self, until: float = 1.0) -> bool:
        """Whether less than this share of the limits is used."""
        return self.progress.has_time() and self.progress.done < until

    def seeds(self, count: int) -> list[int]:
        self.seeds_drawn += 1
        return list(
            np.random.SeedSequence([self.search.seed, self.seeds_drawn]).generate_state(count, np.uint64).tolist()
        )

    def offer(self, visits: Visits) -> Scored:
        """A whole plan whose routes are priced."""
        scored = Scored.of(visits, self.fields)
        if not hasattr(self, "best") or self.gains(rank(scored.feasible, scored.fitness)):
            self.best = scored
            self.progress.offer(scored.candidate(self.fields["nowhere"]))
        return scored

    def gains(self, standing: tuple[bool, float]) -> bool:
        return (standing[0], standing[1] * (1 + LEAST_GAIN)) < self.best.rank

    def build(self, visits: Visits) -> Scored:
        """Price a plan and put in who is queued. There must be a plan, so past the time limit this only hurries."""
        return self.offer(self.completed([Task(visits, self.limits)])[0].last)

    def completed(self, tasks: Sequence[Task]) -> list[Outcome]:
        fields, seconds = (
            {"phase": BUILD, "found": False, "exact": self.exact},
            self.progress.time_limit - self.progress.time,
        )
        return self.run(tasks, Work(fields, max(int((task.visits["size"] == QUEUED).sum()) for task in tasks), seconds))

    def round(
        self,
        tasks: Sequence[Task],
        fields: dict[str, Any],
        temperatures: Sequence[float] = (0.0,),
        share: float | None = None,
    ) -> list[Outcome]:
        """It takes this share of the limits, or a short one. Tasks beyond the chains wait for their turn."""
        progress, turns = self.progress, math.ceil(len(tasks) / self.count)
        iterations = math.ceil(min(progress.iterations, ENDLESS) * (share or 1 / ROUNDS))
        waves = math.ceil(len(tasks) / self.backend.threads)
        seconds = progress.time_limit * (share or 1 / ROUNDS) / waves
        if share is None and progress.time_limit == math.inf:
            iterations = min(iterations, MOST_ITERATIONS * turns)
        elif share is None:
            seconds = min(max(seconds, SHORTEST_TASK * len(tasks[0].visits)), LONGEST_TASK)
        seconds = min(seconds, (progress.time_limit - progress.time) / waves)
        iterations = int(min(math.ceil(iterations / turns) * turns, progress.iterations - progress.iteration))
        fields = fields | {"exact": self.exact and not fields["found"]}
        outcomes = self.run(tasks, Work(fields, math.ceil(iterations / turns), seconds, temperatures))
        progress.iteration += min(turns * max(outcome.iterations for outcome in outcomes), iterations)
        progress.evaluations += sum(outcome.iterations for outcome in outcomes)
        return outcomes

    def run(self, tasks: Sequence[Task], work: Work) -> list[Outcome]:
        outcomes: list[Any] = [None] * len(tasks)
        seeds, threads = self.seeds(len(tasks)), self.backend.threads

        def take(index: int, stop: threading.Event) -> None:
            chain, own = self.chain_for(index % threads, tasks[index]), work.fields | {"seed": seeds[index]}
            outcomes[index] = chain.run(tasks[index], work._replace(fields=own), stop)

        self.chain_for(0, tasks[0])  # so that no thread waits for another's compiling
        run_each(take, len(tasks), threads)
        return outcomes

    def chain_for(self, thread: int, task: Task) -> Chain:
        customers, everyone = len(task.visits), len(self.search.instance.customers)
        chain = self.memory.get(key := (thread, customers == everyone))
        if not chain or chain.customers < customers:
            room = everyone if customers == everyone else min(int(HEADROOM * customers), everyone - 1)
            chain = self.memory[key] = Chain(self.backend, self.shared, room)
        return chain

    def annealing_limits(self, *, fewer_routes: bool = False) -> Limits:
        """Where the fleet comes first, a plan gets no more routes than the best has."""
        if not (self.best.feasible and (self.fleet_comes_first or fewer_routes)):
            return self.limits
        return np.append(self.limits[:-1], max(self.best.vehicles - fewer_routes, 1))

    def admit_outliers(self) -> bool:
        """Do so if one could be part of a better plan than the best, and tell whether that was now."""
        if self.admits_outliers or self.cheapest_outlier >= (self.best.fitness if self.best.feasible else math.inf):
            return False
        self.price_outliers()
        self.build(self.best.visits)
        return True

    def price_outliers(self) -> None:
        self.pricing.record["arcs"], self.admits_outliers = self.search.backend.record["arcs"], True
        self.memory.clear()
