"""The limits on a route's stops, distance and driving. Each stop or arc that ends past one is a breach."""

from cpu_fallback.dialect import Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.tables.records import Vehicle


@portable
def limits_on_arc(vehicle: Vehicle, distance: Real, travel: Real) -> Int:
    """The breaches of an arc after which the route has so much distance and travel time."""
    return int(distance > vehicle.max_distance) + int(travel > vehicle.max_travel_time)


@portable
def limits_at_stop(vehicle: Vehicle, earlier_stops: Int) -> Int:
    return int(earlier_stops >= vehicle.max_stops)
