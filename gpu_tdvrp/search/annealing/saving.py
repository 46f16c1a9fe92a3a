"""A chain to its state and back.

Whole numbers index memory, so the kernel makes them anew from checked routes. Real ones are sums that depend on
the way by which a draft came about, so they are kept as they are.
"""

from typing import Annotated, Any

import msgspec
import numpy as np

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import check_plan
from gpu_tdvrp.search.annealing.chain import DRAFTS, TOTALS, Chain, Tour, plan_of
from gpu_tdvrp.search.states import Count, checked, expect, reals_of, restore_reals, scoring_a_state

RECORDS = ("links", "timings", "tours")
SUMS = ("cost", "violation", "excess_load", "fitness")
PRICES = ("load_weight", "least_weight", "per_route", "margin")
Four = Annotated[list[float], msgspec.Meta(min_length=4, max_length=4)]


class DraftState(msgspec.Struct):
    routes: list[Tour | None]
    """`None` is a vacant route. The draws depend on where each one is."""
    absent: list[int]
    reals: dict[str, dict[str, np.ndarray]]
    intervals: np.ndarray
    """As the instance numbers them, which the tables do not."""
    sums: Four


class ChainState(msgspec.Struct):
    work: DraftState
    current: DraftState
    best: DraftState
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
        work=draft_state(chain, "work"),
        current=draft_state(chain, "current"),
        best=draft_state(chain, "best"),
        queue=chain.queue,
        absences=chain.arrays["absences"],
        prices=[float(job[name]) for name in PRICES],
        draws=int(job["draws"]),
        most_routes=int(job["most_routes"]),
        found=bool(job["found"]),
        exact=bool(job["exact"]),
    )


def draft_state(chain: Chain, name: str) -> DraftState:
    parts, draft, tours = chain.parts[name], chain.drafts[name], iter(chain.tours(name))
    return DraftState(
        routes=[next(tours) if size else None for size in parts["tours"]["size"][: draft["span"]]],
        absent=parts["absent"][: draft["absent_count"]].tolist(),
        reals={record: reals_of(parts[record]) for record in RECORDS},
        intervals=np.searchsorted(chain.spans, parts["timings"]["interval"]).astype(np.int32),
        sums=[float(draft[name]) for name in SUMS],
    )


def restore(chain: Chain, saved: ChainState, instance: Instance) -> None:
    built = {
        name: build(chain, getattr(saved, name), [] if name == "best" else saved.queue, instance) for name in DRAFTS
    }
    expect(not saved.best.absent and saved.work.routes == saved.current.routes, "a chain")
    expect(saved.work.absent == saved.current.absent and saved.most_routes <= len(instance.customers), "a chain")
    for name, (totals, parts) in built.items():
        chain.drafts[name][TOTALS] = totals
        for part, array in parts.items():
            chain.parts[name][part][...] = array
    chain.mark_unsaved()
    chain.arrays["queue"][: len(saved.queue)] = saved.queue
    chain.arrays["absences"][:] = checked("a chain", saved.absences, np.int64, chain.nowhere)
    chain.job[list(PRICES)] = tuple(saved.prices)
    fields = ["queued", "draws", "most_routes", "found", "exact"]
    chain.job[fields] = len(saved.queue), saved.draws, saved.most_routes, saved.found, saved.exact


def build(chain: Chain, saved: DraftState, queue: list[int], instance: Instance) -> tuple[Any, dict[str, Any]]:
    """A draft's totals and its arrays."""
    check_routes(chain, saved, queue, instance)
    chain.load([tour or Tour([], 0, 0, 0) for tour in saved.routes], queue, saved.absent)
    work, parts = chain.drafts["work"].copy(), {part: array.copy() for part, array in chain.parts["work"].items()}
    for record in RECORDS:
        restore_reals("a draft", parts[record], saved.reals.get(record, {}))
    intervals = checked("a draft", saved.intervals, np.int32, len(parts["timings"]))
    expect(((intervals >= 0) & (intervals < len(chain.spans))).all(), "a draft")
    parts["timings"]["interval"], work[["span", *SUMS]] = chain.spans[intervals], (len(saved.routes), *saved.sums)
    return work[TOTALS].item(), parts


def check_routes(chain: Chain, saved: DraftState, queue: list[int], instance: Instance) -> None:
    """The routes, and those who wait, are each customer once."""
    tours, waiting, depots = [tour for tour in saved.routes if tour], saved.absent + queue, len(instance.depots)
    served = sorted([customer for tour in tours for customer in tour.customers] + waiting)
    expect(served == list(range(depots, chain.nowhere)) and len(saved.routes) <= len(served), "a draft")
    with scoring_a_state():
        check_plan(plan_of(tours, chain.nowhere), instance)
