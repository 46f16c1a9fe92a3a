"""From a `Plan` through the `schedule_plan` kernel to a `Schedule`."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback import layout
from gpu_tdvrp.backends.base import Array, Backend, Results
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import last_departure
from gpu_tdvrp.model.plan import Plan, Route, check_plan
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Stop
from gpu_tdvrp.model.violations import find_violations
from gpu_tdvrp.tables.speeds import records

UNPINNED = {"start": layout.ANY, "end": layout.ANY, "departure": math.nan}


class Trips(NamedTuple):
    """A plan as kernels take it, with every depot and departure settled. Searches keep plans in this form."""

    routes: list[list[int]]
    records: NDArray[Any]
    """A `Trip` for each route."""
    totals: dict[str, Any]
    """The fields of `Scores`."""
    given: tuple[float | None, ...]
    """Departures as the user pinned them: shifting a clock to the tables' origin and back may round."""

    @property
    def customers(self) -> NDArray[np.int32]:
        return flattened(self.routes)

    @staticmethod
    def of(backend: Backend, plan: Plan) -> "Trips":
        return settle(backend, [list(route.customers) for route in plan.routes], *unsettled(backend, plan))[0]

    def changed(self, backend: Backend, routes: dict[int, list[int]], new_type: int = -1) -> "Trips":
        """With other customers in some routes, which choose their depots after the rest. Empty routes disappear."""
        every = [routes.get(index, route) for index, route in enumerate(self.routes)]
        trips, given = self.records.copy(), [None if k in routes else time for k, time in enumerate(self.given)]
        if len(every) in routes:
            every, given = [*every, routes[len(every)]], [*given, None]
            trips = np.concatenate([trips, records("Trip", backend.real, 1, vehicle_type=new_type)])
        for field, value in UNPINNED.items():
            trips[field][list(routes)] = value
        kept = [index for index, route in enumerate(every) if route]
        order = sorted(kept, key=routes.__contains__)
        settled = settle(backend, [every[k] for k in order], trips[order], ())[0]
        return Trips(
            [every[k] for k in kept], settled.records[np.argsort(order)], settled.totals, tuple(given[k] for k in kept)
        )

    def plan(self, instance: Instance, origin: float) -> Plan:
        routes = []
        for customers, trip, given in zip(self.routes, self.records, self.given, strict=True):
            start, end = int(trip["start"]), int(trip["end"]) if trip["end"] < len(instance.depots) else None
            # Adding the origin back rounds, which must not take a departure out of the depot's window.
            depot = instance.depots[start]
            departure = min(max(float(trip["departure"]) + origin, depot.open), last_departure(depot))
            routes.append(
                Route(customers, int(trip["vehicle_type"]), start, end, departure if given is None else given)
            )
        return Plan(routes)


def flattened(routes: Sequence[Sequence[int]]) -> NDArray[np.int32]:
    return np.fromiter(itertools.chain.from_iterable(routes), np.int32)


def unsettled(backend: Backend, plan: Plan) -> tuple[NDArray[Any], tuple[float | None, ...]]:
    origin, routes = backend.tables.origin, plan.routes
    trips = records(
        "Trip",
        backend.real,
        len(routes),
        vehicle_type=[route.vehicle_type for route in routes],
        start=[layout.ANY if route.start is None else route.start for route in routes],
        end=[layout.ANY if route.end is None else route.end for route in routes],
        departure=[math.nan if route.departure is None else route.departure - origin for route in routes],
    )
    return trips, tuple(route.departure for route in routes)


def settle(
    backend: Backend, routes: list[list[int]], trips: NDArray[Any], given: tuple[float | None, ...]
) -> tuple[Trips, Array]:
    """Fill in what `trips` leaves to the rules, and all measures. The `Stop` records come too, on the back end."""
    customers, trips["size"] = flattened(routes), [len(route) for route in routes]
    written = {"trips": backend.upload(trips), "stops": backend.empty("Stop", len(customers))}
    results, ints = (
        Results.empty(backend.xp, 1, backend.real),
        backend.fields["type_count"] + backend.fields["depot_count"],
    )
    backend.launch(
        "schedule_plan",
        customers=backend.upload(customers),
        rows=len(routes),
        ints=ints,
        **written,
        **results._asdict(),
    )
    return Trips(routes, backend.download(written["trips"]), totals_of(backend, results), given), written["stops"]


def totals_of(backend: Backend, results: Results) -> dict[str, Any]:
    """The results of one plan, under the names of `Scores`."""
    on_host = (array if isinstance(array, np.ndarray) else backend.download(array) for array in results)
    measures, counts, feasible = (array.ravel().tolist() for array in on_host)
    totals: dict[str, Any] = dict(zip(layout.MEASURES, measures, strict=True))
    return totals | {"vehicles": counts[0], "excess_vehicles": counts[1], "feasible": feasible[0]}


def schedule_plan(backend: Backend, instance: Instance, plan: Plan) -> Schedule:
    check_plan(plan, instance)
    tables = backend.tables
    trips, stops = settle(backend, [list(route.customers) for route in plan.routes], *unsettled(backend, plan))
    times = iter(backend.download(stops).tolist())
    routes = tuple(
        route_schedule(instance, tables.origin, route, trip, [next(times) for _ in route.customers])
        for route, trip in zip(trips.plan(instance, tables.origin).routes, trips.records, strict=True)
    )
    tolerances = tables.fields["time_tolerance"], tables.fields["load_tolerance"]
    violations, totals = tuple(find_violations(instance, routes, *tolerances)), trips.totals
    if any(violation.rule in ("missing", "repeated") for violation in violations):
        totals |= {"fitness": math.inf, "feasible": False}
    return Schedule(**totals, routes=routes, violations=violations, instance=instance)


def route_schedule(instance: Instance, origin: float, route: Route, trip: Any, times: list[Any]) -> RouteSchedule:
    assert route.start is not None
    assert route.departure is not None
    load, early = times[-1][3], float(trip["early"])
    return RouteSchedule(
        vehicle_type=route.vehicle_type,
        start=route.start,
        end=route.end,
        departure=route.departure,
        load=load,
        stops=tuple(
            Stop(customer, arrival + origin, start + origin, leave + origin, load - delivered)
            for customer, (arrival, start, leave, delivered) in zip(route.customers, times, strict=True)
        ),
        cost=float(trip["cost"]),
        distance=float(trip["distance"]),
        travel_time=float(trip["travel"]),
        duration=float(trip["duration"]),
        waiting_time=early if instance.waiting else 0.0,
        lateness=float(trip["late"]),
        earliness=0.0 if instance.waiting else early,
        overtime=float(trip["overtime"]),
        excess_load=float(trip["excess_load"]),
    )
