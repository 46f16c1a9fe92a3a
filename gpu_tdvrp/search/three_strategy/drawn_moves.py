"""The search of Hedar and Bakr (2014) as published: a few moves drawn at random in each iteration."""

import itertools
import math
from collections.abc import Iterator, Sequence

import msgspec
import numpy as np

from gpu_tdvrp.search.method import Run, Search
from gpu_tdvrp.search.progress import Elite
from gpu_tdvrp.search.states import unpack
from gpu_tdvrp.search.tabu.memory import PlanState
from gpu_tdvrp.search.three_strategy.position import OnPlan

Drawn = Iterator[tuple[frozenset[int], dict[int, list[int]]]]
"""Each move's customers, and the routes that it changes."""


class State(msgspec.Struct):
    position: PlanState
    least: float
    tabu_until: list[tuple[frozenset[int], float]]
    rng: np.random.Generator


class DrawnWalk(Run):
    def __init__(self, search: Search, kinds: Sequence[str], rate: float, tenure: float, saved: bytes | None) -> None:
        self.search, self.kinds, self.rate, self.tenure = search, kinds, rate, tenure
        if saved:
            state = unpack(saved, State)
            self.position, self.least = OnPlan.of(search, state.position), state.least
            self.tabu_until, self.rng = dict(state.tabu_until), state.rng
        else:
            self.tabu_until, self.rng = {}, np.random.default_rng(search.seed)
            self.position = start(search, self.rng)
            self.least = fitness(self.position)
            search.progress.offer(self.position.candidate())

    def step(self) -> bool:
        progress, position, rng = self.search.progress, self.position, self.rng
        if not progress.goes_on():
            return False
        tabu = self.tabu_until = {key: until for key, until in self.tabu_until.items() if until >= progress.iteration}
        drawn = [move for kind in self.kinds if rng.uniform() < self.rate for move in STRATEGIES[kind](position, rng)]
        tried = [(customers, position.changed(routes)) for customers, routes in drawn]
        progress.evaluations += len(tried)
        if allowed := [(c, p) for c, p in tried if c not in tabu or fitness(p) < self.least]:
            customers, self.position = min(allowed, key=lambda move: fitness(move[1]))
            tabu[customers], self.least = progress.iteration + self.tenure, min(self.least, fitness(self.position))
            progress.offer(self.position.candidate())
        return True

    def state(self) -> State:
        return State(self.position.state(), self.least, list(self.tabu_until.items()), self.rng)

    def receive(self, migrant: Elite) -> None:
        self.position = OnPlan.of(self.search, migrant.plan)
        self.least = min(self.least, fitness(self.position))


def fitness(position: OnPlan) -> float:
    """The paper multiplies the cost by each route's overload. It has no term for the rest, which is added as usual."""
    records = position.scheduled.records
    totals = position.scheduled.totals
    fields = position.search.backend.tables.fields
    capacities = fields["fleet"]["capacity"][records["vehicle_type"]]
    overload = math.prod((1 + records["excess_load"] / np.maximum(capacities, 1e-18)).tolist())
    rest = totals["fitness"] - totals["cost"] - fields["per_excess_load"] * totals["excess_load"]
    return float(totals["cost"] * min(overload, 1e100) + rest)


def start(search: Search, rng: np.random.Generator) -> OnPlan:
    """Routes filled at random up to capacity, each with the best customer swapped to its front."""
    genes = len(search.instance.depots) + rng.permutation(len(search.instance.customers))
    plan = search.initial or search.evaluator.decode(genes, split="capacity")
    position = OnPlan.of(search, plan)
    search.progress.offer(position.candidate())
    for index, route in enumerate([] if search.initial else position.scheduled.routes):
        base = position
        for k in itertools.takewhile(lambda _: search.progress.has_time(), range(1, len(route))):
            swapped = base.changed({index: [route[k], *route[1:k], route[0], *route[k + 1 :]]})
            position = min(position, swapped, key=fitness)
    return position


def closest_pair(position: OnPlan, rng: np.random.Generator) -> Iterator[tuple[int, int, int, int]]:
    """Of two random routes, if there are two: each route, and its position in the pair."""
    routes = position.scheduled.routes
    if len(routes) > 1:
        one, other = rng.choice(len(routes), 2, replace=False).tolist()
        lengths = position.search.backend.tables.fields["arcs"]["length"][np.ix_(routes[one], routes[other])]
        i, j = divmod(int(np.where(np.signbit(lengths), np.inf, lengths).argmin()), len(routes[other]))
        yield one, i, other, j


def relocate(position: OnPlan, rng: np.random.Generator) -> Drawn:
    for one, i, other, j in closest_pair(position, rng):
        own, theirs = position.scheduled.routes[one], position.scheduled.routes[other]
        yield frozenset((own[i], theirs[j])), {one: own[:i] + own[i + 1 :], other: [*theirs[:j], own[i], *theirs[j:]]}


def exchange(position: OnPlan, rng: np.random.Generator) -> Drawn:
    for one, i, other, j in closest_pair(position, rng):
        own, theirs = position.scheduled.routes[one].copy(), position.scheduled.routes[other].copy()
        own[i], theirs[j] = theirs[j], own[i]
        yield frozenset((own[i], theirs[j])), {one: own, other: theirs}


def permute3(position: OnPlan, rng: np.random.Generator) -> Drawn:
    """Three random customers of one route in each of their orders, their present one included."""
    long_enough = [index for index, route in enumerate(position.scheduled.routes) if len(route) >= 3]
    for index in rng.choice(long_enough, 1).tolist() if long_enough else ():
        route = np.array(position.scheduled.routes[index])
        places = rng.choice(len(route), 3, replace=False)
        for customers in itertools.permutations(route[places].tolist()):
            route[places] = customers
            yield frozenset(customers), {index: route.tolist()}


STRATEGIES = {"relocate": relocate, "exchange": exchange, "permute3": permute3}
