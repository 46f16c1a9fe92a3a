"""Chains that run side by side, in rounds, and the best plan that they have found."""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.solutions.records import ChainSettings
from gpu_tdvrp.evaluation.chains.setup import Setup
from gpu_tdvrp.evaluation.chains.tasks import BOTH_PLANS, Mode, Outcome, Plans, Task, Work
from gpu_tdvrp.evaluation.chains.team import Team
from gpu_tdvrp.evaluation.chains.threads import Threads
from gpu_tdvrp.evaluation.chains.visits import Limits, Visits, limits_of
from gpu_tdvrp.evaluation.chains.warps import Warps
from gpu_tdvrp.evaluation.estimates import cheapest_outlier
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import LEAST_GAIN, rank
from gpu_tdvrp.search.ruin_recreate.card import Card
from gpu_tdvrp.search.ruin_recreate.scored import Scored

MOST_CHAINS = 16_384
ROUNDS = 400
"""A search has at least so many, limits permitting."""
LONGEST_TASK, MOST_ITERATIONS = 0.01, 1000
"""A task's seconds on a thread under a time limit, and else its iterations."""
SHORTEST_TASK = 3e-5
"""Seconds for each of its customers. Loading it would take too much of less."""
ENDLESS = 1e12
"""Iterations that stand for no limit."""


class Chains:
    best: Scored
    team: Team

    def __init__(self, search: Search, settings: ChainSettings, near: int, count: int | None) -> None:
        backend, self.search, self.progress = search.backend, search, search.progress
        self.fields, self.setup = backend.tables.fields, Setup.of(search.instance, backend, settings, near)
        if backend.name == "cuda":
            self.team = Warps(backend, self.setup, search.seed)
            default = self.team.default_chains(self.progress.time_limit)
        else:
            self.team = Threads(backend, self.setup, search.seed)
            default = self.team.threads
        self.count, self.limits = count or min(default, MOST_CHAINS), limits_of(self.fields)
        self.follows_machine = count is None and self.progress.time_limit < math.inf
        """Else a resumed search keeps its number of chains, so that a seed gives one plan."""
        self.card = Card(self.team, self.progress) if search.may_add_gpu and count is None else None
        self.cheapest_outlier, self.admits_outliers = cheapest_outlier(backend.tables), False

    @property
    def fleet_comes_first(self) -> bool:
        return bool(self.fields["per_route"] > self.best.cost) and not len(self.wanted)

    @property
    def wanted(self) -> NDArray[np.int32]:
        """The customers with a priority whom the best plan leaves out, though a vehicle could serve them."""
        left_out = self.best.visits["customer"][self.best.visits["size"] == LEFT_OUT]
        if not self.best.priority:
            return np.asarray(left_out[:0])
        priorities = self.fields["needs"]["priority"]
        has_priority = priorities[left_out] + priorities[self.search.backend.tables.partners[left_out]] > 0
        return np.asarray(left_out[has_priority & (self.setup.alone["cost"][left_out] >= 0)])

    @property
    def omission_load(self) -> float:
        """Where priorities come before cost, the least counts as a mean demand."""
        priorities = self.fields["needs"]["priority"] if "needs" in self.fields else np.zeros(1)
        least = float(priorities.min(where=priorities > 0, initial=math.inf))
        comes_first = self.best.feasible and self.best.cost < self.fields["per_priority"] * least < math.inf
        return self.team.mean_demand / least if comes_first else 0.0

    @property
    def seconds_left(self) -> float:
        return self.progress.time_limit - self.progress.time

    def goes_on(self, until: float = 1.0) -> bool:
        """Whether less than this share of the limits is used."""
        return self.progress.has_time() and self.progress.done < until

    def offer(self, visits: Visits) -> Scored:
        """A whole plan whose routes are priced."""
        scored = Scored.of(visits, self.fields)
        if not hasattr(self, "best") or self.gains(rank(scored.feasible, scored.fitness)):
            self.best = scored
            self.progress.offer(scored.candidate(self.search.backend))
        return scored

    def gains(self, standing: tuple[bool, float]) -> bool:
        return (standing[0], standing[1] * (1 + LEAST_GAIN)) < self.best.rank

    def build(self, visits: Visits) -> Scored:
        """Price a plan and put in who is queued. There must be a plan, so past the time limit this only hurries."""
        return self.offer(self.team.completed([Task(visits, self.limits)], self.seconds_left)[0].last)

    def round(
        self,
        tasks: Sequence[Task],
        mode: Mode,
        temperatures: Sequence[float] = (0.0,),
        share: float | None = None,
        lent: Sequence[Task] = (),
        plans: Plans = BOTH_PLANS,
    ) -> list[Outcome]:
        """Run the chains on the tasks for this share of the limits, or for a short one. Each task has one outcome.

        Chains beyond the tasks are rivals, and tasks beyond the chains wait for their turn. The card takes the `lent`
        ones meanwhile, which may be the `tasks` themselves, and their outcomes come last.
        """
        progress, width = self.progress, self.team.width(max(len(task.visits) for task in tasks))
        rivals = 0 if tasks[0].absences is not None else min(self.count, width) if self.follows_machine else self.count
        turns, waves = math.ceil(len(tasks) / self.count), math.ceil(max(len(tasks), rivals) / width)
        iterations = math.ceil(min(progress.iterations, ENDLESS) * (share or 1 / ROUNDS))
        seconds = progress.time_limit * (share or 1 / ROUNDS)
        if share is None and progress.time_limit == math.inf:
            iterations = min(iterations, MOST_ITERATIONS * turns)
        elif share is None:
            seconds = self.short_round(seconds, tasks, lent, waves)
        iterations = int(min(math.ceil(iterations / turns) * turns, progress.iterations - progress.iteration))
        mode, began = (
            mode._replace(exact=self.setup.exact and not mode.found),
            time.perf_counter(),
        )
        work = Work(mode, iterations, min(seconds, self.seconds_left), temperatures, rivals, plans)
        if lent and self.card:
            self.card.start_groups(lent, work)
        outcomes = self.team.run(tasks, work._replace(iterations=math.ceil(iterations / turns)))
        done = sum(outcome.all_iterations for outcome in outcomes)
        progress.iteration += min(turns * max(outcome.iterations for outcome in outcomes), iterations)
        progress.evaluations += done
        if lent and self.card:
            outcomes += self.card.take_groups(lent, done / self.count / (time.perf_counter() - began))
        return outcomes

    def short_round(self, seconds: float, tasks: Sequence[Task], lent: Sequence[Task], waves: int) -> float:
        """About so many seconds, but enough to pay for loading the tasks, and few enough to deal the groups often."""
        slowness = max(Warps.slowness, waves) if lent else self.team.slowness * waves
        shortest, longest = slowness * SHORTEST_TASK * len((lent or tasks)[0].visits), slowness * LONGEST_TASK
        if lent is tasks:  # the card adds little then, so the threads' rounds grow no more than it needs
            longest = min(longest, max(shortest, waves * LONGEST_TASK))
        return min(max(seconds, shortest), longest)

    def annealing_limits(self, *, fewer_routes: bool = False) -> Limits:
        """Where the fleet comes first, a plan gets no more routes than the best has."""
        if not (self.best.feasible and (self.fleet_comes_first or (fewer_routes and not self.best.priority))):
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
        self.admits_outliers = True
        self.team.price_outliers()
        if self.card:
            self.card.prices_outliers = True
