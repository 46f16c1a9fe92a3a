"""From a `Plan` through the `schedule_plan` kernel to a `Schedule`."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.routing import records as routing
from cpu_fallback.routing.records import ANY, ScheduledRoute
from gpu_tdvrp.backends.base import MEASURES, Array, Backend, ScoreArrays
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import last_departure
from gpu_tdvrp.model.plan import Plan, Route, check_plan
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Stop
from gpu_tdvrp.model.violations import find_violations

UNPINNED = {"start": ANY, "end": ANY, "departure": math.nan}


class ScheduledPlan(NamedTuple):
    """A plan as kernels take it, with every depot and departure settled. Searches keep plans in this form."""

    routes: list[list[int]]
    records: NDArray[Any]
    """A `ScheduledRoute` for each route."""
    totals: dict[str, Any]
    """The fields of `Scores`."""
    given: tuple[float | None, ...]
    """Departures as the user pinned them: shifting a clock to the tables' origin and back may round."""

    @property
    def customers(self) -> NDArray[np.int32]:
        return flattened(self.routes)

    @staticmethod
    def of(backend: Backend, plan: Plan) -> "ScheduledPlan":
        return settle(backend, [list(route.customers) for route in plan.routes], *unsettled(backend, plan))[0]

    def changed(self, backend: Backend, routes: dict[int, list[int]], new_type: int = -1) -> "ScheduledPlan":
        """With other customers in some routes, which choose their depots after the rest. Empty routes disappear."""
        every = [routes.get(index, route) for index, route in enumerate(self.routes)]
        records, given = self.records.copy(), [None if k in routes else time for k, time in enumerate(self.given)]
        if len(every) in routes:
            every, given = [*every, routes[len(every)]], [*given, None]
            records = np.concatenate([records, make_records(ScheduledRoute, backend.real, 1, vehicle_type=new_type)])
        for field, value in UNPINNED.items():
            records[field][list(routes)] = value
        kept = [index for index, route in enumerate(every) if route]
        order = sorted(kept, key=routes.__contains__)
        settled = settle(backend, [every[k] for k in order], records[order], ())[0]
        return ScheduledPlan(
            [every[k] for k in kept], settled.records[np.argsort(order)], settled.totals, tuple(given[k] for k in kept)
        )

    def plan(self, instance: Instance, origin: float) -> Plan:
        routes = []
        for customers, record, given in zip(self.routes, self.records, self.given, strict=True):
            start, end = int(record["start"]), int(record["end"]) if record["end"] < len(instance.depots) else None
            # Adding the origin back rounds, which must not take a departure out of the depot's window.
            depot = instance.depots[start]
            departure = min(max(float(record["departure"]) + origin, depot.open), last_departure(depot))
            routes.append(
                Route(customers, int(record["vehicle_type"]), start, end, departure if given is None else given)
            )
        return Plan(routes)


def flattened(routes: Sequence[Sequence[int]]) -> NDArray[np.int32]:
    return np.fromiter(itertools.chain.from_iterable(routes), np.int32)


def unsettled(backend: Backend, plan: Plan) -> tuple[NDArray[Any], tuple[float | None, ...]]:
    origin, routes = backend.tables.origin, plan.routes
    records = make_records(
        ScheduledRoute,
        backend.real,
        len(routes),
        vehicle_type=[route.vehicle_type for route in routes],
        start=[ANY if route.start is None else route.start for route in routes],
        end=[ANY if route.end is None else route.end for route in routes],
        departure=[math.nan if route.departure is None else route.departure - origin for route in routes],
    )
    return records, tuple(route.departure for route in routes)


def settle(
    backend: Backend, routes: list[list[int]], records: NDArray[Any], given: tuple[float | None, ...]
) -> tuple[ScheduledPlan, Array]:
    """Fill in what `records` leaves to the rules, and all measures. The `Stop` records come too, on the back end."""
    customers, records["size"] = flattened(routes), [len(route) for route in routes]
    written = {"routes": backend.upload(records), "stops": backend.empty(routing.Stop, len(customers))}
    results, ints = (
        ScoreArrays.empty(backend.xp, 1, backend.real),
        backend.fields["type_count"] + backend.fields["depot_count"],
    )
    backend.launch(
        "schedule_plan",
        customers=backend.upload(customers),
        rows=len(routes),
        ints=ints,
        **written,
        scores=results.columns(),
    )
    return ScheduledPlan(routes, backend.download(written["routes"]), totals_of(backend, results), given), written[
        "stops"
    ]


def totals_of(backend: Backend, results: ScoreArrays) -> dict[str, Any]:
    """The results of one plan, under the names of `Scores`."""
    on_host = (array if isinstance(array, np.ndarray) else backend.download(array) for array in results)
    measures, counts, feasible = (array.ravel().tolist() for array in on_host)
    totals: dict[str, Any] = dict(zip(MEASURES, measures, strict=True))
    return totals | {"vehicles": counts[0], "excess_vehicles": counts[1], "feasible": feasible[0]}


def schedule_plan(backend: Backend, instance: Instance, plan: Plan) -> Schedule:
    check_plan(plan, instance)
    tables = backend.tables
    scheduled, stops = settle(backend, [list(route.customers) for route in plan.routes], *unsettled(backend, plan))
    times = iter(backend.download(stops).tolist())
    routes = tuple(
        route_schedule(instance, tables.origin, route, record, [next(times) for _ in route.customers])
        for route, record in zip(scheduled.plan(instance, tables.origin).routes, scheduled.records, strict=True)
    )
    tolerances = tables.fields["time_tolerance"], tables.fields["load_tolerance"]
    violations, totals = tuple(find_violations(instance, routes, *tolerances)), scheduled.totals
    if any(violation.rule in ("missing", "repeated") for violation in violations):
        totals |= {"fitness": math.inf, "feasible": False}
    return Schedule(**totals, routes=routes, violations=violations, instance=instance)


def route_schedule(instance: Instance, origin: float, route: Route, record: Any, times: list[Any]) -> RouteSchedule:
    assert route.start is not None
    assert route.departure is not None
    load, early = times[-1][3], float(record["early"])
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
        cost=float(record["cost"]),
        distance=float(record["distance"]),
        travel_time=float(record["travel"]),
        duration=float(record["duration"]),
        waiting_time=early if instance.waiting else 0.0,
        lateness=float(record["late"]),
        earliness=0.0 if instance.waiting else early,
        overtime=float(record["overtime"]),
        excess_load=float(record["excess_load"]),
    )
