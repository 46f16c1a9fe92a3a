"""The arrays of each row's stops and routes, from the `write_detail` kernel."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpu_fallback.plans.records import ROUTE_COUNTS, ROUTE_MEASURES, STOP_COUNTS, STOP_TIMES, DetailJob
from gpu_tdvrp.backends.base import Array, Backend, ScoreArrays
from gpu_tdvrp.evaluation.scores import DetailedScores, RouteArrays, StopArrays, named, recast, with_measures
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.instance import Instance

GENE_BYTES, STOP_BYTES, LOAD_BYTES, ROUTE_BYTES = 16, 36, 8, 101
"""In float64: what a split hands on of each gene, and the results for a node, for each of its loads and for a route."""


class Settled(NamedTuple):
    """Rows as they were split and timed, on the back end. They are the fields of a `DetailJob`."""

    order: Array
    opens: Array | None
    route_types: Array | None
    departures: Array | None
    single: bool = False


def require_room(backend: Backend, shape: tuple[int, int], routes: int, *, on_host: bool) -> None:
    """Refuse the detail of rows of this shape unless it fits, with so many routes in each."""
    (rows, width), fields = shape, backend.fields
    stops = fields["nowhere"] * (STOP_BYTES + LOAD_BYTES * fields.get("load_count", 1))
    demand = (
        f"the detail of {rows:,} rows",
        rows * (GENE_BYTES * width + stops + (ROUTE_BYTES + 8 * len(backend.tables.measures)) * routes),
        "Pass fewer rows.",
    )
    backend.require_memory(*demand)
    if backend.xp is not np and on_host:
        require_memory(*demand)


def score_in_detail(
    backend: Backend, instance: Instance, split: str, genes: Array, types: Array | None
) -> DetailedScores:
    require_room(backend, genes.shape, 1, on_host=isinstance(genes, np.ndarray))
    order, opens = (backend.xp.empty(genes.shape, "int32") for _ in range(2))
    departures = backend.xp.empty(genes.shape, backend.real) if backend.fields["best_departure"] else None
    results = score(
        backend, instance, split, genes, types, order=order, opens=opens, departures=departures, shared=True
    )
    return with_detail(backend, results, Settled(order, opens, None, departures))


def with_detail(backend: Backend, results: ScoreArrays, settled: Settled) -> DetailedScores:
    """The scores with their stops and routes, which are on the host if the scores are."""
    xp, real, fields, (rows, width) = backend.xp, backend.real, backend.fields, settled.order.shape
    on_host, kinds = isinstance(results.feasible, np.ndarray), fields.get("load_count", 1)
    most = int(results.counts[0].max()) if rows else 0
    require_room(backend, (rows, 0), most, on_host=on_host)
    stops, routes = (rows, fields["nowhere"]), (rows, most)
    job = DetailJob(
        **settled._asdict(),
        stop_counts=xp.zeros((len(STOP_COUNTS), *stops), "int32"),
        stop_times=xp.zeros((len(STOP_TIMES), *stops), real),
        loads=xp.zeros((*stops, kinds) if kinds > 1 else stops, real),
        route_counts=xp.zeros((len(ROUTE_COUNTS), *routes), "int32"),
        route_measures=xp.zeros((len(ROUTE_MEASURES) + len(backend.tables.measures), *routes), real),
        feasible=xp.zeros(routes, "bool"),
        origin=backend.tables.origin,
        all_rows=rows,
        most_routes=most,
        width=width,
        first=0,
        rows=rows,
    )
    ints = fields["type_count"] + fields["depot_count"] + 2 * width * backend.tables.has_trips

    def work(first: int, last: int) -> None:
        backend.launch("write_detail", replace(job, first=first, rows=last - first), ints)

    def placed(array: Array) -> Array:
        return backend.download(array) if on_host else array

    def layers(names: tuple[str, ...], array: Array) -> dict[str, Array]:
        return dict(zip(names, placed(array), strict=True))

    backend.spread("detail", rows, width, work)
    scores = recast(named(backend, results), DetailedScores)
    of_stops = layers(STOP_COUNTS, job.stop_counts) | layers(STOP_TIMES, job.stop_times)
    measures = placed(job.route_measures)
    of_routes = layers(ROUTE_COUNTS, job.route_counts) | dict(zip(ROUTE_MEASURES, measures, strict=False))
    vars(scores)["_stops"] = StopArrays(**of_stops, load=placed(job.loads))
    vars(scores)["_routes"] = with_measures(RouteArrays(**of_routes, feasible=placed(job.feasible)), backend, measures)
    return scores
