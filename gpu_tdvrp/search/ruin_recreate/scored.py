"""A chain's plan as a search ranks it."""

import functools
from typing import Any, NamedTuple

from cpu_fallback.dimensions.records import LEFT_OUT
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.chains.visits import Visits, firsts_of, limits_of, plan_of, used_by
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.search.progress import Candidate, rank


class Scored(NamedTuple):
    """A whole plan whose routes are priced."""

    visits: Visits
    fitness: float
    cost: float
    vehicles: int
    feasible: bool
    priority: float = 0.0
    """Of the customers that it leaves out."""

    @staticmethod
    def of(visits: Visits, fields: dict[str, Any]) -> "Scored":
        routes = visits.take(firsts_of(visits))
        cost, violation, excess_load = (float(routes[name].sum()) for name in ("cost", "violation", "excess_load"))
        priority = 0.0
        if "needs" in fields:
            left_out = fields["needs"][visits["customer"][visits["size"] == LEFT_OUT]]
            cost, priority = cost + float(left_out["prize"].sum()), float(left_out["priority"].sum())
        surplus = int((used_by(routes, fields) - limits_of(fields)).clip(0).sum())
        fitness = cost + fields["per_route"] * len(routes) + fields["per_excess_vehicle"] * surplus
        fitness += (
            fields["per_time_violation"] * violation
            + fields["per_excess_load"] * excess_load
            + fields["per_priority"] * priority
        )
        return Scored(visits, fitness, cost, len(routes), not (violation or excess_load or surplus), priority)

    @property
    def rank(self) -> tuple[bool, float]:
        return rank(self.feasible, self.fitness)

    def candidate(self, backend: Backend) -> Candidate:
        """A chain's cost includes changes, and the measures that are not `in_cost`, and a candidate's does not."""
        plan, cost = functools.cache(lambda: plan_of(self.visits, backend.fields["nowhere"])), self.cost
        if "bonds" in backend.fields or not all(measure.in_cost for measure in backend.tables.measures):
            cost = ScheduledPlan.of(backend, plan()).totals["cost"]
        return Candidate(self.fitness, cost, self.vehicles, self.feasible, plan)
