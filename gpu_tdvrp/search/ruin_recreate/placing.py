"""The stages of `ruin-recreate` that come before the cooling, in their order. Each names the next."""

import math

import numpy as np

from cpu_fallback.ruin_recreate.records import ASSESS, PLACE
from gpu_tdvrp.search.causes import reasons_alone
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.ruin_recreate.chain import Chain, ChainRoute, plan_of, routes_of
from gpu_tdvrp.search.ruin_recreate.chains import Chains
from gpu_tdvrp.search.ruin_recreate.setup import remoteness

PLACING = 0.5
"""The share of the limits that may go on finding a feasible plan, and one with fewer routes."""


def name_unservable(chains: Chains) -> None:
    """Find the customers that no vehicle can serve alone."""
    chains.all[0].step(ASSESS, 0)
    alone = chains.shared["setup"]["alone"]
    if customers := np.flatnonzero(alone["cost"] < 0).tolist():
        routes = [
            ChainRoute([customer], *alone[["vehicle_type", "start", "end"]][customer].item()) for customer in customers
        ]
        chains.progress.unservable = reasons_alone(chains.search.evaluator.schedule(plan_of(routes, chains.nowhere)))


def start(chains: Chains) -> None:
    """Stand on the given plan, and put in the customers that it lacks, the farthest first."""
    search, depots = chains.search, len(chains.search.instance.depots)
    routes = routes_of(search.initial, chains.nowhere) if search.initial else []
    queue = depots + np.argsort(remoteness(search.backend.tables)[depots:], kind="stable")
    queue = queue[~np.isin(queue, [customer for route in routes for customer in route.customers])].tolist()
    chains.build(lambda chain: chain.load(routes, queue))


def dissolve(chains: Chains) -> str:
    """Dissolve the routes that break a rule."""
    fields, alone = chains.search.backend.fields, chains.shared["setup"]["alone"]["cost"]
    fleet = fields["fleet"][fields["fleet"]["count"] > 0]
    if (
        chains.leader.job["found"]
        or fields["nodes"]["demand"].sum() > fleet["capacity"] @ fleet["count"] + fields["load_tolerance"]
    ):
        return "shrink"
    kept, out = feasible_routes(chains.search, chains.leader)
    for chain in chains.all:
        chain.load(kept, queue=[c for c in out if alone[c] < 0], absent=[c for c in out if alone[c] >= 0])
    return "mend"


def mend(chains: Chains) -> str:
    """Seek room for their customers in the rest."""
    if chains.migrant and chains.migrant.feasible:
        chains.meet(at_best=True)
    elif chains.goes_on(PLACING) and all(chain.absent for chain in chains.all):
        chains.round(PLACE)
        return "mend"
    else:
        chains.build(lambda chain: chain.load(chain.routes("current"), chain.queue + chain.absent))
    return "shrink"


def shrink(chains: Chains) -> str:
    """Where the fleet comes first, dissolve a short route, a different one in each chain."""
    fields = chains.search.backend.fields
    if not (chains.leader.job["found"] and chains.fleet_comes_first and chains.goes_on(PLACING)):
        return "heat"
    largest = fields["fleet"]["capacity"].max() + fields["load_tolerance"]
    if chains.fewest_routes <= max(1, math.ceil(fields["nodes"]["demand"].sum() / largest)):
        return "heat"
    routes = sorted(chains.leader.routes("best"), key=lambda route: len(route.customers))
    chains.set(most_routes=len(routes) - 1)
    for index, chain in enumerate(chains.all):
        dissolved = routes[index % len(routes)]
        chain.load([route for route in routes if route is not dissolved], absent=dissolved.customers)
    return "place"


def place(chains: Chains) -> str:
    """Seek room for its customers."""
    if chains.migrant and chains.migrant.feasible and chains.migrant.vehicles < chains.fewest_routes:
        chains.meet(at_best=True)
    if not chains.goes_on(PLACING) or chains.fewest_routes <= chains.leader.job["most_routes"]:
        return "shrink"
    chains.round(PLACE)
    return "place"


STAGES = {stage.__name__: stage for stage in (dissolve, mend, shrink, place)}


def feasible_routes(search: Search, chain: Chain) -> tuple[list[ChainRoute], list[int]]:
    """The routes of the chain's best plan that keep every rule, the longest first, and the others' customers."""
    fields, records = search.backend.fields, chain.parts["best"]["routes"]
    vehicles, ends = fields["fleet"]["count"].tolist(), dict(enumerate(fields["depots"]["max_arrivals"].tolist()))
    pairs, kept, out = zip(chain.routes("best"), records[records["size"] > 0], strict=True), [], []
    for route, record in sorted(pairs, key=lambda pair: -len(pair[0].customers)):
        heavy = record["load"] - fields["fleet"]["capacity"][route.vehicle_type] > fields["load_tolerance"]
        if heavy or record["violation"] or vehicles[route.vehicle_type] == 0 or ends.get(route.end) == 0:
            out += route.customers
        else:
            kept.append(route)
            vehicles[route.vehicle_type] -= 1
            ends[route.end] = ends.get(route.end, math.inf) - 1
    return kept, out
