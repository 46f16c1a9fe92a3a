"""A chain's plan as a search ranks it."""

import functools
from typing import Any, NamedTuple

from gpu_tdvrp.evaluation.chains.visits import Visits, firsts_of, limits_of, plan_of, used_by
from gpu_tdvrp.search.progress import Candidate, rank


class Scored(NamedTuple):
    """A whole plan whose routes are priced."""

    visits: Visits
    fitness: float
    cost: float
    vehicles: int
    feasible: bool

    @staticmethod
    def of(visits: Visits, fields: dict[str, Any]) -> "Scored":
        routes = visits.take(firsts_of(visits))
        cost, violation, excess_load = (float(routes[name].sum()) for name in ("cost", "violation", "excess_load"))
        surplus = int((used_by(routes, fields) - limits_of(fields)).clip(0).sum())
        fitness = cost + fields["per_route"] * len(routes) + fields["per_excess_vehicle"] * surplus
        fitness += fields["per_time_violation"] * violation + fields["per_excess_load"] * excess_load
        return Scored(visits, fitness, cost, len(routes), not (violation or excess_load or surplus))

    @property
    def rank(self) -> tuple[bool, float]:
        return rank(self.feasible, self.fitness)

    def candidate(self, nowhere: int) -> Candidate:
        plan = functools.cache(lambda: plan_of(self.visits, nowhere))
        return Candidate(self.fitness, self.cost, self.vehicles, self.feasible, plan)
