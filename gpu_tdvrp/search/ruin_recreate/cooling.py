"""The last stages of `ruin-recreate`: annealing, on a schedule that suits the instance and the limits."""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from cpu_fallback.ruin_recreate.records import ANNEAL, HIGHEST_LOAD_PRICE
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.ruin_recreate.chain import Chain
from gpu_tdvrp.search.ruin_recreate.chains import Chains
from gpu_tdvrp.search.ruin_recreate.setup import cost_per_distance

HOT, WARM, COLD = 2.5, 0.5, 0.025
"""Temperatures, in mean costs of an arc: at the start, at the start from a given plan, and at the end."""
FULL_EFFORT = 500
"""A search that expects fewer iterations for each customer could not cool down in time, and starts less hot."""
CYCLE, MOST_CYCLES = 30, 10
"""A cooling gains little from more iterations than this for each pair of customers, so a longer search reheats."""
MEETINGS = 10
"""How often, in all, the chains move to the best one's plan."""
POLISH, POLISH_CHILL = 0.05, 5
"""The last share of the search, which goes on from the best plan and is so many times colder still."""
FIRST_WEIGHT, LEAST_WEIGHT = 10, 0.01
"""The price of a mean demand of excess load, in mean arcs: at the start, and at least."""
MARGIN = 0.6
"""By how many mean arcs an estimate of times may be wrong before a solution is given up on it."""
STAGES = ("heat", "cool", "polish")


class Cooling(msgspec.Struct):
    """A course of temperatures, from one share of the limits to another."""

    warm: bool = False
    hot: float = 1.0
    cold: float = 1.0
    began: float = 0.0
    end: float = 1.0
    cycles: int = 1
    meetings: int = 0


def heat(chains: Chains, course: Cooling, temperatures: Sequence[float] | None, *, soft_capacity: bool) -> str:
    """Lay the course, after a round that tells how many iterations to expect."""
    search, progress = chains.search, chains.progress
    if not chains.goes_on():
        return "end"
    customers, arc = len(search.instance.customers), mean_arc(search, chains.leader)
    course.hot, course.cold = temperatures or ((WARM if course.warm else HOT) * arc, COLD * arc)
    set_prices(search, chains, arc, soft_capacity)
    chains.meet(at_best=True)
    course.began, first = progress.done, progress.iteration
    anneal(chains, course.hot if temperatures else course.cold)
    if not temperatures and progress.done > course.began:
        expected = (progress.iteration - first) * (1 - course.began) / (progress.done - course.began)
        course.hot = max(course.hot * min(expected / customers / FULL_EFFORT, 1), course.cold)
        course.cycles = min(max(int(expected / customers**2 / CYCLE), 1), MOST_CYCLES)
    course.end = 1.0 if temperatures else 1 - POLISH * (1 - course.began)
    return "cool"


def cool(chains: Chains, course: Cooling) -> str:
    if (
        not chains.goes_on(course.end)
        or (share := (chains.progress.done - course.began) / (course.end - course.began)) >= 1
    ):
        chains.meet(at_best=True)
        return "polish"
    if course.meetings < int(share * MEETINGS):
        chains.admit_outliers()
        chains.meet(at_best=False)
        course.meetings = int(share * MEETINGS)
    cycle, cooled = divmod(share * course.cycles, 1)
    # Plans with fewer routes are rarer, so every third cooling looks only among those.
    anneal(chains, course.hot * (course.cold / course.hot) ** cooled, fewer_routes=cycle % 3 == 2)
    return "cool"


def polish(chains: Chains, course: Cooling) -> str:
    if not chains.goes_on():
        return "end"
    if chains.migrant:
        chains.meet(at_best=True)
    anneal(chains, course.cold / POLISH_CHILL)
    return "polish"


def anneal(chains: Chains, temperature: float, *, fewer_routes: bool = False) -> None:
    if chains.leader.job["found"]:
        capped = chains.fleet_comes_first or fewer_routes
        most_routes = max(chains.fewest_routes - fewer_routes, 1) if capped else len(chains.search.instance.customers)
        chains.set(exact=False, most_routes=most_routes)
    chains.set(temperature=temperature)
    chains.round(ANNEAL)


def set_prices(search: Search, chains: Chains, arc: float, soft_capacity: bool) -> None:
    """Where the fleet comes first, `most_routes` takes the place of a price on routes."""
    fields, timed = search.backend.fields, chains.shared["setup"]["timed"]
    has_gaps = search.backend.tables.unusual_arcs is not None
    per_load = arc / (fields["nodes"]["demand"].sum() / len(search.instance.customers) or 1.0)
    chains.set_prices(
        per_route=0 if chains.fleet_comes_first else fields["per_route"],
        load_weight=FIRST_WEIGHT * per_load if soft_capacity else HIGHEST_LOAD_PRICE,
        least_weight=LEAST_WEIGHT * per_load if soft_capacity else HIGHEST_LOAD_PRICE,
        # A route that changes its type after the last insertion can still gain any amount.
        # So can one with a gap across an absent arc.
        margin=math.inf if has_gaps else MARGIN * arc if timed else math.inf if len(fields["fleet"]) > 1 else 0,
    )


def mean_arc(search: Search, chain: Chain) -> float:
    """What an arc of the chain's best plan costs. Where arcs are free, a customer's part of the plan's cost."""
    best, customers, tables = chain.solutions["best"], len(search.instance.customers), search.backend.tables
    links = chain.parts["best"]["links"]
    heads = chain.nowhere + 2 * np.flatnonzero(chain.parts["best"]["routes"]["size"])
    lengths = links["length"][np.r_[len(search.instance.depots) : chain.nowhere, heads]]
    length = lengths.sum(where=lengths <= tables.scale.longest_arc) / len(lengths)
    return float(length * cost_per_distance(tables) or best["cost"] / customers or 1.0)
