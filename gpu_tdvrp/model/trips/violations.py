"""What a plan breaks of its shipments, its reloads and its release times."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from gpu_tdvrp.model.instance import Instance, label, type_label
from gpu_tdvrp.model.nodes import last_departure
from gpu_tdvrp.model.rules import OF_TRIPS
from gpu_tdvrp.model.schedule import RouteSchedule, Violation, is_reload, route_label
from gpu_tdvrp.model.text import counted, time_text
from gpu_tdvrp.model.trips.routes import broken_shipments, last_release, trips_of

BREACHED = {"skills", "max_stops", "max_distance", "max_travel_time", *OF_TRIPS}
"""The rules that count in `Scores.breaches`, beside absent arcs."""
LIMIT_TOLERANCE = 1e-9
"""A user's measure may be above its limit by this share of it."""
Limits: TypeAlias = Mapping[str, Sequence[float]]
"""For each of a user's measures, its limit for each vehicle type."""


def shipment_violations(instance: Instance, routes: Sequence[RouteSchedule]) -> Iterator[Violation]:
    """One for each that is not whole: at its pickup or, if that is in no route, at its delivery."""
    for number, first, second in broken_shipments(instance, [route.customers for route in routes]):
        shipment = instance.shipments[number]
        if not (first and second):
            fault = "is never delivered" if first else "is never picked up"
        elif first.route != second.route:
            fault = f"is delivered by {route_label(instance, second.route, routes[second.route])}"
        else:
            fault = "is delivered before it is picked up" if second < first else "is on board at a reload"
        index, customer = (
            (first.route, shipment.pickup) if first else (second.route if second else 0, shipment.delivery)
        )
        text = f"the shipment from {label(instance, shipment.pickup)} to {label(instance, shipment.delivery)} {fault}."
        yield Violation(index, customer, "shipment", 1, f"{route_label(instance, index, routes[index])}: {text}")


def trip_breaches(
    instance: Instance, route: RouteSchedule, tolerance: float
) -> Iterator[tuple[int | None, str, float, str]]:
    vehicle, name = instance.fleet[route.vehicle_type], type_label(instance, route.vehicle_type)
    reloads = [stop.customer for stop in route.stops if is_reload(instance, stop)]
    for depot in (depot for depot in reloads if depot not in vehicle.reload_depots):
        yield None, "reload_depots", 1, f"it reloads at {label(instance, depot)}, where {name} may not"
    if vehicle.max_reloads is not None and (extra := len(reloads) - vehicle.max_reloads) > 0:
        text = f"it has {counted(len(reloads), 'reload')}, {extra} more than the max_reloads of {vehicle.max_reloads}"
        yield None, "max_reloads", extra, text
    release, customer = last_release(instance, trips_of(instance, route.customers)[0])
    last = last_departure(instance.depots[route.start])
    if customer is not None and (early := release - min(route.departure, last)) > tolerance:
        when = (
            f"all have left {label(instance, route.start)}"
            if release > last
            else f"it leaves at {time_text(instance, route.departure)}"
        )
        yield (
            customer,
            "release",
            early,
            f"the goods of {label(instance, customer)} are released at {time_text(instance, release)}, after {when}",
        )
