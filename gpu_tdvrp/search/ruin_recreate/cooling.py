"""The stages of `ruin-recreate` that anneal one plan. Each round divides it anew, and each chain takes a group."""

import math
from collections.abc import Sequence

from gpu_tdvrp.search.ruin_recreate import groups
from gpu_tdvrp.search.ruin_recreate.chain import Task
from gpu_tdvrp.search.ruin_recreate.chains import Chains
from gpu_tdvrp.search.ruin_recreate.course import OUTLIERS_FROM, Course, mean_arc
from gpu_tdvrp.search.ruin_recreate.regions import Region
from gpu_tdvrp.search.ruin_recreate.visits import Scored, joined

STAGES = ("heat", "cool", "polish")
HOT, WARM, COLD = 2.5, 0.5, 0.04
"""Temperatures, in mean arcs: at the start, at the start from a given plan, and at the end."""
FULL_EFFORT = 500
"""A search that expects fewer iterations for each customer could not cool down in time, and starts less hot."""
BREEDS_FROM, FEWEST_TO_BREED = 0.3, 3000
"""One cooling gains little from more iterations than this for each triple of customers, so a longer search breeds,
if each chain has so many.
"""
POLISH, POLISH_CHILL = 0.05, 5
"""The last share of the search, which goes on from the best plan and is so many times colder still."""


class Cooling:
    def __init__(self, chains: Chains, course: Course, plan: Task, temperatures: Sequence[float] | None) -> None:
        self.chains, self.course, self.plan, self.temperatures = chains, course, plan, temperatures
        self.region: Region | None = None
        """On a cluster, `plan` can be only a region of the whole."""
        self.region_best = chains.best

    def heat(self) -> str:
        """Lay the course, after a round that tells how many iterations to expect."""
        chains, course, progress = self.chains, self.course, self.chains.progress
        if not chains.goes_on():
            return "end"
        customers, course.arc = len(chains.best.visits), mean_arc(chains)
        course.hot, course.cold = self.temperatures or ((WARM if course.warm else HOT) * course.arc, COLD * course.arc)
        self.plan = Task(chains.best.visits, chains.limits, course.load_price(chains))
        course.began, first = progress.done, progress.iteration
        self.anneal(course.hot if self.temperatures else course.cold)
        if self.temperatures or progress.done <= course.began:
            return "cool"
        course.end = 1 - POLISH * (1 - course.began)
        course.iterations = max((progress.iteration - first) * (1 - course.began) / (progress.done - course.began), 1)
        course.effort = course.iterations * min(self.group_count(), chains.count) / customers / FULL_EFFORT
        is_long = course.iterations > max(BREEDS_FROM * customers**3 / chains.count, FEWEST_TO_BREED)
        return "found" if is_long and course.soft_capacity else "cool"

    def cool(self) -> str:
        chains, course = self.chains, self.course
        if (share := course.share(chains)) >= 1:
            self.stand_on_best()
            return "polish"
        if share > OUTLIERS_FROM and chains.admit_outliers():
            self.stand_on_best()
        effort = course.effort * (self.region.count if self.region else 1)
        hot = course.hot if effort >= 1 else max(course.hot * effort, course.cold)
        self.anneal(hot * (course.cold / hot) ** share)
        return "cool"

    def polish(self) -> str:
        if not self.chains.goes_on():
            return "end"
        self.anneal(self.course.cold / (1 if self.temperatures else POLISH_CHILL))
        return "polish"

    def stand_on_best(self) -> None:
        self.plan = self.plan._replace(visits=(self.region_best if self.region else self.chains.best).visits)

    def take_region(self, region: Region | None) -> None:
        chains, had_one, self.region = self.chains, self.region, region
        if region:
            whole = self.plan._replace(visits=region.plan.visits(chains.fields), limits=chains.annealing_limits())
            self.plan = self.divide(whole, region.count, region.turn)[region.index]
            self.region_best = Scored.of(self.plan.visits, chains.fields)._replace(fitness=math.inf, feasible=False)
        elif had_one:
            self.plan = self.whole_plan(chains.best)

    def whole_plan(self, plan: Scored) -> Task:
        return Task(plan.visits, self.chains.limits, self.plan.load_weight)

    def group_count(self) -> int:
        return groups.group_count(self.plan.visits, self.chains.count) if self.course.soft_capacity else 1

    def divide(self, plan: Task, count: int, seed: int) -> list[Task]:
        return groups.divide(self.chains.backend, self.chains.shared["numbering"], plan, count, seed)

    def anneal(self, temperature: float) -> None:
        """One round. Where there are more chains than groups, the best of a group's rivals counts."""
        chains, count, was_feasible = self.chains, self.group_count(), self.chains.best.feasible
        plan = self.plan if self.region else self.plan._replace(limits=chains.annealing_limits())
        tasks = (self.divide(plan, count, *chains.seeds(1)) * chains.count)[: max(count, chains.count)]
        outcomes = chains.round(tasks, self.course.fields(chains, count), [temperature])
        lasts = [min(outcomes[group::count], key=lambda outcome: outcome.charge) for group in range(count)]
        # Each group's change of the price of load is partly chance, which grows with the root of their number.
        change = sum(math.log(outcome.load_weight / plan.load_weight) for outcome in lasts) / math.sqrt(count)
        self.plan = Task(joined([outcome.last for outcome in lasts]), plan.limits, plan.load_weight * math.exp(change))
        best = joined([min(outcomes[group::count], key=lambda outcome: outcome.rank).best for group in range(count)])
        if self.region:
            self.region_best = min(self.region_best, Scored.of(best, chains.fields), key=lambda scored: scored.rank)
        elif chains.offer(best).feasible and not was_feasible:
            self.stand_on_best()
