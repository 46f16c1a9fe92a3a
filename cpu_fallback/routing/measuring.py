"""A route's values in a user's own measures, and what they add to its price.

They depend on the departure, and on the load of the whole route. So they take a walk of their own, once both are known.
"""

from typing import NamedTuple

from cpu_fallback.dialect import MEASURED, RULES, TIME_RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dialect.pointer import copy, local, set_flag
from cpu_fallback.dialect.vector import fma, larger, like
from cpu_fallback.dimensions.bonds import has_bonds, users_number
from cpu_fallback.dimensions.breaks import has_breaks
from cpu_fallback.dimensions.program import measure_count, measures_at_end, measures_at_stop
from cpu_fallback.dimensions.records import BAD_VALUE, FAULTS, MOST_VALUE, Charge, Closed, Drive, Served, Sums
from cpu_fallback.dimensions.reloads import is_reload, node_of
from cpu_fallback.routing.records import Measures, PinnedVehicle
from cpu_fallback.routing.stretches import add_arc, users_clock
from cpu_fallback.routing.walk import (
    Route,
    cross,
    note_breaks,
    service_at,
    stop_at,
    times_after,
    times_at_start,
    timetable_of,
)
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import Tables, Vehicle


class Day(NamedTuple):
    """Where tables that hold many days keep a route's roads and nodes on one of them."""

    is_replayed: bool
    """Else the tables hold the instance's own day, and the arcs tell their roads."""
    roads: Pointer[int]
    """For each leg, on the first day."""
    first_road: int
    first_node: int


@portable
def loaded_from(tables: Tables, route: Route, first: int) -> Real:
    """The demands of the trip that begins at this position."""
    loaded = like(tables.tie, 0)
    for k in range(first, route.size):
        if is_reload(tables, route.stops[k]):
            break
        loaded += tables.nodes[route.stops[k]].demand
    return loaded


@portable
def with_behind(tables: Tables, vehicle: Vehicle, closed: Closed) -> Closed:
    """A route's record with what its vehicle has done before."""
    if not has_bonds(tables):
        return closed
    past = tables.behind[vehicle.number]
    distance, travel = closed.distance + past.distance, closed.travel_time + past.travel
    waiting, late = closed.waiting_time + past.waiting, closed.lateness + past.late
    return Closed(closed.vehicle_type, closed.departure, closed.size, distance, travel, closed.duration, waiting, late)


@portable
def add_along(tables: Tables, sums: Sums, route: Route, departure: Real, day: Day) -> None:
    vehicle, here, position, served, zero = route.vehicle, route.start, 0, 0, like(tables.tie, 0)
    vehicle_type, left_at = like(zero, vehicle.number), users_clock(tables, departure)
    times, distance, delivered, picked_up = times_at_start(tables, vehicle, departure), zero, zero, zero
    load = loaded = loaded_from(tables, route, 0)
    is_under_way = False  # then its anchor, and the arc to that, are among what it has behind it
    if has_bonds(tables):
        past = tables.behind[vehicle.number]
        vehicle_type, served, is_under_way = past.vehicle_type, past.stops, past.under_way
    while True:
        stop = stop_at(tables, route, position)
        node = node_of(tables, stop)
        arc = arc_between(tables, here, node)
        road = day.first_road + day.roads[position] if day.is_replayed else arc.road
        leg, distance = cross(tables, vehicle, road, arc.length, times), distance + arc.length
        counts, destination = position > 0 or not is_under_way, like(zero, users_number(tables, node))
        if counts and node != tables.nowhere and not is_absent(arc.length):
            origin = like(zero, users_number(tables, here))
            ends = Drive(vehicle_type, left_at, origin, destination, zero, zero, zero, zero, load)
            add_arc(tables, sums, vehicle, road, ends, times, leg)
        if position == route.size:
            break
        service = service_at(tables, vehicle, stop if is_reload(tables, stop) else day.first_node + node, leg)
        times, here, position = times_after(tables, times, leg, service), node, position + 1
        if is_reload(tables, stop):
            load = loaded = loaded_from(tables, route, position)
            delivered, picked_up = zero, zero
            continue
        delivered += tables.nodes[node].demand
        if RULES:
            picked_up += tables.needs[node].pickup
        load = loaded - delivered + picked_up
        if TRIPS:  # shipments leave rounding errors behind, and one that was never picked up leaves less than nothing
            load = larger(load, 0)
        arrival, start = users_clock(tables, leg.arrival), users_clock(tables, service.start)
        place, leaves = like(zero, served), users_clock(tables, times.clock)
        if counts:
            record = Served(vehicle_type, left_at, destination, place, arrival, start, leaves, load)
            measures_at_stop(tables, sums, record)
        served += 1
    _, travel, duration, early, late, _ = timetable_of(tables, departure, times, leg, zero, zero)
    size, waiting = like(zero, served), early if tables.waiting else zero
    closed = Closed(vehicle_type, left_at, size, distance, travel, duration, waiting, late)
    measures_at_end(tables, sums, with_behind(tables, vehicle, closed))


@portable
def write_values(tables: Tables, route: Route, departure: Real, day: Day, values: Pointer[Real]) -> None:
    """Write a route's value in each measure. Its vehicle's breaks are pinned."""
    sums = local(tables, Sums)
    for k in range(measure_count(tables)):
        sums.values[k] = tables.behind[route.vehicle.number].sums[k] if has_bonds(tables) else 0
    add_along(tables, sums, route, departure, day)
    for k in range(measure_count(tables)):
        values[k] = sums.values[k]
        if not 0 <= sums.values[k] <= MOST_VALUE:
            set_flag(tables.faults + (FAULTS * k + BAD_VALUE))
            values[k] = 0


@portable
def with_breaks_pinned(tables: Tables, route: Route, departure: Real, pinned: PinnedVehicle) -> Route:
    """A break may move back to an earlier wait, so the times of a walk are sure only once each has its place."""
    if not has_breaks(route.vehicle):
        return route
    note_breaks(tables, route, departure, pinned.starts)
    copy(pinned.vehicle, route.vehicle)
    for k in range(route.vehicle.break_count):
        pinned.vehicle.breaks[k].earliest = pinned.vehicle.breaks[k].latest = pinned.starts[k]
    return Route(route.stops, route.size, pinned.vehicle, route.start, route.end)


@portable_routine
def write_own_values(tables: Tables, route: Route, departure: Real, values: Pointer[Real]) -> None:
    """`write_values` on the instance's own day."""
    never_inline()
    write_values(tables, route, departure, Day(False, route.stops, 0, 0), values)


@portable
def with_charges(tables: Tables, vehicle: Vehicle, m: Measures, values: Pointer[Real]) -> Measures:
    """A route's measures with the charge and the breaches of these values in a user's own."""
    cost, surcharge, breaches = like(tables.tie, 0), like(tables.tie, 0), m.breaches
    for k in range(measure_count(tables)):
        terms = tables.terms[vehicle.number * measure_count(tables) + k]
        cost, surcharge = fma(terms.rate, values[k], cost), fma(terms.surcharge, values[k], surcharge)
        breaches += values[k] > terms.limit
    return Measures(m.timetable, m.distance, m.excess_load, breaches, Charge(cost, surcharge))


@portable
def with_values(tables: Tables, route: Route, m: Measures, values: Pointer[Real]) -> Measures:
    """A route's measures with the charge and the breaches of a user's own, whose `values` it writes."""
    departure = m.timetable.departure
    if TIME_RULES:
        pinned = local(tables, PinnedVehicle)
        write_own_values(tables, with_breaks_pinned(tables, route, departure, pinned), departure, values)
    else:
        write_own_values(tables, route, departure, values)
    return with_charges(tables, route.vehicle, m, values)


@portable
def with_own_measures(tables: Tables, route: Route, m: Measures) -> Measures:
    """A route's measures at the departure that it gets, with the charge and the breaches of any that a user has."""
    if not MEASURED:
        return m
    sums = local(tables, Sums)
    return with_values(tables, route, m, sums.values)


@portable
def has_limits(tables: Tables) -> bool:
    """Whether a route that keeps every rule may still be above a limit of a user's measure."""
    return MEASURED and tables.has_limits
