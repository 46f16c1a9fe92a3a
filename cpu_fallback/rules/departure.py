"""The best departure under a planner's rules, by the probes of `routing/probe.py`.

A clock jumps where it passes a window's close, or the last moment to serve before a break. The instant itself is
probed, and so is the first time that counts as after it. A later start may also bring a break forward, which the
search does not foresee. So it begins anew at each break's earliest end, and with breaks it is approximate.
"""

from math import inf

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.vector import fabs, fma, larger, like, smaller
from cpu_fallback.routing.probe import (
    Cursor,
    Probe,
    RouteTerms,
    better,
    end_probe,
    first_cursor,
    first_trend,
    next_cursor,
    trend_at,
)
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Measures, Route, Stay, arc_between, broken, violation_of
from cpu_fallback.routing.traffic import advance, margin
from cpu_fallback.rules.breaks import Duty, duty_of
from cpu_fallback.rules.loads import Cargo, excess_with, fill_cargo
from cpu_fallback.rules.shifts import last_departure, shift_closes, shift_opens
from cpu_fallback.rules.trip import Call, after_call, homeward, next_call, set_out, whole_trip
from cpu_fallback.rules.windows import latest_arrival


@inline
def corners_of(tables: Tables, duty: Duty, call: Call, due: Real) -> Stay:
    """The window in which the arrival may move before the start's slope changes. Its deadline is `due`, or a jump."""
    arrival, paused, rested = call.arrived.clock, call.started.paused, call.started.rested
    jump = call.stay.deadline if call.stay.deadline < call.stay.due else like(due, inf)
    if rested < duty.break_count:
        jump = smaller(duty.breaks[rested].latest - call.stay.service, jump)
    near, jump, due = margin(tables, arrival), jump - paused, due - paused
    if arrival + near >= jump:
        jump = larger(jump + tables.time_tolerance, arrival) + (near + near)
    return Stay(call.started.clock - paused if paused > 0 else call.stay.open, smaller(jump, due), paused, due)


@inline
def probe_trip(tables: Tables, duty: Duty, route: Route, terms: RouteTerms, departure: Real) -> Probe:
    trip, trend = set_out(tables, duty, route.start, departure), first_trend(departure)
    while True:
        home = trip.size == route.size
        node = route.end if home else route.stops[trip.size]
        call = next_call(tables, duty, trip, node, True)
        corners = corners_of(tables, duty, call, terms.close if home else call.stay.due)
        binds = (home or tables.hard_windows > 0) and corners.deadline == corners.due
        trend = trend_at(tables, trend, corners, call.arrived.clock, call.piece, binds)
        if home:
            walk, leg = homeward(tables, duty, trip.walk, call)
            return end_probe(tables, terms, departure, walk, leg, trend)
        trip = after_call(tables, duty, trip, node, call)


@inline
def harmless_departure(tables: Tables, duty: Duty, route: Route, cap: Real) -> Real:
    """Up to this one, a delay only shortens the waiting that comes before `cap`."""
    clock = like(cap, -inf)
    for position in range(route.size - 1, -1, -1):
        here = route.stops[position]
        arc = arc_between(tables, route.stops[position - 1] if position else route.start, here)
        clock = smaller(latest_arrival(tables, here, arc.length, clock), cap)
        if (arc.length > 0) & (fabs(clock) < inf):
            clock = advance(tables, arc.road, clock, arc.length, -duty.pace)
    return clock


@inline
def unbounded(m: Measures, travel: Real) -> Measures:
    """With this travel time, and as if it waited for ever, which keeps `next_cursor` from skipping corners."""
    return Measures(
        m.departure, m.distance, travel, m.duration, like(travel, inf), m.late, m.overtime, m.excess_load, m.breaches
    )


@inline
def cursor_after(tables: Tables, terms: RouteTerms, cursor: Cursor, here: Probe, best: Measures) -> Cursor:
    """After a jump to a later window, a later period may gain, and the next drives may be cheaper by any amount."""
    if tables.several_windows and tables.intervals:
        m = unbounded(here.measures, here.measures.travel)
        here = Probe(m, here.slope, here.step, here.slack, here.hard, here.wall)
        if terms.travel_cost > 0:
            best = unbounded(best, like(m.travel, inf))
    return next_cursor(tables, terms, cursor, here, best)


@inline
def is_late(tables: Tables, duty: Duty, route: Route, m: Measures) -> bool:
    overdue = larger(m.departure + m.duration - shift_closes(tables, duty.vehicle_type, route.end), 0)
    return bool(fma(m.late, tables.hard_windows, overdue) > tables.time_tolerance)


@routine
def best_trip(tables: Tables, duty: Duty, route: Route, earliest: Measures, enough: Real) -> Measures:
    """Or the first whose time violation is at most `enough`. With breaks, a route that is late leaves at once."""
    never_inline()
    if duty.break_count and is_late(tables, duty, route, earliest):
        return earliest
    vehicle, best, begin, endless = route.vehicle, earliest, earliest.departure, like(enough, inf)
    closing = shift_closes(tables, duty.vehicle_type, route.end)
    last = last_departure(tables, duty.vehicle_type, route.start)
    for rested in range(duty.break_count + 1):
        cap = duty.breaks[rested].earliest if rested < duty.break_count else endless
        following = cap + duty.breaks[rested].duration if rested < duty.break_count else endless
        until = larger(smaller(following, last), begin)
        terms = RouteTerms(
            route.size,
            like(last, 0),
            vehicle.max_duration,
            vehicle.travel_cost,
            vehicle.duration_cost,
            closing,
            until,
            endless,
        )
        if tables.waiting and (vehicle.travel_cost == 0 or tables.intervals == 0):
            begin = smaller(larger(harmless_departure(tables, duty, route, cap), begin), until)
        cursor = first_cursor(begin)
        while cursor.departure < inf and violation_of(tables, best) > enough:
            here = probe_trip(tables, duty, route, terms, cursor.departure)
            best = here.measures if better(tables, terms, here.measures, best) else best
            cursor = cursor_after(tables, terms, cursor, here, best)
        begin = until
        if following > last or (tables.hard_windows > 0 and following > tables.nodes[route.stops[0]].deadline):
            break
    return best


@inline
def settle_trip(tables: Tables, duty: Duty, route: Route) -> Measures:
    """The route under the departure rule, without its load."""
    earliest = whole_trip(tables, duty, route, shift_opens(tables, duty.vehicle_type, route.start))
    return best_trip(tables, duty, route, earliest, like(tables.tie, -1)) if tables.best_departure else earliest


@inline
def trip_fits(tables: Tables, duty: Duty, route: Route, earliest: Measures) -> bool:
    if not broken(tables, earliest):
        return True
    may_fit = tables.delay_can_fit and earliest.breaches == 0 and not is_late(tables, duty, route, earliest)
    return bool(may_fit and not broken(tables, best_trip(tables, duty, route, earliest, tables.time_tolerance)))


@inline
def with_load(tables: Tables, vehicle_type: int, route: Route, m: Measures) -> Measures:
    cargo = local(tables, Cargo)
    fill_cargo(tables, cargo, route.stops, route.size)
    excess = excess_with(tables, cargo, vehicle_type, 0)
    return Measures(m.departure, m.distance, m.travel, m.duration, m.early, m.late, m.overtime, excess, m.breaches)


@routine
def measure_route(tables: Tables, vehicle_type: int, route: Route) -> Measures:
    never_inline()
    return with_load(tables, vehicle_type, route, settle_trip(tables, duty_of(tables, vehicle_type), route))
