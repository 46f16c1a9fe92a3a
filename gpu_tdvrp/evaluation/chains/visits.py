"""Plans as arrays of `Visit` records. Routes can be cut out and joined again without a look at the instance."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.solutions.records import Visit
from gpu_tdvrp.model.plan import Plan, Route

Visits: TypeAlias = NDArray[Any]
Limits: TypeAlias = NDArray[np.int64]
"""A number of routes for each type, then of arrivals for each depot, and last of routes in all."""


def waiting(customers: Any, size: int) -> Visits:
    """Customers in no route: `ABSENT`, `QUEUED` or `LEFT_OUT`."""
    return make_records(Visit, "float64", len(customers), customer=customers, size=size)


def copy_of(visits: Any, count: int) -> Visits:
    """The first so many. NumPy would copy records field by field, which is slow."""
    return np.ndarray(count, visits.dtype, bytearray(visits[:count].tobytes()))


def joined(parts: Sequence[Visits]) -> Visits:
    """NumPy is slow to join records, and quick to join bytes."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def visits_of(plan: Plan, fields: dict[str, Any]) -> Visits:
    """The plan's depots are settled, as in that of a schedule. Its routes are not yet priced."""
    stops, nowhere = np.array([stop for route in plan.routes for stop in route.customers], np.int32), fields["nowhere"]
    is_customer, before = stops >= fields["depot_count"], np.roll(stops, 1)
    visits = waiting(stops[is_customer], 0)
    visits["reload"] = np.where(before < fields["depot_count"], before + 1, 0)[is_customer]
    lengths = np.array([len(route.customers) for route in plan.routes], np.intp)
    firsts = is_customer.cumsum()[lengths.cumsum() - lengths] - 1
    visits["size"][firsts] = np.diff(firsts, append=len(visits))
    rows = [(r.vehicle_type, r.start or 0, nowhere if r.end is None else r.end) for r in plan.routes]
    for name, values in zip(("vehicle_type", "start", "end"), zip(*rows, strict=True), strict=False):
        visits[name][firsts] = values
    return visits


def in_routes(visits: Visits) -> Visits:
    return visits[visits["size"] >= 0] if visits["size"].min(initial=0) < 0 else visits


def with_left_out(routes: Visits, fields: dict[str, Any]) -> Visits:
    """With every other customer as `LEFT_OUT`."""
    others = np.setdiff1d(np.arange(fields["depot_count"], fields["nowhere"]), routes["customer"])
    return joined([routes, waiting(others, LEFT_OUT)])


def plan_of(visits: Visits, nowhere: int) -> Plan:
    customers, reloads, firsts = visits["customer"].tolist(), visits["reload"].tolist(), firsts_of(visits)
    rows = zip(firsts.tolist(), visits[["size", "vehicle_type", "start", "end"]][firsts].tolist(), strict=True)

    def stops(first: int, size: int) -> list[int]:
        later = ((reloads[k] - 1, customers[k]) for k in range(first + 1, first + size))
        return [customers[first], *(stop for pair in later for stop in pair if stop >= 0)]

    return Plan(
        [Route(stops(k, size), kind, start, None if end == nowhere else end) for k, (size, kind, start, end) in rows]
    )


def firsts_of(visits: Visits) -> NDArray[np.intp]:
    return (visits["size"] > 0).nonzero()[0]


def routes_at(visits: Visits, firsts: NDArray[np.intp]) -> Visits:
    """The routes that begin at these visits, in this order."""
    sizes = visits["size"][firsts]
    return np.asarray(visits.take(np.arange(sizes.sum()) + np.repeat(firsts - (sizes.cumsum() - sizes), sizes)))


def route_numbers(visits: Visits) -> NDArray[np.intp]:
    return np.asarray((visits["size"] > 0).cumsum() - 1)


def without(visits: Visits, gone: NDArray[np.bool_]) -> Visits:
    """The routes, less these visits. They keep their prices, which hold only for those that lose none."""
    numbers = route_numbers(visits)[~gone]
    rest = visits.take(firsts_of(visits)[numbers])
    rest["customer"] = visits["customer"][~gone]
    rest["size"] = np.bincount(numbers)[numbers] * (np.diff(numbers, prepend=-1) > 0)
    trips = np.maximum.accumulate(np.where((visits["size"] > 0) | (visits["reload"] > 0), np.arange(len(visits)), 0))[
        ~gone
    ]
    rest["reload"] = visits["reload"][trips] * (np.diff(trips, prepend=-1) > 0) * (rest["size"] == 0)
    return rest


def limits_of(fields: dict[str, Any]) -> Limits:
    customers = fields["nowhere"] - fields["depot_count"]
    return np.concatenate([fields["fleet"]["count"], fields["depots"]["max_arrivals"], [customers]], dtype=np.int64)


def limit_rows(routes: Visits, fields: dict[str, Any]) -> NDArray[np.intp]:
    """For each route's first visit, the three entries of `Limits` that it uses. An open route's end lies past them."""
    types, depots = fields["type_count"], fields["depot_count"]
    ends = np.where(routes["end"] < depots, routes["end"], depots + 1)
    rows = np.full((len(routes), 3), types + depots, np.intp)
    rows[:, 0], rows[:, 1] = routes["vehicle_type"], types + ends
    return rows


def used_by(routes: Visits, fields: dict[str, Any]) -> Limits:
    size = fields["type_count"] + fields["depot_count"] + 1
    return np.bincount(limit_rows(routes, fields).ravel(), minlength=size + 1)[:size]
