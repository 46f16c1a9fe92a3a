"""Plans as a replay takes them: flat arrays, with every depot, departure and break settled."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.plans.records import ScheduledRoute
from cpu_fallback.replay.records import ReplayedRoute
from cpu_fallback.routing.records import PinnedVehicle
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import at
from gpu_tdvrp.evaluation.detail import Settled, with_detail
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, Starts, pin_breaks, settle
from gpu_tdvrp.evaluation.scoring import score, stops_in
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, checked_plan

MOST_PLANS, MOST_STOPS = 4096, 1 << 18
"""In one piece."""
PINNED = ("departure", "size", "vehicle_type", "start", "end")
"""What a `ReplayedRoute` takes from a `ScheduledRoute`."""


class SettledPlans(NamedTuple):
    first_routes: NDArray[np.int32]
    """For each plan, and one more."""
    routes: NDArray[Any]
    """A `ReplayedRoute` for each route."""
    vehicles: NDArray[Any] | None
    """A `PinnedVehicle` for each route, if any has breaks."""
    origins: NDArray[np.int32]
    destinations: NDArray[np.int32]
    """Those of each leg."""
    prizes: NDArray[np.float64]
    """For each plan, those of the customers whom it leaves out."""
    is_sound: NDArray[np.bool_]
    """For each plan, whether it serves whom it must just once, with vehicles that there are."""

    @property
    def owners(self) -> NDArray[np.intp]:
        """The plan of each leg."""
        return np.arange(len(self.prizes)).repeat(np.diff(self.first_routes)).repeat(self.routes["size"] + 1)


def piece_size(instance: Instance) -> int:
    return max(min(MOST_PLANS, MOST_STOPS // len(instance.customers)), 1)


def of_plans(backend: Backend, instance: Instance, plans: Sequence[Plan]) -> Iterator[SettledPlans]:
    """Piece by piece."""
    for first in range(0, len(plans), piece_size(instance)):
        scheduled = []
        for index, plan in enumerate(plans[first : first + piece_size(instance)], first):
            with at(f"plans[{index}]"):
                scheduled.append(ScheduledPlan.of(backend, checked_plan(plan, instance)))
        yield of_scheduled(backend, scheduled)


def of_scheduled(backend: Backend, plans: Sequence[ScheduledPlan]) -> SettledPlans:
    records = np.frombuffer(b"".join(plan.records.tobytes() for plan in plans), plans[0].records.dtype)
    customers = np.concatenate([plan.customers for plan in plans])
    breaks = [starts for plan in plans for starts in plan.breaks or [None] * len(plan.routes)]
    has_vehicles = np.array([plan.totals["excess_vehicles"] == 0 for plan in plans])
    return joined(
        backend, each_alone(backend, records, customers, breaks), [len(plan.routes) for plan in plans], has_vehicles
    )


def of_rows(
    backend: Backend, instance: Instance, split: str, genes: Array, types: Array | None
) -> Iterator[SettledPlans]:
    """Piece by piece, as `evaluate` cuts and times them."""
    for first in range(0, len(genes), piece_size(instance)):
        piece = slice(first, first + piece_size(instance))
        rows, xp = (genes[piece], None if types is None else types[piece]), backend.xp
        order, opens = (xp.empty(rows[0].shape, "int32") for _ in range(2))
        departures = xp.empty(order.shape, backend.real) if backend.fields["best_departure"] else None
        results = score(
            backend, instance, split, *rows, order=order, opens=opens, departures=departures, shared=True, top=first
        )
        scores = with_detail(backend, results, Settled(order, opens, None, departures))
        yield of_detail(backend, instance, scores, backend.download(order), backend.download(opens))


def of_detail(backend: Backend, instance: Instance, scores: Any, order: Any, opens: Any) -> SettledPlans:
    def on_host(array: Array) -> Any:
        return array if isinstance(array, np.ndarray) else backend.download(array)

    is_route, width = on_host(scores.routes.size) > 0, len(instance.customers)
    fields = {name: on_host(getattr(scores.routes, name))[is_route] for name in PINNED}
    records = make_records(ScheduledRoute, backend.real, int(is_route.sum()), **fields)
    records["departure"] -= backend.tables.origin
    records["end"][records["end"] < 0] = backend.fields["nowhere"]
    (customers, firsts), breaks = stops_in(order[:, :width], opens[:, :width]), tuple[Starts, ...]()
    records["size"] = np.diff(firsts, append=len(customers))
    if backend.tables.fields["fleet"]["break_count"].any() and len(records):
        routes = [own.tolist() for own in np.split(customers, records["size"].cumsum()[:-1])]
        breaks = settle(backend, routes, records.copy(), ())[0].breaks
    has_vehicles = on_host(scores.excess_vehicles) == 0
    return joined(backend, each_alone(backend, records, customers, breaks), is_route.sum(axis=1), has_vehicles)


def each_alone(
    backend: Backend, records: NDArray[Any], customers: NDArray[np.int32], breaks: Sequence[Starts]
) -> SettledPlans:
    """Routes as plans of their own, from a `ScheduledRoute` and the `breaks` of each, and all their `customers`."""
    ends, count = records["size"].cumsum(), len(records)
    routes = make_records(ReplayedRoute, backend.real, count, **{name: records[name] for name in PINNED})
    routes["first_leg"] = ends - records["size"] + np.arange(count)
    return SettledPlans(
        first_routes=np.arange(count + 1, dtype=np.int32),
        routes=routes,
        vehicles=pinned_vehicles(backend, records["vehicle_type"], breaks) if any(breaks) else None,
        origins=np.insert(customers, ends - records["size"], records["start"]),
        destinations=np.insert(customers, ends, records["end"]),
        prizes=np.zeros(count),
        is_sound=np.ones(count, bool),
    )


def joined(backend: Backend, routes: SettledPlans, counts: Any, has_vehicles: NDArray[np.bool_]) -> SettledPlans:
    """Plans that each take so many of the routes."""
    fields, nodes = backend.tables.fields, backend.fields["nowhere"] + 1
    plans = routes._replace(first_routes=np.r_[0, np.cumsum(counts)].astype(np.int32), prizes=np.zeros(len(counts)))
    visits = np.bincount(plans.owners * nodes + plans.destinations, minlength=len(counts) * nodes).reshape(-1, nodes)
    depots = fields["depot_count"]
    has_both_ends = (
        (visits[:, depots:-1] == visits[:, backend.tables.partners[depots:]]).all(axis=1)
        if backend.tables.has_trips
        else True
    )
    visits, is_optional = visits[:, fields["depot_count"] : -1], False
    if backend.tables.has_optional:
        needs = fields["needs"][fields["depot_count"] : -1]
        is_optional, plans.prizes[:] = needs["optional"], (visits == 0) @ needs["prize"]
    return plans._replace(
        is_sound=has_vehicles & has_both_ends & ((visits == 1) | ((visits == 0) & is_optional)).all(axis=1)
    )


def pinned_vehicles(backend: Backend, types: NDArray[np.int32], breaks: Sequence[Starts]) -> NDArray[Any]:
    pinned = make_records(PinnedVehicle, backend.real, len(types), vehicle=backend.tables.fields["fleet"][types])
    pinned["starts"] = pin_breaks(pinned["vehicle"], breaks, backend.tables.origin) - backend.tables.origin
    return pinned
