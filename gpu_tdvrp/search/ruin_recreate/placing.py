"""The stages of `ruin-recreate` that come before the cooling, in their order. Each names the next."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.solutions.records import ABSENT, PLACE, QUEUED
from gpu_tdvrp.evaluation.chains.setup import remoteness, urgency
from gpu_tdvrp.evaluation.chains.tasks import Mode, Task
from gpu_tdvrp.evaluation.chains.visits import (
    Visits,
    firsts_of,
    in_routes,
    joined,
    limit_rows,
    plan_of,
    routes_at,
    waiting,
    with_left_out,
)
from gpu_tdvrp.search.causes import reasons_alone
from gpu_tdvrp.search.ruin_recreate.chains import Chains

PLACING = 0.5
"""The share of the limits that may go on finding a feasible plan, and one with fewer routes."""
MENDING, ADMITTING = (PLACING, 0.85), (0.05, 0.4)
"""Likewise on serving who is required, and every priority. The second holds while the goal is near."""
FEW_ABSENT, FEW_SHARE = 3, 0.02
"""It is near while only so many customers, and this share of them, are absent."""
MOST_RIVALS = 16
"""Each has the whole plan."""


def optional_nodes(chains: Chains) -> NDArray[np.bool_]:
    fields = chains.fields
    return np.asarray(fields["needs"]["optional"][:-1]) if "needs" in fields else np.zeros(fields["nowhere"], bool)


def tied_nodes(chains: Chains) -> NDArray[np.bool_]:
    fields = chains.fields
    return np.asarray(fields["bonds"]["tied"][:-1]) if "bonds" in fields else np.zeros(fields["nowhere"], bool)


def as_orders(chains: Chains, customers: NDArray[np.intp]) -> Visits:
    """Each in a route of its own, which for a shipment has both ends."""
    if not chains.fields.get("has_shipments"):
        return waiting(customers, 1)
    ties = chains.fields["ties"]
    firsts = customers[ties["pickup"][customers] == 0]
    pairs = np.column_stack([firsts, ties["delivery"][firsts]])
    visits = waiting(pairs[pairs > 0], 0)
    visits["size"][ties["pickup"][visits["customer"]] == 0] = (pairs > 0).sum(axis=1)
    return visits


def find_unservable(chains: Chains) -> None:
    """Find the required customers that no vehicle can serve alone."""
    fields, alone = chains.fields, chains.setup.alone
    chains.team.assess()
    if len(customers := np.flatnonzero((alone["cost"] < 0) & ~optional_nodes(chains))):
        routes, names = as_orders(chains, customers), ["vehicle_type", "start", "end"]
        routes[names] = alone[names][routes["customer"]]
        chains.progress.unservable = reasons_alone(chains.search.evaluator.schedule(plan_of(routes, fields["nowhere"])))


def start(chains: Chains, given: Visits | None) -> None:
    """Put in the customers that the given plan lacks: the most urgent first, and of those the farthest."""
    depots, routes = chains.fields["depot_count"], waiting([], 0) if given is None else given
    queue = depots + np.lexsort([keys(chains.search.backend.tables)[depots:] for keys in (remoteness, urgency)])
    queue = as_orders(chains, queue)["customer"]
    chains.build(joined([routes, waiting(queue[~np.isin(queue, routes["customer"])], QUEUED)]))


class Placing:
    """Rival chains seek room for customers that are absent from their plans."""

    def __init__(self, chains: Chains, rivals: list[Task]) -> None:
        self.chains, self.rivals = chains, rivals

    def dissolve(self) -> str:
        """Dissolve the routes that break a rule."""
        chains, fields, alone = self.chains, self.chains.fields, self.chains.setup.alone["cost"]
        if chains.best.feasible or not has_capacity(chains, np.flatnonzero(~optional_nodes(chains))):
            return "invite"
        kept = feasible_routes(chains)
        out = np.setdiff1d(in_routes(chains.best.visits)["customer"], kept["customer"])
        queued = out[(alone[out] < 0) & ~optional_nodes(chains)[out]]
        visits = with_left_out(joined([kept, waiting(out[alone[out] >= 0], ABSENT), waiting(queued, QUEUED)]), fields)
        self.rivals = [self.rival(visits, chains.limits[-1]) for _ in range(min(chains.count, MOST_RIVALS))]
        return "mend"

    def mend(self) -> str:
        """Seek room for their customers in the rest."""
        if not self.chains.best.feasible and self.fewest_absent() and self.chains.goes_on(MENDING[self.is_near()]):
            self.seek_room()
            return "mend"
        if not self.chains.best.feasible:
            self.give_up()
        return "invite"

    def invite(self) -> str:
        """Make absent those with a priority who are left out, if there may be room for all."""
        chains, routes = self.chains, in_routes(self.chains.best.visits)
        if not (
            chains.best.feasible
            and len(chains.wanted)
            and has_capacity(chains, np.r_[routes["customer"], chains.wanted])
        ):
            return "shrink"
        visits = with_left_out(joined([routes, waiting(chains.wanted, ABSENT)]), chains.fields)
        self.rivals = [self.rival(visits, chains.limits[-1]) for _ in range(min(chains.count, MOST_RIVALS))]
        return "admit"

    def admit(self) -> str:
        """Seek room for them. Where many find none, annealing is better at choosing who stays out."""
        chains = self.chains
        if len(chains.wanted) and self.fewest_absent() and chains.goes_on(ADMITTING[self.is_near()]):
            self.seek_room()
            return "admit"
        if len(chains.wanted):
            self.give_up()
        return "shrink"

    def fewest_absent(self) -> int:
        return min(map(absent_count, self.rivals))

    def is_near(self) -> bool:
        return self.fewest_absent() <= FEW_ABSENT + FEW_SHARE * len(self.chains.best.visits)

    def give_up(self) -> None:
        """Put in the absent customers of the rival that has fewest, as a first plan would."""
        visits = min(self.rivals, key=absent_count).visits.copy()
        visits["size"][visits["size"] == ABSENT] = QUEUED
        self.chains.build(visits)

    def shrink(self) -> str:
        """Where the fleet comes first, dissolve a short route, a different one in each chain."""
        chains, fields, self.rivals = self.chains, self.chains.fields, []
        if not (chains.best.feasible and chains.fleet_comes_first and chains.goes_on(PLACING)):
            return "heat"
        largest, visits = day_capacities(fields).max() + fields["load_tolerance"], chains.best.visits
        needed = needed_customers(chains, in_routes(visits)["customer"])
        if chains.best.vehicles <= max(len(needed) > 0, math.ceil(fields["nodes"]["demand"][needed].sum() / largest)):
            return "heat"
        firsts = firsts_of(visits)
        loose = firsts[np.add.reduceat(tied_nodes(chains)[visits["customer"]] & (visits["size"] >= 0), firsts) == 0]
        if not len(loose):
            return "heat"
        for first in np.resize(loose[visits["size"][loose].argsort(kind="stable")], min(chains.count, MOST_RIVALS)):
            absent = waiting(visits["customer"][first : first + visits["size"][first]], ABSENT)
            self.rivals.append(
                self.rival(
                    with_left_out(joined([routes_at(visits, firsts[firsts != first]), absent]), fields), len(firsts) - 1
                )
            )
        return "place"

    def place(self) -> str:
        """Seek room for its customers."""
        if not self.chains.goes_on(PLACING) or self.chains.best.vehicles <= self.rivals[0].limits[-1]:
            return "shrink"
        self.seek_room()
        return "place"

    def rival(self, visits: Visits, most_routes: int) -> Task:
        limits = np.r_[self.chains.limits[:-1], most_routes]
        return Task(visits, limits, absences=np.zeros(self.chains.fields["nowhere"], np.int64))

    def seek_room(self) -> None:
        found = self.chains.best.feasible
        outcomes = self.chains.round(self.rivals, Mode(PLACE, found=found, insists=found))
        self.rivals = [
            rival._replace(visits=outcome.last) for rival, outcome in zip(self.rivals, outcomes, strict=True)
        ]
        if (best := min(outcomes, key=lambda outcome: outcome.rank[::-1])).rank[1] < math.inf:
            self.chains.offer(best.best)


STAGES = ("dissolve", "mend", "invite", "admit", "shrink", "place")


def absent_count(rival: Task) -> int:
    return int((rival.visits["size"] == ABSENT).sum())


def needed_customers(chains: Chains, customers: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of them that count for more than a vehicle: the required, and those with a priority."""
    has_priority = chains.fields["needs"]["priority"][customers] > 0 if "needs" in chains.fields else False
    return customers[~optional_nodes(chains)[customers] | has_priority]


def day_capacities(fields: dict[str, Any]) -> NDArray[np.float64]:
    """Each type's capacity for the first kind of demand, over all the trips that it may make."""
    trips = 1.0 + fields["reloading"]["most"] if "reloading" in fields else 1.0
    return np.asarray(fields["fleet"]["capacity"] * trips)


def has_capacity(chains: Chains, customers: NDArray[np.intp]) -> bool:
    """Whether the whole fleet holds the first kind of their demands."""
    fields, counts = chains.fields, chains.fields["fleet"]["count"]
    room = day_capacities(fields)[counts > 0] @ counts[counts > 0]
    return bool(fields["nodes"]["demand"][customers].sum() <= room + fields["load_tolerance"])


def feasible_routes(chains: Chains) -> Visits:
    """Those of the best plan that keep every rule, as far as vehicles and depots' room go, the longest first."""
    visits, left, kept = chains.best.visits, np.r_[chains.limits, chains.limits[-1]], []
    firsts = firsts_of(visits)
    firsts = firsts[np.argsort(-visits["size"][firsts], kind="stable")]
    for first, route, rows in zip(firsts, visits[firsts], limit_rows(visits[firsts], chains.fields), strict=True):
        if not (route["violation"] or route["excess_load"]) and left[rows].all():
            kept.append(first)
            left[rows] -= 1
    return routes_at(visits, np.array(kept, np.intp))
