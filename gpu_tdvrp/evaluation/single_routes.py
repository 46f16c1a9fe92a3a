"""From rows that each are one route through the `score_routes` kernel to their scores."""

import math
from collections import Counter
from typing import Any

import numpy as np

from cpu_fallback.splits.records import MARKED, RoutesJob
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.evaluation.detail import Settled, require_room, with_detail
from gpu_tdvrp.evaluation.population import WIDEST, as_int32, as_integers, as_reals, for_each_row, private
from gpu_tdvrp.evaluation.scores import Scores, named
from gpu_tdvrp.evaluation.scoring import room_for_scores, rows_of
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import last_departure
from gpu_tdvrp.model.plan import Route, check_route
from gpu_tdvrp.model.rules import rules_of


def score_routes(
    backend: Backend, instance: Instance, routes: Any, types: Any, departures: Any, detail: bool
) -> Scores:
    genes, xp = as_routes(backend, routes), backend.xp
    (rows, width), results = genes.shape, room_for_scores(backend, genes)
    types = None if types is None else for_each_row("types", as_integers(backend, "types", types), rows)
    pins = None if departures is None else for_each_row("departures", as_reals(backend, "departures", departures), rows)
    own_types = None if types is None else as_int32(backend, private(types))
    own_pins = (
        None if pins is None else backend.upload((pins.astype("float64") - backend.tables.origin).astype(backend.real))
    )
    if detail:
        require_room(backend, genes.shape, 1, on_host=isinstance(genes, np.ndarray))
    own_genes, chosen = (as_int32(backend, private(genes)), xp.empty(rows, backend.real)) if detail else (genes, None)
    has_trips = backend.tables.has_trips
    order, opens = (xp.empty(genes.shape, "int32") if detail and has_trips else None for _ in range(2))
    copies_back, latest = xp is not np and isinstance(genes, np.ndarray), last_departures(backend, instance)

    def work(first: int, last: int) -> None:
        out = backend.empty_scores(last - first) if copies_back else results
        job = RoutesJob(
            genes=as_int32(backend, own_genes[first:last]),
            types=None,
            route_types=rows_of(own_types, first, last),
            pins=rows_of(own_pins, first, last),
            latest=latest,
            order=rows_of(order, first, last),
            opens=rows_of(opens, first, last),
            departures=rows_of(chosen, first, last),
            scores=out.columns(),
            first=0 if copies_back else first,
            flaw=backend.upload(np.array([last - first], np.int32)),
            fits_alone=None,
            rows=last - first,
            width=width,
            split=MARKED,
        )
        backend.launch("score_single_trips" if has_trips else "score_routes", job)
        if (row := first + int(backend.download(job.flaw)[0])) < last:
            with at(f"routes row {row}"):
                refuse(
                    instance, genes[row].tolist(), *(None if own is None else own[row].item() for own in (types, pins))
                )
        for whole, piece in zip(results, out, strict=True) if copies_back else ():
            whole[..., first:last] = backend.download(piece)

    backend.spread("routes", rows, width, work)
    return (
        with_detail(
            backend, results, Settled(own_genes if order is None else order, opens, own_types, chosen, single=True)
        )
        if detail
        else named(backend, results)
    )


def as_routes(backend: Backend, routes: Any) -> Array:
    """The routes as rows of one place or more. Lists of different lengths are padded."""
    if isinstance(routes, list | tuple) and all(isinstance(own, list | tuple) for own in routes):
        width = max(map(len, routes), default=0) or 1
        routes = [[*own, *[-1] * (width - len(own))] for own in routes] or np.empty((0, 1), np.int32)
    genes = as_integers(backend, "routes", routes)
    if genes.ndim != 2 or genes.shape[1] > WIDEST:
        hint = " For one route, pass [route]." * (genes.ndim == 1)
        raise InputError(f"routes has shape {genes.shape}; expected (rows, up to {WIDEST:,} places).{hint}")
    return genes if genes.shape[1] else (np if isinstance(genes, np.ndarray) else backend.xp).full((len(genes), 1), -1)


def last_departures(backend: Backend, instance: Instance) -> Array:
    """Each depot's last departure, on the tables' clock. The tables hold only the last that can be the best."""
    if "last departures" not in backend.kept:
        times = [min(last_departure(depot), checks.LARGEST) - backend.tables.origin for depot in instance.depots]
        backend.kept["last departures"] = backend.upload(np.array(times, backend.real))
        backend.wait()  # it may be used on another stream
    return backend.kept["last departures"]


def refuse(instance: Instance, genes: list[int], vehicle_type: int | None, departure: float | None) -> None:
    """Say what makes a row no route."""
    while genes and genes[-1] == -1:
        genes.pop()
    if -1 in genes:
        raise InputError(f"place {genes.index(-1)} is -1, which may only pad the end of a row.")
    checks.whole("its type", vehicle_type or 0, 0, len(instance.fleet) - 1)
    for depot in (gene for gene in genes if 0 <= gene < len(instance.depots) and "reloads" in rules_of(instance)):
        raise InputError(f"{depot} is a depot. A row has only customers, and reloads by the rule of the splits.")
    if genes:
        pin = None if departure is None or math.isnan(departure) else departure
        check_route(Route(genes, vehicle_type or 0, departure=pin), instance)
    for customer in (customer for customer, visits in Counter(genes).items() if visits > 1):
        raise InputError(f"customer {customer} appears more than once.")
    raise InputError("it changed while it was being read.")
