"""The walk along a route: the one statement of a step, through which every dimension is taken.

A step is a drive along an arc, and a service. Its `Times` are apart from the rest of the `Walk`, because the search
for a departure needs only those. A function that takes an `Int` also serves a vector of routes.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import RULES, TIME_RULES, TRIPS, Int, Pointer, Real
from cpu_fallback.dialect.jit import portable, portable_routine
from cpu_fallback.dialect.vector import larger, like, smaller, where
from cpu_fallback.dimensions.breaks import (
    breaks_at_start,
    breaks_at_stop,
    breaks_on_arc,
    note_breaks_at_stop,
    note_breaks_from,
    note_breaks_on_arc,
)
from cpu_fallback.dimensions.limits import limits_at_stop, limits_on_arc
from cpu_fallback.dimensions.loads import (
    add_excess,
    has_room_for,
    joined_loads,
    load_at_end,
    load_at_reload,
    load_at_start,
    load_at_stop,
    segment_of,
)
from cpu_fallback.dimensions.records import Charge, Leg, Rested, Service, Times
from cpu_fallback.dimensions.releases import first_release, last_released, release_at_start
from cpu_fallback.dimensions.reloads import node_of, reload_stop, reloads_at_stop
from cpu_fallback.dimensions.shifts import first_departure, shift_at_end, shift_at_start
from cpu_fallback.dimensions.shipments import delivery_of, shipments_at_end
from cpu_fallback.dimensions.skills import skills_at_stop
from cpu_fallback.dimensions.windows import window_at_stop
from cpu_fallback.routing.records import Measures, Timetable, Walk
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import Piece, arrive, arrive_on_piece


class Route(NamedTuple):
    stops: Pointer[int]
    """Its customers, and a depot wherever it reloads."""
    size: int
    vehicle: Vehicle
    start: int
    end: int
    """`Tables.nowhere` for an open route: every arc to it is empty, and it never closes."""


@portable
def stop_at(tables: Tables, route: Route, position: int) -> int:
    """A route's stop as a walk takes it, or its end after the last."""
    node = route.end if position == route.size else route.stops[position]
    if TRIPS and 0 <= node < tables.depot_count and position < route.size:
        return reload_stop(node, last_released(tables, route.stops + (position + 1), route.size - position - 1))
    return node


@portable
def earliest_departure(tables: Tables, route: Route) -> Real:
    """A route whose goods come after its last departure leaves without them, which is a breach."""
    first = first_departure(tables, route.vehicle, route.start)
    if not TRIPS:
        return first
    last = tables.depots[route.start].latest_departure
    return larger(first, smaller(first_release(tables, route.stops, route.size), last))


@portable
def times_at_start(tables: Tables, vehicle: Vehicle, departure: Real) -> Times:
    zero = like(departure, 0)
    taken = breaks_at_start(tables, vehicle, departure) if TIME_RULES else 0
    return Times(departure, zero, zero, zero, zero, taken, Rested(like(zero, inf), zero))


@portable
def leave(tables: Tables, vehicle: Vehicle, start: int, departure: Real) -> Walk:
    zero, breaches = like(departure, 0), shift_at_start(tables, vehicle, start) if RULES else 0
    return Walk(start, 0, 0, breaches, zero, times_at_start(tables, vehicle, departure), load_at_start(zero))


@portable
def leave_at_once(tables: Tables, vehicle: Vehicle, start: int) -> Walk:
    return leave(tables, vehicle, start, first_departure(tables, vehicle, start))


@portable
def cross(tables: Tables, vehicle: Vehicle, road: int, length: Real, times: Times) -> Leg:
    """The drive along one arc."""
    if TIME_RULES:
        leg, _ = breaks_on_arc(tables, vehicle, road, length, times, False)
        return leg
    zero = like(length, 0)
    return Leg(length, arrive(tables, road, times.clock, length, vehicle.pace), zero, 0, times.rested, zero)


@portable
def cross_on_piece(tables: Tables, vehicle: Vehicle, road: int, length: Real, times: Times) -> tuple[Leg, Piece]:
    """The drive along one arc, and how its arrival moves if it is entered later."""
    if TIME_RULES:
        return breaks_on_arc(tables, vehicle, road, length, times, True)
    arrival, piece = arrive_on_piece(tables, road, times.clock, length, vehicle.pace)
    return Leg(length, arrival, like(length, 0), 0, times.rested, like(length, 0)), piece


@portable
def drive(tables: Tables, vehicle: Vehicle, walk: Walk, destination: int) -> Leg:
    arc = arc_between(tables, walk.here, destination)
    return cross(tables, vehicle, arc.road, arc.length, walk.times)


@portable
def service_at(tables: Tables, vehicle: Vehicle, node: Int, leg: Leg) -> Service:
    if TIME_RULES:
        return breaks_at_stop(tables, vehicle, node, leg)
    hours = window_at_stop(tables, node, leg.length, leg.arrival)
    start = larger(hours.open, leg.arrival) if tables.waiting else leg.arrival
    return Service(hours, start, leg.paused, hours.close, leg.next_break, leg.rested, leg.spared, leg.spared)


@portable
def travel_after(tables: Tables, times: Times, leg: Leg) -> Real:
    return times.travel + (leg.arrival - times.clock - leg.paused if TIME_RULES else leg.arrival - times.clock)


@portable
def arrival_of(tables: Tables, leg: Leg, service: Service) -> Real:
    """When a leg ends, which is later if a `Rested` vehicle takes over at its stop."""
    return where(service.spared == 0, leg.arrival, leg.rested.clock) if TIME_RULES else leg.arrival


@portable
def times_after(tables: Tables, times: Times, leg: Leg, service: Service) -> Times:
    hours, start = service.hours, service.start
    travel, early = travel_after(tables, times, leg), times.early + larger(hours.open - leg.arrival, 0)
    if TIME_RULES and tables.waiting:
        waited = larger(start - leg.arrival - service.paused, 0)
        travel, early = travel + service.detour, larger(times.early + waited - (leg.spared + service.spared), 0)
    late = times.late + larger(start - hours.due, 0)
    overtime = (
        times.overtime + larger(arrival_of(tables, leg, service) - hours.arrive_by, 0) if TRIPS else like(late, 0)
    )
    return Times(start + hours.service, travel, early, late, overtime, service.next_break, service.rested)


@portable
def breaches_on_arc(vehicle: Vehicle, distance: Real, travel: Real) -> Int:
    """The breaches of an arc after which the route has so much distance and travel time. More never gives fewer."""
    return limits_on_arc(vehicle, distance, travel)


@portable
def breaches_at_stop(tables: Tables, vehicle: Vehicle, customer: Int, earlier_stops: Int) -> Int:
    return skills_at_stop(tables, vehicle, customer) + limits_at_stop(vehicle, earlier_stops)


@portable
def suits(tables: Tables, vehicle: Vehicle, customer: int) -> bool:
    """Whether a vehicle type can serve a customer at all, with the delivery of its shipment, whatever the times."""
    if TRIPS and delivery_of(tables, customer):
        delivery, excess = delivery_of(tables, customer), like(tables.tie, 0)
        for kind in range(tables.load_count):
            both = joined_loads(segment_of(tables, customer, kind), segment_of(tables, delivery, kind))
            excess = add_excess(tables, excess, vehicle, kind, both.peak)
        lacks = skills_at_stop(tables, vehicle, customer) + skills_at_stop(tables, vehicle, delivery)
        return bool(excess <= tables.load_tolerance and lacks == 0)
    return has_room_for(tables, vehicle, customer) and not (RULES and skills_at_stop(tables, vehicle, customer) > 0)


@portable
def serve(tables: Tables, vehicle: Vehicle, walk: Walk, customer: Int, leg: Leg) -> Walk:
    """The walk after a leg, and the service at its end."""
    times = times_after(tables, walk.times, leg, service_at(tables, vehicle, customer, leg))
    distance, breaches = walk.distance + leg.length, walk.breaches + is_absent(leg.length)
    if RULES:
        breaches += breaches_on_arc(vehicle, distance, times.travel)
        breaches += breaches_at_stop(tables, vehicle, customer, walk.size)
    load = load_at_stop(tables, walk.load, customer)
    return Walk(customer, walk.size + 1, walk.reloads if TRIPS else like(breaches, 0), breaches, distance, times, load)


@portable
def reload(tables: Tables, vehicle: Vehicle, walk: Walk, stop: int, leg: Leg) -> Walk:
    """The walk after a leg to a depot, and the loading there."""
    times, depot = times_after(tables, walk.times, leg, service_at(tables, vehicle, stop, leg)), node_of(tables, stop)
    distance, breaches = walk.distance + leg.length, walk.breaches + is_absent(leg.length)
    breaches += breaches_on_arc(vehicle, distance, times.travel) + reloads_at_stop(tables, vehicle, depot, walk.reloads)
    return Walk(
        depot, walk.size, walk.reloads + 1, breaches, distance, times, load_at_reload(tables, vehicle, walk.load)
    )


@portable
def call_at(tables: Tables, vehicle: Vehicle, walk: Walk, stop: int, leg: Leg) -> Walk:
    """The walk after a leg to a stop of either kind."""
    if TRIPS and stop < 0:
        return reload(tables, vehicle, walk, stop, leg)
    return serve(tables, vehicle, walk, stop, leg)


@portable
def visit(tables: Tables, vehicle: Vehicle, walk: Walk, stop: int) -> Walk:
    return call_at(tables, vehicle, walk, stop, drive(tables, vehicle, walk, node_of(tables, stop)))


@portable
def walk_on(tables: Tables, route: Route, walk: Walk, first: int) -> Walk:
    """A walk after the stops from position `first` on."""
    for position in range(first, route.size):
        walk = visit(tables, route.vehicle, walk, stop_at(tables, route, position))
    return walk


@portable
def with_shipments(tables: Tables, route: Route, walk: Walk) -> Walk:
    """A walk that has taken all its route's stops, with the breaches of the shipments that it has not delivered."""
    if not TRIPS:
        return walk
    breaches = walk.breaches + shipments_at_end(tables, route.stops, route.size)
    return Walk(walk.here, walk.size, walk.reloads, breaches, walk.distance, walk.times, walk.load)


@portable
def walk_along(tables: Tables, route: Route, departure: Real) -> Walk:
    """The walk up to the last stop."""
    return with_shipments(
        tables, route, walk_on(tables, route, leave(tables, route.vehicle, route.start, departure), 0)
    )


@portable
def note_breaks(tables: Tables, route: Route, departure: Real, starts: Pointer[Real]) -> None:
    """Write when each of a route's breaks starts."""
    vehicle, here, times = route.vehicle, route.start, times_at_start(tables, route.vehicle, departure)
    for taken in range(times.next_break):
        starts[taken] = vehicle.breaks[taken].earliest
    for position in range(route.size + 1):
        stop = stop_at(tables, route, position)
        arc = arc_between(tables, here, node_of(tables, stop))
        leg = cross(tables, vehicle, arc.road, arc.length, times)
        note_breaks_on_arc(tables, vehicle, starts, times, leg)
        if position == route.size:
            note_breaks_from(vehicle, starts, leg.arrival, leg.next_break, vehicle.break_count)
        else:
            service = service_at(tables, vehicle, stop, leg)
            note_breaks_at_stop(tables, vehicle, starts, leg, service)
            here, times = node_of(tables, stop), times_after(tables, times, leg, service)


@portable
def closing_time(tables: Tables, vehicle: Vehicle, end: Int) -> Real:
    return shift_at_end(vehicle, tables.nodes[end].deadline) if RULES else tables.nodes[end].deadline


@portable
def timetable_of(
    tables: Tables, departure: Real, times: Times, home: Leg, close: Real, max_duration: Real
) -> Timetable:
    duration = home.arrival - departure
    overtime = larger(home.arrival - close, 0) + larger(duration - max_duration, 0)
    if TRIPS:
        overtime += times.overtime
    early = larger(times.early - home.spared, 0) if TIME_RULES else times.early
    return Timetable(departure, travel_after(tables, times, home), duration, early, times.late, overtime)


@portable
def measure(
    tables: Tables, vehicle: Vehicle, walk: Walk, home: Leg, departure: Real, close: Real, excess_load: Real
) -> Measures:
    """The measures of a walk that ends with the leg `home`."""
    timetable = timetable_of(tables, departure, walk.times, home, close, vehicle.max_duration)
    distance, breaches = walk.distance + home.length, walk.breaches + is_absent(home.length)
    if RULES:
        breaches += where(home.length > 0, breaches_on_arc(vehicle, distance, timetable.travel), 0)
    return Measures(timetable, distance, excess_load, breaches, Charge(like(distance, 0), like(distance, 0)))


@portable
def with_breaches(m: Measures, more: int) -> Measures:
    return Measures(m.timetable, m.distance, m.excess_load, m.breaches + more, m.charge)


@portable
def leaves_too_soon(tables: Tables, route: Route, departure: Real) -> int:
    """The breach of a route that does not have its first trip's goods when it leaves, or 0."""
    return release_at_start(tables, first_release(tables, route.stops, route.size), route.start, departure)


@portable
def finish(tables: Tables, route: Route, walk: Walk, home: Leg, departure: Real) -> Measures:
    """The measures of a route, from its walk up to the last stop and its leg from there."""
    excess_load = load_at_end(tables, route.vehicle, walk.load, route.stops, route.size)
    m = measure(
        tables, route.vehicle, walk, home, departure, closing_time(tables, route.vehicle, route.end), excess_load
    )
    return with_breaches(m, leaves_too_soon(tables, route, departure)) if TRIPS else m


@portable
def finish_earliest(tables: Tables, route: Route, walk: Walk, home: Leg) -> Measures:
    """`finish`, for a walk that left at once."""
    return finish(tables, route, walk, home, earliest_departure(tables, route))


@portable_routine
def leaving_at(tables: Tables, route: Route, departure: Real) -> Measures:
    walk = walk_along(tables, route, departure)
    return finish(tables, route, walk, drive(tables, route.vehicle, walk, route.end), departure)
