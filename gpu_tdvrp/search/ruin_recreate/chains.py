"""Chains that run side by side, in rounds, and learn from each other between them."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from cpu_fallback.ruin_recreate.records import BUILD, HURRY
from gpu_tdvrp.backends.threads import run_each
from gpu_tdvrp.search.estimates import cheapest_outlier, estimated_arcs, without_outliers
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Elite, rank
from gpu_tdvrp.search.ruin_recreate.chain import Chain, routes_of

ROUNDS = 200
"""A search has at least so many, limits permitting."""
LONGEST_ROUND, MOST_ITERATIONS = 0.05, 4000
"""A round's seconds under a time limit, and else its iterations."""
ENDLESS = 1e12
"""Iterations that stand for no limit."""


class Chains:
    def __init__(self, search: Search, shared: dict[str, Any], size: int | None) -> None:
        backend: Any = search.backend.with_fields(arcs=estimated_arcs(search.backend.tables))
        self.progress, self.threads, self.nowhere = search.progress, backend.threads, backend.fields["nowhere"]
        self.search, self.shared = search, shared
        self.pricing = search.backend.with_fields(arcs=without_outliers(search.backend.tables))
        """Outliers count as absent until `admit_outliers`, so that how huge they are changes no step."""
        self.cheapest_outlier, shared["setup"]["tables"] = cheapest_outlier(search.backend.tables), self.pricing.record
        self.migrant: Elite | None = None
        """A plan from elsewhere, which waits for the next meeting."""
        seeds = np.random.SeedSequence(search.seed).generate_state(size or self.threads, np.uint64).tolist()
        self.all = [Chain(backend, shared, seed) for seed in seeds]

    @property
    def leader(self) -> Chain:
        return min(self.all, key=lambda chain: chain.standing)

    @property
    def fewest_routes(self) -> int:
        return int(self.leader.solutions["best"]["route_count"])

    @property
    def fleet_comes_first(self) -> bool:
        return bool(self.progress.backend.fields["per_route"] > self.leader.solutions["best"]["cost"])

    def admit_outliers(self) -> None:
        """Price them as they are from now on, if a plan that takes one could be the best."""
        infeasible, fitness = self.leader.standing
        if self.cheapest_outlier < (math.inf if infeasible else fitness):
            self.pricing.record["arcs"], self.cheapest_outlier = self.search.backend.record["arcs"], math.inf
            routes = self.leader.routes("best")
            for chain in self.all:
                chain.scratch["cache"]["route"] = 0
                chain.solutions["best"]["fitness"], chain.job["found"] = math.inf, False
            self.build(lambda chain: chain.load(routes))

    def set(self, **fields: float) -> None:
        for chain in self.all:
            for name, value in fields.items():
                chain.job[name] = value

    def set_prices(self, **prices: float) -> None:
        for chain in self.all:
            chain.prices[list(prices)] = tuple(prices.values())

    def each(self, work: Callable[[Chain, threading.Event], object]) -> None:
        run_each(lambda index, stop: work(self.all[index], stop), len(self.all), self.threads)
        leader, best = self.leader, self.progress.best
        if leader.standing[1] < math.inf and (best is None or leader.standing < (not best.feasible, best.fitness)):
            self.progress.offer(leader.candidate())

    def build(self, load: Callable[[Chain], None]) -> None:
        """Load each chain, and complete its solution. There must be a plan, so past the time limit it only hurries."""
        for chain in self.all:
            load(chain)
        deadline = time.perf_counter() + self.progress.time_limit - self.progress.time

        def work(chain: Chain, stop: threading.Event) -> None:
            chain.run(BUILD, int(chain.job["queued"]), deadline, stop)
            if chain.job["queued"] and not stop.is_set():
                chain.step(HURRY, 1)

        self.each(work)

    def goes_on(self, until: float = 1.0) -> bool:
        """Whether less than this share of the limits is used."""
        return self.progress.has_time() and self.progress.done < until

    def round(self, phase: int) -> None:
        progress, done = self.progress, []
        iterations = min(
            progress.iterations - progress.iteration, math.ceil(min(progress.iterations, ENDLESS) / ROUNDS)
        )
        if progress.time_limit == math.inf:
            iterations, seconds = min(iterations, MOST_ITERATIONS), math.inf
        else:
            seconds = min(LONGEST_ROUND, progress.time_limit / ROUNDS, progress.time_limit - progress.time)
            seconds /= math.ceil(len(self.all) / self.threads)

        def work(chain: Chain, stop: threading.Event) -> None:
            done.append(chain.run(phase, int(iterations), time.perf_counter() + seconds, stop))

        self.each(work)
        progress.iteration += max(done)
        progress.evaluations += sum(done)

    def meet(self, *, at_best: bool) -> None:
        """All chains learn the best plan, and stand on that or on the best of their current ones.

        A migrant that is better than their best takes its place, and they stand on that.
        """
        migrant, self.migrant = self.migrant, None
        if migrant and rank(migrant.feasible, migrant.fitness) < self.leader.standing:
            self.leader.load(routes_of(migrant.plan, self.nowhere))
            at_best = True
        leader = self.leader
        model, solution = (leader, "best") if at_best else (min(self.all, key=lambda chain: chain.charge), "current")
        for chain in self.all:
            chain.follow(leader, model, solution)
