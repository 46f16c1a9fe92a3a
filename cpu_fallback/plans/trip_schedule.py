"""The timetable of one route under a planner's rules."""

from math import isnan
from typing import Annotated

from cpu_fallback.dialect import Pointer, Real, Record
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import copy, given, local
from cpu_fallback.dialect.vector import like
from cpu_fallback.plans.records import ScheduledRoute, Stop
from cpu_fallback.routing.records import Break, Tables
from cpu_fallback.routing.route import Measures, Route
from cpu_fallback.rules.breaks import Duty, duty_of, misplaced_breaks, rest_after
from cpu_fallback.rules.departure import settle_trip, with_load
from cpu_fallback.rules.records import MOST_BREAKS
from cpu_fallback.rules.shifts import shift_closes, shift_opens
from cpu_fallback.rules.trip import after_call, end_trip, next_call, set_out


class OwnBreaks(Record):
    breaks: Annotated[Pointer[Break], MOST_BREAKS]


@inline
def schedule_trip(
    tables: Tables, scheduled: ScheduledRoute, route: Route, stops: Pointer[Stop], starts: Pointer[Real], first: int
) -> Measures:
    """`starts` may be null. From `first` on it has the route's pinned breaks or NaN, and takes the start of each."""
    vehicle_type, pace, breaks, count, _ = duty_of(tables, scheduled.vehicle_type)
    own, departure = local(tables, OwnBreaks).breaks, scheduled.departure
    for k in range(count):
        copy(own[k], breaks[k])
        if given(starts) and not isnan(starts[first + k]):
            own[k].earliest = own[k].latest = starts[first + k]
    if isnan(departure):
        departure = settle_trip(tables, Duty(vehicle_type, pace, own, count, False), route).departure
    duty = Duty(vehicle_type, pace, own, count, True)
    trip = set_out(tables, duty, route.start, departure)
    while True:
        node = route.stops[trip.size] if trip.size < route.size else route.end
        call, stop = next_call(tables, duty, trip, node, False), stops[trip.size]
        if trip.size == route.size:
            break
        trip = after_call(tables, duty, trip, node, call)
        stop.arrival, stop.start, stop.leave = call.arrived.clock, call.started.clock, trip.walk.clock
    rest_after(duty, call.arrived.clock, call.started.rested)
    for k in range(count if given(starts) else 0):
        starts[first + k] = own[k].earliest
    m = with_load(tables, vehicle_type, route, end_trip(tables, duty, route, trip.walk, call, departure))
    opening, closing = shift_opens(tables, vehicle_type, route.start), shift_closes(tables, vehicle_type, route.end)
    breaches = m.breaches + like(departure, misplaced_breaks(tables, duty, opening, closing))
    return Measures(departure, m.distance, m.travel, m.duration, m.early, m.late, m.overtime, m.excess_load, breaches)
