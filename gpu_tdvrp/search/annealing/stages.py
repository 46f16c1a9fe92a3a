"""The stages of `ruin-recreate` that come before the cooling, in their order."""

import logging
import math

import numpy as np

from cpu_fallback import layout
from gpu_tdvrp.search.annealing.chain import Chain, Tour, plan_of
from gpu_tdvrp.search.annealing.knowledge import remoteness
from gpu_tdvrp.search.annealing.team import Team
from gpu_tdvrp.search.causes import reasons_alone
from gpu_tdvrp.search.method import Search

PLACING = 0.5
"""The share of the limits that may go on finding a feasible plan, and one with fewer routes."""
MOST_WARNINGS = 20


def name_unservable(search: Search, team: Team) -> set[int]:
    """The customers that no vehicle can serve alone."""
    team.chains[0].step(layout.ASSESS, 0)
    customers = np.flatnonzero(team.shared["alone"] < 0).tolist()
    if customers:
        tours = [Tour([customer], *team.shared["lone_outfits"][customer].tolist()) for customer in customers]
        reasons = reasons_alone(search.evaluator.schedule(plan_of(tours, team.nowhere)))
        search.progress.unservable = reasons
        for reason in reasons[:MOST_WARNINGS]:
            logging.getLogger(__name__).warning("%s", reason)
        if len(reasons) > MOST_WARNINGS:
            logging.getLogger(__name__).warning("Nor can %d more.", len(reasons) - MOST_WARNINGS)
    return set(customers)


def start(search: Search, team: Team) -> None:
    """Stand on the given plan, or build one, the farthest customers first."""
    depots, tours, queue = len(search.instance.depots), [], []
    for route in search.initial.routes if search.initial else ():
        end = team.nowhere if route.end is None else route.end
        tours.append(Tour(list(route.customers), route.vehicle_type, route.start or 0, end))
    if not tours:
        queue = (depots + np.argsort(remoteness(search.backend.tables)[depots:], kind="stable")).tolist()
    team.build(lambda chain: chain.load(tours, queue))


def make_feasible(search: Search, team: Team, unservable: set[int]) -> None:
    """Dissolve the routes that break a rule, and seek room for their customers in the rest."""
    fields = search.backend.fields
    fleet = fields["fleet"][fields["fleet"]["count"] > 0]
    if team.leader.job["found"] or fields["nodes"]["demand"].sum() > fleet["capacity"] @ fleet["count"] + 1e-6:
        return
    kept, out = sound_tours(search, team.leader)
    absent, set_aside = [c for c in out if c not in unservable], [c for c in out if c in unservable]
    for chain in team.chains:
        chain.load(kept, set_aside, absent)
    while team.goes_on(PLACING) and all(chain.absent for chain in team.chains):
        team.round(layout.PLACE)
    team.build(lambda chain: chain.load(chain.tours("current"), chain.queue + chain.absent))


def sound_tours(search: Search, chain: Chain) -> tuple[list[Tour], list[int]]:
    """The routes of the chain's best plan that keep every rule, the longest first, and the others' customers."""
    fields, records = search.backend.fields, chain.parts["best"]["tours"]
    kinds, ends = fields["fleet"]["count"].tolist(), dict(enumerate(fields["depots"]["max_arrivals"].tolist()))
    pairs, kept, out = zip(chain.tours("best"), records[records["size"] > 0], strict=True), [], []
    for tour, record in sorted(pairs, key=lambda pair: -len(pair[0].customers)):
        heavy = record["load"] - fields["fleet"]["capacity"][tour.kind] > fields["load_tolerance"]
        if heavy or record["violation"] or kinds[tour.kind] == 0 or ends.get(tour.end) == 0:
            out += tour.customers
        else:
            kept.append(tour)
            kinds[tour.kind] -= 1
            ends[tour.end] = ends.get(tour.end, math.inf) - 1
    return kept, out


def reduce_fleet(search: Search, team: Team) -> None:
    """Dissolve a short route, a different one in each chain, for as long as its customers find room."""
    fields = search.backend.fields
    if not (team.leader.job["found"] and team.fleet_comes_first):
        return
    largest = fields["fleet"]["capacity"].max() + fields["load_tolerance"]
    fewest = max(1, math.ceil(fields["nodes"]["demand"].sum() / largest))
    while team.goes_on(PLACING) and team.fewest_routes > fewest:
        tours = sorted(team.leader.tours("best"), key=lambda tour: len(tour.customers))
        team.set(most_routes=len(tours) - 1)
        for index, chain in enumerate(team.chains):
            dissolved = tours[index % len(tours)]
            chain.load([tour for tour in tours if tour is not dissolved], absent=dissolved.customers)
        while team.goes_on(PLACING) and team.fewest_routes == len(tours):
            team.round(layout.PLACE)
