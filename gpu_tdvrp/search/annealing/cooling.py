"""The last stage of `ruin-recreate`: annealing, on a schedule that suits the instance and the limits."""

import math
from collections.abc import Sequence

from cpu_fallback import layout
from gpu_tdvrp.search.annealing.chain import Chain
from gpu_tdvrp.search.annealing.knowledge import cost_per_distance
from gpu_tdvrp.search.annealing.team import Team
from gpu_tdvrp.search.method import Search

HOT, WARM, COLD = 2.5, 0.5, 0.025
"""Temperatures, in mean costs of an arc: at the start, at the start from a given plan, and at the end."""
FULL_EFFORT = 500
"""A search that expects fewer iterations for each customer could not cool down in time, and starts less hot."""
CYCLE, MOST_CYCLES = 30, 10
"""A cooling gains little from more iterations than this for each pair of customers, so a longer search reheats."""
MEETINGS = 10
"""How often, in all, the chains move to the best one's plan."""
POLISH = 0.05
"""The last share of the search, which goes on from the best plan and is colder still."""
MARGIN = 0.6
"""By how many mean arcs an estimate of times may be wrong before a draft is given up on it."""


def cool(search: Search, team: Team, temperatures: Sequence[float] | None, *, soft_capacity: bool) -> None:
    progress, customers, arc = search.progress, len(search.instance.customers), mean_arc(search, team.leader)
    hot, cold = temperatures or ((WARM if search.initial else HOT) * arc, COLD * arc)
    if not team.goes_on():
        return
    set_prices(search, team, arc, soft_capacity)
    team.meet(at_best=True)
    began, first, cycles, meetings = progress.done, progress.iteration, 1, 0
    anneal(search, team, hot if temperatures else cold)  # this round tells how many iterations to expect
    if not temperatures and progress.done > began:
        expected = (progress.iteration - first) * (1 - began) / (progress.done - began)
        hot = max(hot * min(expected / customers / FULL_EFFORT, 1), cold)
        cycles = min(max(int(expected / customers**2 / CYCLE), 1), MOST_CYCLES)
    end = 1.0 if temperatures else 1 - POLISH * (1 - began)
    while team.goes_on(end) and (share := (progress.done - began) / (end - began)) < 1:
        if meetings < int(share * MEETINGS):
            team.meet(at_best=False)
            meetings = int(share * MEETINGS)
        cycle, cooled = divmod(share * cycles, 1)
        # Plans with fewer routes are rarer, so every third cooling looks only among those.
        anneal(search, team, hot * (cold / hot) ** cooled, fewer_routes=cycle % 3 == 2)
    team.meet(at_best=True)
    while team.goes_on():
        anneal(search, team, cold / 5)


def anneal(search: Search, team: Team, temperature: float, *, fewer_routes: bool = False) -> None:
    if team.leader.job["found"]:
        capped = team.fleet_comes_first or fewer_routes
        most_routes = max(team.fewest_routes - fewer_routes, 1) if capped else len(search.instance.customers)
        team.set(exact=False, most_routes=most_routes)
    team.set(temperature=temperature)
    team.round(layout.ANNEAL)


def set_prices(search: Search, team: Team, arc: float, soft_capacity: bool) -> None:
    """Where the fleet comes first, `most_routes` takes the place of a price on routes."""
    fields, timed = search.backend.fields, team.shared["timed"]
    per_load = arc / (fields["nodes"]["demand"].sum() / len(search.instance.customers) or 1.0)
    team.set(
        per_route=0 if team.fleet_comes_first else fields["per_route"],
        load_weight=10 * per_load if soft_capacity else 1e200,
        least_weight=0.01 * per_load if soft_capacity else 1e200,
        # A route that changes its type after the last insertion can still gain any amount.
        margin=MARGIN * arc if timed else math.inf if len(fields["fleet"]) > 1 else 0,
    )


def mean_arc(search: Search, chain: Chain) -> float:
    """What an arc of the chain's best plan costs. Where arcs are free, a customer's part of the plan's cost."""
    tours, best, customers = chain.parts["best"]["tours"], chain.drafts["best"], len(search.instance.customers)
    length = tours["distance"][tours["size"] > 0].sum() / (customers + best["routes"])
    return float(length * cost_per_distance(search.backend.tables) or best["cost"] / customers or 1.0)
