"""The stages of `ruin-recreate` that come before the cooling, in their order. Each names the next."""

import math

import numpy as np

from cpu_fallback import layout
from gpu_tdvrp.search.annealing.chain import Chain, Tour, plan_of, tours_of
from gpu_tdvrp.search.annealing.knowledge import remoteness
from gpu_tdvrp.search.annealing.team import Team
from gpu_tdvrp.search.causes import reasons_alone
from gpu_tdvrp.search.method import Search

PLACING = 0.5
"""The share of the limits that may go on finding a feasible plan, and one with fewer routes."""


def name_unservable(team: Team) -> None:
    """Find the customers that no vehicle can serve alone."""
    team.chains[0].step(layout.ASSESS, 0)
    if customers := np.flatnonzero(team.shared["alone"] < 0).tolist():
        tours = [Tour([customer], *team.shared["lone_outfits"][customer].tolist()) for customer in customers]
        team.progress.name_unservable(reasons_alone(team.search.evaluator.schedule(plan_of(tours, team.nowhere))))


def start(team: Team) -> None:
    """Stand on the given plan, or build one, the farthest customers first."""
    search, depots = team.search, len(team.search.instance.depots)
    tours = tours_of(search.initial, team.nowhere) if search.initial else []
    queue = [] if tours else (depots + np.argsort(remoteness(search.backend.tables)[depots:], kind="stable")).tolist()
    team.build(lambda chain: chain.load(tours, queue))


def dissolve(team: Team) -> str:
    """Dissolve the routes that break a rule."""
    fields, alone = team.search.backend.fields, team.shared["alone"]
    fleet = fields["fleet"][fields["fleet"]["count"] > 0]
    if team.leader.job["found"] or fields["nodes"]["demand"].sum() > fleet["capacity"] @ fleet["count"] + 1e-6:
        return "shrink"
    kept, out = sound_tours(team.search, team.leader)
    for chain in team.chains:
        chain.load(kept, queue=[c for c in out if alone[c] < 0], absent=[c for c in out if alone[c] >= 0])
    return "mend"


def mend(team: Team) -> str:
    """Seek room for their customers in the rest."""
    if team.guest and team.guest.feasible:
        team.meet(at_best=True)
    elif team.goes_on(PLACING) and all(chain.absent for chain in team.chains):
        team.round(layout.PLACE)
        return "mend"
    else:
        team.build(lambda chain: chain.load(chain.tours("current"), chain.queue + chain.absent))
    return "shrink"


def shrink(team: Team) -> str:
    """Where the fleet comes first, dissolve a short route, a different one in each chain."""
    fields = team.search.backend.fields
    if not (team.leader.job["found"] and team.fleet_comes_first and team.goes_on(PLACING)):
        return "heat"
    largest = fields["fleet"]["capacity"].max() + fields["load_tolerance"]
    if team.fewest_routes <= max(1, math.ceil(fields["nodes"]["demand"].sum() / largest)):
        return "heat"
    tours = sorted(team.leader.tours("best"), key=lambda tour: len(tour.customers))
    team.set(most_routes=len(tours) - 1)
    for index, chain in enumerate(team.chains):
        dissolved = tours[index % len(tours)]
        chain.load([tour for tour in tours if tour is not dissolved], absent=dissolved.customers)
    return "place"


def place(team: Team) -> str:
    """Seek room for its customers."""
    if team.guest and team.guest.feasible and team.guest.vehicles < team.fewest_routes:
        team.meet(at_best=True)
    if not team.goes_on(PLACING) or team.fewest_routes <= team.leader.job["most_routes"]:
        return "shrink"
    team.round(layout.PLACE)
    return "place"


STAGES = {stage.__name__: stage for stage in (dissolve, mend, shrink, place)}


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
