"""The stages of `ruin-recreate` for a plan that is small for the limits: many short coolings, then their children."""

import math

import numpy as np

from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work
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
MOST_PLANS = 2 * MOST_ELITES
"""First plans that cool side by side, and children in a generation. Each passes through the host, so further chains
are rivals on the same plans.
"""


class Breeding:
    def __init__(
        self, chains: Chains, course: Course, plans: list[Task], elites: list[Scored], generation: int
    ) -> None:
        self.chains, self.course, self.elites = chains, course, elites
        self.plans, self.generation = plans, generation
        """The plans that the chains stand on, and the number of the cooling that they are in."""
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
            start = Task(chains.best.visits, chains.limits, course.load_price(chains))
            self.plans = [start] * min(chains.count, MOST_PLANS)
        # A round that passes the end of a cooling is its coldest.
        ends, was_feasible = generation > self.generation, chains.best.feasible
        hot, cold = course.hot, FOUNDER_COLD * course.arc
        # Plans with fewer routes are rarer, so every third cooling looks only among those.
        limits = chains.annealing_limits(fewer_routes=self.generation % 3 == 2)
        tasks = [plan._replace(limits=limits) for plan in self.plans]
        outcomes = chains.round(tasks, course.mode(chains), [cold if ends else hot * (cold / hot) ** cooled])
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
        weights, limits = [plan.load_weight for plan in self.plans[:MOST_PLANS]], chains.annealing_limits()
        tasks = children_of(chains.team, self.elites, limits, weights, chains.seconds_left)
        outcomes = chains.round(
            tasks,
            course.mode(chains),
            (course.arc * CHILD_TEMPERATURES).tolist(),
            CHILD_ITERATIONS / max(course.iterations, CHILD_ITERATIONS),
            plans=("bests",),
        )
        self.plans = [Task(outcome.best, limits, outcome.load_weight) for outcome in outcomes]
        self.elites += [chains.offer(outcome.best) for outcome in outcomes]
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
            self.course.mode(chains), CHILD_ITERATIONS, seconds, (self.course.arc * CHILD_TEMPERATURES).tolist()
        )

        def generation(team: Warps) -> list[Outcome]:
            tasks = children_of(team, elites, limits, [weight] * min(card.chain_count, MOST_PLANS), seconds)
            return team.run(tasks, work._replace(chains=card.chain_count, plans=("bests",)))

        if not card.is_lost:
            card.start(generation, CHILD_ITERATIONS)

    def take_from_card(self) -> list[Scored]:
        outcomes = self.chains.card.take() if self.chains.card else []
        return [self.chains.offer(outcome.best) for outcome in outcomes]


def children_of(team: Team, elites: list[Scored], limits: Limits, weights: list[float], seconds: float) -> list[Task]:
    """One for each price of load, completed. An infeasible one gives way to its mother."""
    rng, lengths = np.random.default_rng(team.seeds(1)), team.setup.estimated_arcs["length"]
    couples = [(order[0], order[1 % len(order)]) for order in (rng.permutation(len(elites)) for _ in weights)]
    plans, arcs = [elite.visits for elite in elites], [predecessors(elite.visits) for elite in elites]
    children = team.completed(
        [Task(child_of(plans[mother], plans[father], lengths, rng), limits) for mother, father in couples], seconds
    )
    return [
        Task(plans[mother], limits, weight)
        if child.rank[0]
        else Task(child.last, limits, weight, focus=novel_customers(child.last, arcs[mother], arcs[father]))
        for weight, (mother, father), child in zip(weights, couples, children, strict=True)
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
