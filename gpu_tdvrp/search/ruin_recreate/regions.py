"""One large plan on a cluster. Each worker takes a region: a group of routes, which its chains divide again.

Every worker is sent the whole plan and a seed, and so cuts the same regions.
"""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from gpu_tdvrp.evaluation.chains.visits import (
    Visits,
    firsts_of,
    in_routes,
    joined,
    limits_of,
    used_by,
    visits_of,
    with_left_out,
    without,
)
from gpu_tdvrp.search.progress import Progress
from gpu_tdvrp.search.ruin_recreate.saving import StoredVisits
from gpu_tdvrp.search.ruin_recreate.scored import Scored
from gpu_tdvrp.search.states import Count, pack, unpack

SMALLEST, FEWEST_ROUTES = 150, 4
"""A region has at least so many customers and routes, on average."""


class Region(msgspec.Struct):
    plan: StoredVisits
    turn: Count
    """It numbers the cluster's rounds, and seeds the cut."""
    index: Count
    count: Count


class RegionReport(msgspec.Struct):
    region: Region
    last: StoredVisits
    best: StoredVisits


def next_regions(progress: Progress, reports: Sequence[bytes], workers: int) -> list[bytes | None]:
    """Join the regions that were reported, offer their best plans as one, and cut anew."""
    fields, best = progress.backend.fields, progress.best
    found = [unpack(report, RegionReport) for report in reports]
    turn = max((report.region.turn for report in found), default=0)
    plan = merged(progress, [report for report in found if report.region.turn == turn]) if found else None
    if (
        not best
        or min(workers, (fields["nowhere"] - fields["depot_count"]) // SMALLEST, best.vehicles // FEWEST_ROUTES) < 2
    ):
        return [None] * workers
    if plan is None or is_behind(plan, progress):
        plan = with_left_out(visits_of((progress.best or best).plan(), fields), fields)
    count = max(1, min(workers, len(plan) // SMALLEST, len(firsts_of(plan)) // FEWEST_ROUTES))
    return [pack(Region(StoredVisits.of(plan), turn + 1, worker % count, count)) for worker in range(workers)]


def merged(progress: Progress, reports: Sequence[RegionReport]) -> Visits | None:
    """Of rivals on one region the best counts, and a region that nobody has reported stays as it was."""
    fields, chosen = progress.backend.fields, dict[int, tuple[Scored, Visits]]()
    for report in reports:
        best, last = (stored.visits(fields, whole=False) for stored in (report.best, report.last))
        rivals = [(Scored.of(best, fields), last), *filter(None, [chosen.get(report.region.index)])]
        chosen[report.region.index] = min(rivals, key=lambda rival: rival[0].rank)
    before, lasts = reports[0].region.plan.visits(fields), joined([last for _, last in chosen.values()])
    if is_whole(bests := joined([best.visits for best, _ in chosen.values()]), fields):
        progress.offer(Scored.of(bests, fields).candidate(progress.backend))
    routes, left_out = in_routes(before), before[(before["size"] < 0) & ~np.isin(before["customer"], lasts["customer"])]
    plan = joined([lasts, without(routes, np.isin(routes["customer"], lasts["customer"])), left_out])
    return plan if is_whole(plan, fields) else None


def is_whole(visits: Visits, fields: dict[str, Any]) -> bool:
    return bool(len(visits) == len(np.unique(visits["customer"])) == fields["nowhere"] - fields["depot_count"])


def is_behind(plan: Visits, progress: Progress) -> bool:
    """Whether the best plan has what annealing would not bring this one: feasible times and numbers of vehicles."""
    fields, best, routes = progress.backend.fields, progress.best, plan.take(firsts_of(plan))
    assert best is not None
    too_many = (used_by(routes, fields) > limits_of(fields)).any() or (
        fields["per_route"] > best.cost and len(routes) > best.vehicles
    )
    return bool(best.feasible and (too_many or routes["violation"].any()))
