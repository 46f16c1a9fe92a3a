"""Depots with different hours, for methods whose routes take their depots by rule.

The model's rule takes the nearest depot, even if it is closed. So these methods search with the nearest whose hours
suit, and the routes of their last plan then take the best depots that they can.
"""

import itertools
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.tables.records import ANY, HOME
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.evaluation.estimates import estimated_arcs, estimated_nodes, mean_pace
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route

TRIED = 8
"""A route tries so many of the nearest depots at each end."""


def hours_matter(instance: Instance) -> bool:
    hours = {(depot.open, depot.close) for depot in instance.depots}
    return len(hours) > 1 and any("any" in (vehicle.start, vehicle.end) for vehicle in instance.fleet)


def with_open_depots(evaluator: Evaluator) -> Evaluator:
    if not hours_matter(evaluator.instance):
        return evaluator
    twin, backend = object.__new__(Evaluator), evaluator._backend
    with backend.active():
        vars(twin).update(vars(evaluator), _backend=backend.with_fields(nearest=nearest_open(backend.tables)))
    vars(twin).pop("_exact", None)
    return twin


def nearest_open(tables: HostTables) -> NDArray[Any]:
    """A depot suits a customer if its hours cannot bind, or bind no more than any other's."""
    fields, nodes, pace = tables.fields, estimated_nodes(tables)[:-1], mean_pace(tables)
    depots, fleet, lengths = fields["depot_count"], fields["fleet"], estimated_arcs(tables)["length"]
    outward, homeward = lengths[:depots, :-1], lengths[:, :depots].T
    arrival = fields["depots"]["open"][:, None] + pace * outward
    leave_by = nodes["deadline"][:depots, None] - pace * homeward
    opens_in_time = arrival <= np.maximum(nodes["open"], arrival.min(axis=0))
    stays_open = leave_by >= np.minimum(nodes["deadline"] + nodes["service"], leave_by.max(axis=0))
    if ((fleet["start"] == ANY) & (fleet["end"] == HOME)).any():
        slack = np.minimum(nodes["deadline"], leave_by - nodes["service"]) - np.maximum(arrival, nodes["open"])
        both = opens_in_time & stays_open
        opens_in_time = np.where(both.any(axis=0), both, slack == slack.max(axis=0))
    nearest: NDArray[Any] = fields["nearest"].copy()
    nearest["start"] = np.where(opens_in_time, outward, np.inf).argmin(axis=0)
    nearest["end"] = np.where(stays_open, homeward, np.inf).argmin(axis=0)
    return nearest


def with_best_depots(evaluator: Evaluator, plan: Plan) -> Plan:
    """Each route in turn takes the depots with room that break least, and then cost least. Its own are pinned."""
    instance, arrivals, routes = evaluator.instance, Counter(route.end for route in plan.routes), []
    for route in plan.routes:
        arrivals[route.end] -= 1
        full = {
            k
            for k, depot in enumerate(instance.depots)
            if depot.max_arrivals is not None and arrivals[k] >= depot.max_arrivals
        }
        options = [
            option for option in alternatives(instance, route) if option.end == route.end or option.end not in full
        ]
        with evaluator._exact.active():
            records = ScheduledPlan.of(evaluator._exact, Plan(options)).records
        late = (
            records["overtime"]
            + records["late"] * (instance.lateness_cost is None)
            + records["early"] * (not instance.waiting)
        )
        late[late <= evaluator._exact.fields["time_tolerance"]] = 0
        routes.append(options[np.lexsort((records["cost"] + records["surcharge"], late, records["breaches"]))[0]])
        arrivals[routes[-1].end] += 1
    return evaluator.schedule(Plan(routes)).plan


def alternatives(instance: Instance, route: Route) -> list[Route]:
    vehicle, depots = instance.fleet[route.vehicle_type], range(len(instance.depots))
    starts, ends = [route.start], [route.end]
    if vehicle.start == "any":
        starts += distances_between(instance, depots, route.customers[:1])[:, 0].argsort()[:TRIED].tolist()
    if vehicle.end == "any":
        ends += distances_between(instance, route.customers[-1:], depots)[0].argsort()[:TRIED].tolist()
    pairs = zip(starts, starts, strict=True) if vehicle.end == "start" else itertools.product(starts, ends)
    return [Route(route.customers, route.vehicle_type, start, end) for start, end in dict.fromkeys(pairs)]
