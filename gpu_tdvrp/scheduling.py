"""From a `Plan` through the `schedule_plan` kernel to a `Schedule`."""

import math
from typing import Any

import numpy as np

from cpu_fallback import layout
from gpu_tdvrp.backends.base import Backend, Results
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import last_departure
from gpu_tdvrp.model.plan import Plan, Route, check_plan
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Stop
from gpu_tdvrp.model.violations import find_violations
from gpu_tdvrp.tables.speeds import records


def schedule_plan(backend: Backend, instance: Instance, plan: Plan) -> Schedule:
    check_plan(plan, instance)
    tables, routes = backend.tables, plan.routes
    customers = np.array([customer for route in routes for customer in route.customers], np.int32)
    trips = records(
        "Trip",
        backend.real,
        len(routes),
        size=[len(route.customers) for route in routes],
        vehicle_type=[route.vehicle_type for route in routes],
        start=[layout.ANY if route.start is None else route.start for route in routes],
        end=[layout.ANY if route.end is None else route.end for route in routes],
        departure=[math.nan if route.departure is None else route.departure - tables.origin for route in routes],
    )
    written = {"trips": backend.upload(trips), "stops": backend.upload(records("Stop", backend.real, len(customers)))}
    results = Results.empty(backend.xp, 1, backend.real)
    backend.launch(
        "schedule_plan",
        customers=backend.upload(customers),
        rows=len(routes),
        ints=len(instance.fleet) + len(instance.depots),
        **written,
        **results._asdict(),
    )
    trips = backend.download(written["trips"])
    times = iter(backend.download(written["stops"]).tolist())
    scheduled = tuple(
        route_schedule(instance, tables.origin, route, trip, [next(times) for _ in route.customers])
        for route, trip in zip(routes, trips, strict=True)
    )

    measures, counts, feasible = (backend.download(array).ravel().tolist() for array in results)
    totals: dict[str, Any] = dict(zip(layout.MEASURES, measures, strict=True))
    totals |= {"vehicles": counts[0], "excess_vehicles": counts[1], "feasible": feasible[0]}
    tolerances = tables.fields["time_tolerance"], tables.fields["load_tolerance"]
    violations = tuple(find_violations(instance, scheduled, *tolerances))
    if any(violation.rule in ("missing", "repeated") for violation in violations):
        totals |= {"fitness": math.inf, "feasible": False}
    return Schedule(**totals, routes=scheduled, violations=violations, instance=instance)


def route_schedule(instance: Instance, origin: float, route: Route, trip: Any, times: list[Any]) -> RouteSchedule:
    depot, load, early = instance.depots[trip["start"]], times[-1][3], float(trip["early"])
    # Adding the origin back rounds, which must not take a departure out of the depot's window.
    departure = min(max(float(trip["departure"]) + origin, depot.open), last_departure(depot))
    return RouteSchedule(
        vehicle_type=route.vehicle_type,
        start=int(trip["start"]),
        end=int(trip["end"]) if trip["end"] < len(instance.depots) else None,
        departure=departure if route.departure is None else route.departure,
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
