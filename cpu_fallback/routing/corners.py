"""The shortest duration over a range of departures in which nobody is early or late.

Such a route is a plain chain of arcs and services. All corners of its clock, as a function of the
departure, are carried along it in one pass; each arc adds those at which it leaves or arrives on an edge.
"""

from math import inf
from typing import Annotated

from cpu_fallback.dialect import ON_GPU, Pointer, Real, Record
from cpu_fallback.dialect.jit import portable, portable_routine
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.vector import fma, larger, like, smaller, where
from cpu_fallback.routing.walk import Route
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import place_of_clock, place_of_position

CORNERS = 32 if ON_GPU else 128
"""How many corners one pass carries, on its thread's stack. A wider range takes several passes."""
LONG_ROUTE = 100
"""Stops."""


class Corners(Record):
    departure: Annotated[Pointer[Real], CORNERS]
    value: Annotated[Pointer[Real], CORNERS]  # the clock or the position that it leads to


@portable
def insert_corner(corners: Corners, count: int, index: int, previous: Real, value: Real) -> int:
    """Add the corner at which the function reaches `value`. With no room left, the range loses its end."""
    departures, values = corners.departure, corners.value
    share = (value - previous) / (values[index] - previous)
    departure = fma(share, departures[index] - departures[index - 1], departures[index - 1])
    count = min(count + 1, CORNERS)
    for k in range(count - 1, index, -1):
        departures[k], values[k] = departures[k - 1], values[k - 1]
    departures[index], values[index] = departure, value
    return count


@portable
def carry(tables: Tables, corners: Corners, count: int, road: int, added: Real, to_position: bool, grows: bool) -> int:
    """Add to every value, and turn clocks into positions or back. If it `grows`, it gains corners. Tells the count."""
    values, zero = corners.value, like(added, 0)
    if to_position:
        first = place_of_clock(tables, road, values[0] + added, False)
    else:
        first = place_of_position(tables, road, zero, values[0] + added, False)
    laps, entry = first.laps, first.entry
    lap, index, previous, last_entry = tables.roads[road].lap, 0, values[0], (road + 1) * tables.intervals - 1
    for spans_left in range(tables.intervals + 1, -1, -1):  # the range covers one period at most
        span, wraps = tables.spans[entry], entry == last_entry
        time, position = fma(laps, tables.period, tables.first_edge), laps * lap
        if to_position:
            x = time + span.time
            y = position + span.position
            slope = span.speed
            until = time + (tables.period if wraps else span[1].time)
        else:
            x = position + span.position
            y = time + span.time
            slope = span.pace
            until = position + (lap if wraps else span[1].position)
        x, until = x - added, until - added
        endless = spans_left == 0 or (wraps and tables.repeats == 0)
        while index < count and (endless or index == 0 or values[index] <= until):
            previous = values[index]
            values[index] = fma(previous - x, slope, y)
            index += 1
        if index == count:
            break
        if grows and previous < until:
            count = insert_corner(corners, count, index, previous, until)
        entry += 1 - tables.intervals if wraps else 1
        laps = laps + tables.repeats if wraps else laps
    return count


@portable_routine
def shortest_between(tables: Tables, route: Route, first: Real, last: Real) -> Real:
    """The earliest of the departures from `first` to `last` that give the shortest duration.

    A long route has too many corners to carry all. Its first pass only samples the range, and since a duration shrinks
    by at most the time that passes, later passes skip what cannot beat the best sample.
    """
    corners = local(tables, Corners)
    departures, values = corners.departure, corners.value
    best, least, sampled, samples = first, like(first, -1), like(first, inf), route.size > LONG_ROUTE
    while first < last:
        count, here, service = CORNERS if samples else 2, route.start, like(first, 0)
        for k in range(count):
            departures[k] = values[k] = fma(last - first, like(first, k) / like(first, count - 1), first)
        departures[count - 1] = values[count - 1] = last
        for position in range(route.size + 1):
            destination = route.stops[position] if position < route.size else route.end
            arc = arc_between(tables, here, destination)
            if arc.length > 0:
                count = carry(tables, corners, count, arc.road, service, True, not samples)
                count = carry(tables, corners, count, arc.road, arc.length * route.vehicle.pace, False, not samples)
                service = like(service, 0)
            here, service = destination, service + tables.nodes[destination].service
        duration = least
        for k in range(count):
            duration = values[k] - departures[k] + service
            if samples:
                sampled = smaller(duration, sampled)
            elif duration < least - tables.tie or least < 0:
                best, least = departures[k], larger(duration, 0)
        if not samples:
            hopeless = where(sampled < inf, larger(duration - smaller(sampled, least) - tables.time_tolerance, 0), 0)
            first = larger(departures[count - 1] + hopeless, fma(abs(first) + tables.tie, tables.epsilon, first))
        samples = False
    return best
