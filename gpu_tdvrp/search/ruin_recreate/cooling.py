"""The stages of `ruin-recreate` that anneal one plan. Each round divides it anew, and each chain takes a group."""

import math
from collections.abc import Sequence

from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task
from gpu_tdvrp.evaluation.chains.visits import joined
from gpu_tdvrp.evaluation.estimates import estimated_fleet
from gpu_tdvrp.search.ruin_recreate import groups
from gpu_tdvrp.search.ruin_recreate.chains import MOST_CHAINS, Chains
from gpu_tdvrp.search.ruin_recreate.course import OUTLIERS_FROM, Course, mean_arc
from gpu_tdvrp.search.ruin_recreate.regions import Region
from gpu_tdvrp.search.ruin_recreate.scored import Scored

STAGES = ("heat", "cool", "polish")
HOT, WARM, COLD = 2.5, 0.5, 0.04
"""Temperatures, in mean arcs: at the start, at the start from a given plan, and at the end."""
FULL_EFFORT = 500
"""A search that expects fewer iterations for each customer could not cool down in time, and starts less hot."""
BREEDS_FROM, FEWEST_TO_BREED = 300, 3000
"""One cooling gains little from more iterations than this times n^1.5, for n customers. So a longer search breeds,
if each chain has so many.
"""
TO_FOUND = 100
"""And so many for each customer, or its first plans would be too poor."""
LARGE_IN_TRAFFIC = 100
"""Where traffic changes what routes cost, a cooling of more customers gains for longer, in proportion to n^3."""
TIMED_ROUNDS = 3
"""Under a time limit, the quickest of so many rounds lays the course. The first allocates, and another may stall."""
WORTH_LENDING = 2.5
"""A card must let the plan have so many times the iterations, since small groups gain less from each."""
NEARLY_COLD = 2
"""Below this times the last temperature, a card with no groups of its own looks for better plans near the threads'."""
POLISH, POLISH_CHILL = 0.05, 5
"""The last share of the search, which goes on from the best plan and is so many times colder still."""


class Cooling:
    def __init__(self, chains: Chains, course: Course, plan: Task, temperatures: Sequence[float] | None) -> None:
        self.chains, self.course, self.plan, self.temperatures = chains, course, plan, temperatures
        self.region: Region | None = None
        """On a cluster, `plan` can be only a region of the whole."""
        self.region_best = chains.best

    def heat(self) -> str:
        """Lay the course, in the first rounds, which tell how many iterations to expect."""
        chains, course, progress = self.chains, self.course, self.chains.progress
        if not chains.goes_on():
            return "end"
        customers, course.arc = len(chains.best.visits), mean_arc(chains)
        course.hot, course.cold = self.temperatures or ((WARM if course.warm else HOT) * course.arc, COLD * course.arc)
        self.plan, course.began = Task(chains.best.visits, chains.limits, course.load_price(chains)), progress.done
        if self.temperatures:
            self.anneal(course.hot)
            return "cool"
        course.end, course.iterations = 1 - POLISH * (1 - course.began), 1
        for turn in range(TIMED_ROUNDS if progress.time_limit < math.inf else 1):
            first, began = progress.iteration, progress.done
            at_work = self.anneal(self.temperature(course.share(chains)) if turn else course.cold)
            if progress.done > began:
                expected = (progress.iteration - first) * (1 - course.began) / (progress.done - began)
                course.iterations = max(course.iterations, expected)
                course.effort = course.iterations * at_work / customers / FULL_EFFORT
            if not chains.goes_on():
                break
        is_long = course.iterations > max(self.saturation() / chains.count, FEWEST_TO_BREED, TO_FOUND * customers)
        return "found" if is_long and course.soft_capacity else "cool"

    def saturation(self) -> float:
        """The iterations of all chains beyond which one cooling gains little. Rivals on a group get there sooner."""
        chains, customers, fleet = (
            self.chains,
            len(self.plan.visits),
            estimated_fleet(self.chains.search.backend.tables),
        )
        time_costs = fleet["travel_cost"].any() or fleet["duration_cost"].any()
        has_rivals = self.group_count(self.plan, chains.count) < chains.count
        gains_longer = chains.search.instance.traffic is not None and time_costs and not has_rivals
        stretch = max(customers / LARGE_IN_TRAFFIC, 1) if gains_longer else 1
        return float(BREEDS_FROM * (stretch * customers) ** 1.5)

    def cool(self) -> str:
        chains, course = self.chains, self.course
        if (share := course.share(chains)) >= 1:
            self.stand_on_best()
            return "polish"
        if share > OUTLIERS_FROM and chains.admit_outliers():
            self.stand_on_best()
        self.anneal(self.temperature(share))
        return "cool"

    def temperature(self, share: float) -> float:
        """That at this share of the course."""
        course = self.course
        effort = course.effort * (self.region.count if self.region else 1)
        hot = course.hot if effort >= 1 else max(course.hot * effort, course.cold)
        return float(hot and hot * (course.cold / hot) ** share)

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
            self.plan = groups.divide(chains.team, whole, region.count, region.turn)[region.index]
            self.region_best = Scored.of(self.plan.visits, chains.fields)._replace(fitness=math.inf, feasible=False)
        elif had_one:
            self.plan = self.whole_plan(chains.best)

    def whole_plan(self, plan: Scored) -> Task:
        return Task(plan.visits, self.chains.limits, self.plan.load_weight)

    def group_count(self, plan: Task, chains: int) -> int:
        return groups.group_count(plan.visits, chains) if self.course.soft_capacity else 1

    def has_card(self) -> bool:
        """A plan that is smaller than a group is not worth opening one for."""
        card = self.chains.card
        return bool(card and len(self.plan.visits) >= groups.SMALLEST and card.is_ready())

    def share_with_card(self, plan: Task) -> tuple[Task, list[Task]]:
        """The threads' part, and groups for the card. Each customer gains about as much in either."""
        chains, card = self.chains, self.chains.card
        if not (card and self.has_card()):
            return plan, []
        count = self.group_count(plan, MOST_CHAINS)
        if count < WORTH_LENDING * (kept := math.ceil(chains.count * card.lag(count))):
            return plan, []
        parts = groups.divide(chains.team, plan, count, *chains.team.seeds(1))
        return groups.merged(parts[:kept]), parts[kept:]

    def anneal(self, temperature: float) -> float:
        """One round, in which the best of a group's rivals counts. Tells how many chains' work that was."""
        chains, was_feasible = self.chains, self.chains.best.feasible
        plan = self.plan if self.region else self.plan._replace(limits=chains.annealing_limits())
        own, lent = self.share_with_card(plan)
        count = self.group_count(own, chains.count)
        tasks = groups.divide(chains.team, own, count, *chains.team.seeds(1))
        copies = tasks if not lent and temperature <= NEARLY_COLD * self.course.cold and self.has_card() else []
        outcomes = chains.round(tasks, self.course.mode(chains, count + len(lent)), [temperature], lent=copies or lent)
        if copies:  # the threads go on from their own plans, since the best of so many short chains would cool too fast
            outcomes = list(map(with_better_best, outcomes[:count], outcomes[count:]))
        # Each group's change of the price of load is partly chance, which grows with the root of their number.
        change = sum(
            math.log(own.load_weight / plan.load_weight) for own in outcomes if plan.load_weight and own.load_weight
        )
        load_weight = plan.load_weight * math.exp(change / math.sqrt(len(outcomes)))
        self.plan = Task(joined([outcome.last for outcome in outcomes]), plan.limits, load_weight)
        best = joined([outcome.best for outcome in outcomes])
        if self.region:
            self.region_best = min(self.region_best, Scored.of(best, chains.fields), key=lambda scored: scored.rank)
        elif chains.offer(best).feasible and not was_feasible:
            self.stand_on_best()
        return min(count, chains.count) * len(plan.visits) / len(own.visits)


def with_better_best(own: Outcome, other: Outcome) -> Outcome:
    return own._replace(best=other.best, rank=other.rank) if other.rank < own.rank else own
