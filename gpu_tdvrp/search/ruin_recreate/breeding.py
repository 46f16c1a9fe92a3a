"""The stages of `ruin-recreate` for a plan that is small for the limits: many short coolings, then their children."""

import math

import numpy as np

from gpu_tdvrp.search.ruin_recreate.chain import Task
from gpu_tdvrp.search.ruin_recreate.chains import Chains
from gpu_tdvrp.search.ruin_recreate.course import OUTLIERS_FROM, Course
from gpu_tdvrp.search.ruin_recreate.crossover import child_of, novel_customers, predecessors
from gpu_tdvrp.search.ruin_recreate.visits import Scored

STAGES = ("found", "breed")
FOUNDING = 0.4
"""The share of the course in which the first elites are made."""
FOUNDER_COLD = 0.05
"""The last temperature of each, in mean arcs."""
ELITES, MOST_ELITES, LAST_ELITES = 2, 48, 4
"""At first there are so many for each root of the iterations for a pair of customers. They dwindle to the last."""
CLONE, LAST_CLONE = 0.15, 0.03
"""Elites differ in more than this share of their arcs: at first, and at last."""
CHILD_ITERATIONS, CHILD_TEMPERATURES = 1000, np.geomspace(0.15, 0.03, 4)


class Breeding:
    def __init__(
        self, chains: Chains, course: Course, plans: list[Task], elites: list[Scored], generation: int
    ) -> None:
        self.chains, self.course, self.elites = chains, course, elites
        self.plans, self.generation = plans, generation
        """Where each chain stands, and the number of the cooling that it is in."""

    @property
    def size(self) -> float:
        effort = self.course.iterations * self.chains.count / len(self.chains.best.visits) ** 2
        return min(max(ELITES * math.sqrt(effort), LAST_ELITES), MOST_ELITES)

    def found(self) -> str:
        """Each chain cools a plan of its own, again and again. This goes on for as long as none is feasible."""
        chains, course = self.chains, self.course
        if (share := course.share(chains)) >= 1:
            return "polish"
        generation, cooled = divmod(share / FOUNDING * math.ceil(self.size / chains.count), 1)
        if (share > OUTLIERS_FROM and chains.admit_outliers()) or not self.plans:
            self.plans = [Task(chains.best.visits, chains.limits, course.load_price(chains))] * chains.count
        # A round that passes the end of a cooling is its coldest.
        ends, was_feasible = generation > self.generation, chains.best.feasible
        hot, cold = course.hot, FOUNDER_COLD * course.arc
        # Plans with fewer routes are rarer, so every third cooling looks only among those.
        limits = chains.annealing_limits(fewer_routes=self.generation % 3 == 2)
        tasks = [plan._replace(limits=limits) for plan in self.plans]
        outcomes = chains.round(tasks, course.fields(chains), [cold if ends else hot * (cold / hot) ** cooled])
        bests = [chains.offer(outcome.best) for outcome in outcomes if ends or chains.gains(outcome.rank)]
        self.plans = [
            Task(
                outcome.last if chains.best.feasible == was_feasible else chains.best.visits,
                limits,
                outcome.load_weight,
            )
            for outcome in outcomes
        ]
        if ends:
            self.generation, self.elites = int(generation), self.elites + [best for best in bests if best.feasible]
        return "breed" if ends and share >= FOUNDING and chains.best.feasible else "found"

    def breed(self) -> str:
        """Each chain completes a child of two elites, and anneals it where it is like neither."""
        chains, course = self.chains, self.course
        if (share := course.share(chains)) >= 1:
            return "polish"
        late = max(share - FOUNDING, 0) / (1 - FOUNDING)
        count = round(self.size + (LAST_ELITES - self.size) * late)
        self.elites = survivors([chains.best, *self.elites], count, CLONE + (LAST_CLONE - CLONE) * late)
        limits, rng = chains.annealing_limits(), np.random.default_rng(chains.seeds(1))
        couples = [[self.elites[k].visits for k in np.resize(rng.permutation(len(self.elites)), 2)] for _ in self.plans]
        children = [
            child_of(mother, father, chains.backend.fields["arcs"]["length"], rng) for mother, father in couples
        ]
        tasks = []
        for plan, couple, child in zip(
            self.plans, couples, chains.completed([Task(c, limits) for c in children]), strict=True
        ):
            if child.rank[0]:  # infeasible
                tasks.append(Task(couple[0], limits, plan.load_weight))
            else:
                tasks.append(Task(child.last, limits, plan.load_weight, focus=novel_customers(child.last, *couple)))
        outcomes = chains.round(
            tasks,
            course.fields(chains),
            (course.arc * CHILD_TEMPERATURES).tolist(),
            CHILD_ITERATIONS / max(course.iterations, CHILD_ITERATIONS),
        )
        self.plans = [Task(outcome.last, limits, outcome.load_weight) for outcome in outcomes]
        self.elites += [chains.offer(outcome.best) for outcome in outcomes]
        return "breed"


def survivors(plans: list[Scored], count: int, clone: float) -> list[Scored]:
    """The best of those that differ from every better one in more than the share `clone` of their arcs."""
    plans = sorted(plans, key=lambda plan: plan.rank)
    arcs, kept = np.array([predecessors(plan.visits) for plan in plans]), list[int]()
    left = np.ones(len(plans), bool)
    while left.any() and len(kept) < count:
        kept.append(int(left.argmax()))
        left &= (arcs != arcs[kept[-1]]).mean(axis=1) > clone
    return [plans[index] for index in kept]
