"""A chain to its state and back.

Whole numbers index memory, so the kernel makes them anew from checked routes. Real ones are sums that depend on
the way by which a solution came about, so they are kept as they are.
"""

from typing import Annotated, Any

import msgspec
import numpy as np

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import check_plan
from gpu_tdvrp.search.ruin_recreate.chain import SOLUTIONS, TOTALS, Chain, ChainRoute, plan_of
from gpu_tdvrp.search.states import Count, checked, expect, reals_of, restore_reals, scoring_a_state

RECORDS = {"links": "links", "timings": "timings", "tours": "routes"}
"""A solution's arrays, by their names in a checkpoint."""
SUMS = ("cost", "violation", "excess_load", "fitness")
PRICES = ("load_weight", "least_weight", "per_route", "margin")
Four = Annotated[list[float], msgspec.Meta(min_length=4, max_length=4)]


class SolutionState(msgspec.Struct):
    routes: list[ChainRoute | None]
    """`None` is a vacant route. The draws depend on where each one is."""
    absent: list[int]
    reals: dict[str, dict[str, np.ndarray]]
    intervals: np.ndarray
    """As the instance numbers them, which the tables do not."""
    sums: Four


class ChainState(msgspec.Struct):
    work: SolutionState
    current: SolutionState
    best: SolutionState
    queue: list[int]
    absences: np.ndarray
    prices: Four
    draws: Count
    most_routes: Count
    found: bool
    exact: bool


def state_of(chain: Chain) -> ChainState:
    job = chain.job
    return ChainState(
        work=solution_state(chain, "work"),
        current=solution_state(chain, "current"),
        best=solution_state(chain, "best"),
        queue=chain.queue,
        absences=chain.arrays["absences"],
        prices=[float(chain.prices[name]) for name in PRICES],
        draws=int(job["draws"]),
        most_routes=int(job["most_routes"]),
        found=bool(job["found"]),
        exact=bool(job["exact"]),
    )


def solution_state(chain: Chain, name: str) -> SolutionState:
    parts, solution, routes = chain.parts[name], chain.solutions[name], iter(chain.routes(name))
    return SolutionState(
        routes=[next(routes) if size else None for size in parts["routes"]["size"][: solution["route_span"]]],
        absent=parts["absent"][: solution["absent_count"]].tolist(),
        reals={stored: reals_of(parts[part]) for stored, part in RECORDS.items()},
        intervals=np.searchsorted(chain.spans, parts["timings"]["interval"]).astype(np.int32),
        sums=[float(solution[name]) for name in SUMS],
    )


def restore(chain: Chain, saved: ChainState, instance: Instance) -> None:
    built = {
        name: build(chain, getattr(saved, name), [] if name == "best" else saved.queue, instance) for name in SOLUTIONS
    }
    expect(not saved.best.absent and saved.work.routes == saved.current.routes, "a chain")
    expect(saved.work.absent == saved.current.absent and saved.most_routes <= len(instance.customers), "a chain")
    for name, (totals, parts) in built.items():
        chain.solutions[name][TOTALS] = totals
        for part, array in parts.items():
            chain.parts[name][part][...] = array
    chain.mark_unsaved()
    chain.arrays["queue"][: len(saved.queue)] = saved.queue
    chain.arrays["absences"][:] = checked("a chain", saved.absences, np.int64, chain.nowhere)
    chain.prices[list(PRICES)] = tuple(saved.prices)
    fields = ["queued", "draws", "most_routes", "found", "exact"]
    chain.job[fields] = len(saved.queue), saved.draws, saved.most_routes, saved.found, saved.exact


def build(chain: Chain, saved: SolutionState, queue: list[int], instance: Instance) -> tuple[Any, dict[str, Any]]:
    """A solution's totals and its arrays."""
    check_routes(chain, saved, queue, instance)
    chain.load([route or ChainRoute([], 0, 0, 0) for route in saved.routes], queue, saved.absent)
    work, parts = chain.solutions["work"].copy(), {part: array.copy() for part, array in chain.parts["work"].items()}
    for stored, part in RECORDS.items():
        restore_reals("a solution", parts[part], saved.reals.get(stored, {}))
    intervals = checked("a solution", saved.intervals, np.int32, len(parts["timings"]))
    expect(((intervals >= 0) & (intervals < len(chain.spans))).all(), "a solution")
    parts["timings"]["interval"], work[["route_span", *SUMS]] = chain.spans[intervals], (len(saved.routes), *saved.sums)
    return work[TOTALS].item(), parts


def check_routes(chain: Chain, saved: SolutionState, queue: list[int], instance: Instance) -> None:
    """The routes, and those who wait, are each customer once."""
    routes, waiting, depots = [route for route in saved.routes if route], saved.absent + queue, len(instance.depots)
    served = sorted([customer for route in routes for customer in route.customers] + waiting)
    expect(served == list(range(depots, chain.nowhere)) and len(saved.routes) <= len(served), "a solution")
    with scoring_a_state():
        check_plan(plan_of(routes, chain.nowhere), instance)
