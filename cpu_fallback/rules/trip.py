"""The walk along a route under a planner's rules. Loads do not depend on the clock, and are added up apart."""

from typing import NamedTuple

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.vector import larger, like
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Leg, Measures, Route, Stay, Walk, arc_between, breaches_after, measure
from cpu_fallback.routing.traffic import Piece
from cpu_fallback.rules.breaks import Duty, Reached, rest_at_stop, rest_before, rest_on_arc
from cpu_fallback.rules.limits import breaches_at, is_too_far
from cpu_fallback.rules.shifts import opens_too_late, shift_closes


class Trip(NamedTuple):
    walk: Walk
    rested: int
    size: int


class Call(NamedTuple):
    """The way to a node, up to the start of its service."""

    length: Real
    arrived: Reached
    started: Reached
    stay: Stay
    piece: Piece


@inline
def call_at(tables: Tables, duty: Duty, origin: int, node: int, clock: Real, rested: int, pieces: bool) -> Call:
    arc = arc_between(tables, origin, node)
    arrived, piece = rest_on_arc(tables, duty, arc, clock, rested, pieces)
    started, stay = rest_at_stop(tables, duty, node, arc.length, arrived)
    return Call(arc.length, arrived, started, stay, piece)


@inline
def set_out(tables: Tables, duty: Duty, start: int, departure: Real) -> Trip:
    zero, breaches = like(departure, 0), like(departure, int(opens_too_late(tables, duty.vehicle_type, start)))
    return Trip(Walk(start, departure, zero, zero, zero, zero, zero, breaches), rest_before(tables, duty, departure), 0)


@inline
def next_call(tables: Tables, duty: Duty, trip: Trip, node: int, pieces: bool) -> Call:
    return call_at(tables, duty, trip.walk.here, node, trip.walk.clock, trip.rested, pieces)


@inline
def after_call(tables: Tables, duty: Duty, trip: Trip, customer: int, call: Call) -> Trip:
    walk, arrival, start = trip.walk, call.arrived.clock, call.started.clock
    distance, own = walk.distance + call.length, breaches_at(tables, duty.vehicle_type, customer, trip.size)
    longer = Walk(
        customer,
        start + call.stay.service,
        walk.load,
        distance,
        walk.travel + (arrival - walk.clock - call.arrived.paused),
        walk.early + larger(start - arrival - call.started.paused if tables.waiting else call.stay.open - arrival, 0),
        walk.late + larger(start - call.stay.due, 0),
        breaches_after(walk, Leg(call.length, arrival))
        + like(start, own + is_too_far(tables, duty.vehicle_type, distance)),
    )
    return Trip(longer, call.started.rested, trip.size + 1)


@inline
def homeward(tables: Tables, duty: Duty, walk: Walk, call: Call) -> tuple[Walk, Leg]:
    """The walk and its last leg, as `measure` takes them."""
    too_far = (call.length > 0) & is_too_far(tables, duty.vehicle_type, walk.distance + call.length)
    travel, breaches = walk.travel - call.arrived.paused, walk.breaches + like(walk.clock, int(too_far))
    last = Walk(walk.here, walk.clock, walk.load, walk.distance, travel, walk.early, walk.late, breaches)
    return last, Leg(call.length, call.arrived.clock)


@inline
def end_trip(tables: Tables, duty: Duty, route: Route, walk: Walk, call: Call, departure: Real) -> Measures:
    last, home = homeward(tables, duty, walk, call)
    closing = shift_closes(tables, duty.vehicle_type, route.end)
    return measure(last, home, departure, closing, walk.load, route.vehicle.max_duration)


@routine
def whole_trip(tables: Tables, duty: Duty, route: Route, departure: Real) -> Measures:
    never_inline()
    trip = set_out(tables, duty, route.start, departure)
    while True:
        node = route.stops[trip.size] if trip.size < route.size else route.end
        call = next_call(tables, duty, trip, node, False)
        if trip.size == route.size:
            return end_trip(tables, duty, route, trip.walk, call, departure)
        trip = after_call(tables, duty, trip, node, call)
