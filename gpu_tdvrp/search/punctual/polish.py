"""A local search in which the scenarios price the routes.

No one day can tell how long a vehicle that leaves early for the slow days waits on the others. So a scan
only suggests moves, and their routes are then timed and replayed.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpu_tdvrp.choices import PlanMove
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.search.punctual.judge import Judge, unpinned

PASSES, SUGGESTED, NEAR = 6, 32, 10
"""Each pass prices so many more moves, among those that join a customer to one of so many neighbours."""
MOVES: tuple[PlanMove, ...] = "relocate", "exchange", "two-opt", "two-opt-star", "or-opt"
LEAST_GAIN = 1e-6
"""A smaller relative gain is within the error of a departure."""
Change = dict[int, Route | None]
"""The routes that a move changes, by their index. One that it empties is `None`."""


class Polish:
    def __init__(self, judge: Judge, has_time: Callable[[], bool]) -> None:
        self.judge, self.has_time = judge, has_time
        self.ranks: dict[Route | None, Floats] = {None: np.zeros(4)}
        """Those of `Trials`, for each route that has been priced."""

    def polished(self, plan: Plan) -> Plan:
        """Routes keep their types and depots, and their departures and breaks as the first to be tried."""
        routes = list(plan.routes)
        for turn in range(PASSES):
            if not (routes and self.has_time()):
                break
            changes = self.suggested(routes, (turn + 1) * SUGGESTED)
            self.price([*routes, *(route for change in changes for route in change.values())])
            taken: Change = {}
            for rise, change in sorted(((self.rise(routes, own), own) for own in changes), key=lambda pair: pair[0]):
                if rise < (0, 0, 0, 0) and not change.keys() & taken.keys():
                    taken |= change
            if not taken:
                break
            routes = [own for index, route in enumerate(routes) if (own := taken.get(index, route))]
        return Plan(routes)

    def suggested(self, routes: list[Route], count: int) -> list[Change]:
        """The best moves under the instance's own traffic that open no route and change nobody's being served."""
        scan = self.judge.evaluator.scan(unpinned(Plan(routes)), moves=MOVES, top=count, near=NEAR)
        moves = scan._moves
        assert isinstance(moves, PlanNeighbourhood)
        changes = (moves.places.tidy(moves.change(scan._number(k)).routes) for k in range(len(scan)))
        return [
            {index: replace(routes[index], customers=own) if own else None for index, own in change.items()}
            for change in changes
            if len(routes) not in change
        ]

    def price(self, routes: list[Route | None]) -> None:
        if new := [route for route in dict.fromkeys(routes) if route and route not in self.ranks]:
            ranks = self.judge.best_trials(ScheduledPlan.of(self.judge.backend, Plan(new)), self.has_time).ranks
            ranks[0] += self.judge.backend.fields["per_route"]
            self.ranks.update(zip(new, ranks.T, strict=True))

    def rise(self, routes: list[Route], change: Change) -> tuple[float, ...]:
        """What a move adds to the ranks, the weightiest first."""
        before, after = (
            np.sum([self.ranks[own] for own in side], axis=0) for side in ([routes[k] for k in change], change.values())
        )
        return tuple(np.where(np.isclose(after, before, LEAST_GAIN, 0), 0, after - before)[::-1].tolist())
