"""The stages of `ruin-recreate` for a plan that is small for the limits: many short coolings, then their children."""

import math

import numpy as np

from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work, best_of, by_task, with_rivals
from gpu_tdvrp.evaluation.chains.team import Team
from gpu_tdvrp.evaluation.chains.visits import Limits
from gpu_tdvrp.evaluation.chains.warps import Warps
from gpu_tdvrp.search.ruin_recreate.chains import Chains
from gpu_tdvrp.search.ruin_recreate.course import OUTLIERS_FROM, Course
from gpu_tdvrp.search.ruin_recreate.crossover import child_of, novel_customers, predecessors
from gpu_tdvrp.search.ruin_recreate.scored import Scored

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
MOST_CHILDREN = 128
"""In a generation. The host makes them, so further chains are rivals on the same children."""


class Breeding:
    def __init__(
        self, chains: Chains, course: Course, plans: list[Task], elites: list[Scored], generation: int
    ) -> None:
        self.chains, self.course, self.elites = chains, course, elites
        self.plans, self.generation = plans, generation
        """Where each chain stands, and the number of the cooling that it is in."""
        self.card_elites: list[Scored] = []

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
        leaders = map(best_of, by_task(outcomes, min(len(outcomes), MOST_CHILDREN)))
        bests = [chains.offer(outcome.best) for outcome in leaders if ends or chains.gains(outcome.rank)]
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
        self.breed_on_card()
        return "breed" if ends and share >= FOUNDING and chains.best.feasible else "found"

    def breed(self) -> str:
        """Each chain completes a child of two elites, and anneals it where it is like neither."""
        chains, course = self.chains, self.course
        if (share := course.share(chains)) >= 1:
            return "polish"
        late = max(share - FOUNDING, 0) / (1 - FOUNDING)
        count = round(self.size + (LAST_ELITES - self.size) * late)
        self.elites = survivors([chains.best, *self.elites], count, CLONE + (LAST_CLONE - CLONE) * late)
        weights, limits = [plan.load_weight for plan in self.plans[:MOST_CHILDREN]], chains.annealing_limits()
        tasks = children_of(chains.team, self.elites, limits, weights, chains.seconds_left)
        outcomes = chains.round(
            with_rivals(tasks, chains.count),
            course.fields(chains),
            (course.arc * CHILD_TEMPERATURES).tolist(),
            CHILD_ITERATIONS / max(course.iterations, CHILD_ITERATIONS),
        )
        self.plans = [Task(outcome.last, limits, outcome.load_weight) for outcome in outcomes]
        self.elites += [chains.offer(best_of(rivals).best) for rivals in by_task(outcomes, len(tasks))]
        self.breed_on_card()
        return "breed"

    def breed_on_card(self) -> None:
        """The card has elites of its own, fed by the threads'. They do not wait for its slow generations."""
        chains, card = self.chains, self.chains.card
        if not card or card.is_busy() or not (chains.best.feasible and self.elites and card.is_ready()):
            return
        children = self.take_from_card()
        self.card_elites = elites = survivors(
            [chains.best, *self.elites, *self.card_elites, *children], MOST_ELITES, CLONE
        )
        limits, weight, time_limit = chains.annealing_limits(), self.plans[0].load_weight, chains.progress.time_limit
        seconds = chains.seconds_left - (1 - self.course.end) * time_limit if time_limit < math.inf else math.inf
        work = Work(
            self.course.fields(chains), CHILD_ITERATIONS, seconds, (self.course.arc * CHILD_TEMPERATURES).tolist()
        )

        def generation(team: Warps) -> list[Outcome]:
            count = team.default_chains(time_limit)
            tasks = children_of(team, elites, limits, [weight] * min(count, MOST_CHILDREN), seconds)
            return team.run(with_rivals(tasks, count), work)

        if not card.is_lost:
            card.start(generation, CHILD_ITERATIONS)

    def take_from_card(self) -> list[Scored]:
        outcomes = self.chains.card.take() if self.chains.card else []
        return [
            self.chains.offer(best_of(rivals).best) for rivals in by_task(outcomes, min(len(outcomes), MOST_CHILDREN))
        ]


def children_of(team: Team, elites: list[Scored], limits: Limits, weights: list[float], seconds: float) -> list[Task]:
    """One for each price of load, completed. An infeasible one gives way to its mother."""
    rng, lengths = np.random.default_rng(team.seeds(1)), team.setup.estimated_arcs["length"]
    couples = [[elites[k].visits for k in np.resize(rng.permutation(len(elites)), 2)] for _ in weights]
    children = team.completed(
        [Task(child_of(mother, father, lengths, rng), limits) for mother, father in couples], seconds
    )
    return [
        Task(couple[0], limits, weight)
        if child.rank[0]
        else Task(child.last, limits, weight, focus=novel_customers(child.last, *couple))
        for weight, couple, child in zip(weights, couples, children, strict=True)
    ]


def survivors(plans: list[Scored], count: int, clone: float) -> list[Scored]:
    """The best of those that differ from every better one in more than the share `clone` of their arcs."""
    plans = sorted(plans, key=lambda plan: plan.rank)
    arcs, kept = np.array([predecessors(plan.visits) for plan in plans]), list[int]()
    left = np.ones(len(plans), bool)
    while left.any() and len(kept) < count:
        kept.append(int(left.argmax()))
        left &= (arcs != arcs[kept[-1]]).mean(axis=1) > clone
    return [plans[index] for index in kept]
