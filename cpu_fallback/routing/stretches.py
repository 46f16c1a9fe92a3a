"""An arc as a user's measures see it: whole, and cut where its speed changes and at its breaks."""

from math import inf

from cpu_fallback.dialect import CURVES, TIME_RULES, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, like, smaller
from cpu_fallback.dimensions.breaks import start_on_arc
from cpu_fallback.dimensions.program import has_stretches, measures_on_arc, measures_on_stretch
from cpu_fallback.dimensions.records import Drive, Leg, Sums, Times
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import distance_between, margin, place_of_clock, speed_ahead

MOST_EDGES = 4096
"""Once a drive has crossed so many edges more than one period has, the rest is one stretch at its mean speed."""
SLIVER = 16
"""A drive of up to so many margins is no stretch: the search for a departure passes a corner by one or two."""


@portable
def users_clock(tables: Tables, clock: Real) -> Real:
    """Best departures land on edges and windows. Without its last bits, such a clock is always on the same side."""
    return ((clock + tables.clock_grid) - tables.clock_grid) + tables.origin


@portable
def sliver_at(tables: Tables, clock: Real) -> Real:
    return margin(tables, clock) * like(clock, SLIVER)


@portable
def part_of(tables: Tables, arc: Drive, clock: Real, distance: Real, time: Real, speed: Real) -> Drive:
    begins = users_clock(tables, clock)
    return Drive(arc.vehicle_type, arc.departure, arc.origin, arc.destination, begins, distance, time, speed, arc.load)


@portable
def speed_until(tables: Tables, road: int, clock: Real) -> tuple[Real, Real]:
    """A road's speed at a clock, and the next edge."""
    if tables.intervals == 0:
        return like(clock, 1), like(clock, inf)
    place = place_of_clock(tables, road, clock, tables.gridded)
    speed, room = speed_ahead(tables, road, place, like(clock, 0), tables.gridded)
    return speed, clock + room


@portable
def add_stretches(
    tables: Tables, sums: Sums, arc: Drive, road: int, pace: Real, clock: Real, until: Real, left: Real
) -> None:
    """Measure a drive with no break in it, over the distance that is `left`."""
    near, edges, factor = sliver_at(tables, until), tables.intervals + MOST_EDGES, like(pace, 1) / pace
    speed, edge = speed_until(tables, road, clock)
    while edge < until - near and edges > 0:
        ends, edges = edge, edges - 1
        following, edge = speed_until(tables, road, ends + near)
        if following != speed and ends - clock > near:
            distance = smaller(speed * factor * (ends - clock), left)
            measures_on_stretch(tables, sums, part_of(tables, arc, clock, distance, ends - clock, speed * factor))
            clock, left = ends, left - distance
        speed = following
    speed = speed * factor if edges > 0 else left / (until - clock)
    measures_on_stretch(tables, sums, part_of(tables, arc, clock, left, left / speed, speed))


@portable
def add_arc(tables: Tables, sums: Sums, vehicle: Vehicle, road: int, ends: Drive, times: Times, leg: Leg) -> None:
    """Measure a leg whose breaks are pinned. `ends` has all but its clock, distance, time and speed."""
    clock, left, pace = times.clock, leg.length, vehicle.pace
    time = larger(leg.arrival - clock - leg.paused, left * pace * tables.fastest)
    arc = part_of(tables, ends, clock, left, time, left / time if time > 0 else time)
    measures_on_arc(tables, sums, arc)
    if not (has_stretches(tables) and left > 0):
        return
    if CURVES:
        measures_on_stretch(tables, sums, arc)
        return
    if TIME_RULES:
        for k in range(times.next_break, leg.next_break):
            start = start_on_arc(tables, vehicle.breaks[k], times.clock)
            if start - clock > sliver_at(tables, clock):
                distance = smaller(distance_between(tables, road, clock, start) / pace, left)
                add_stretches(tables, sums, arc, road, pace, clock, start, distance)
                left -= distance
            clock = larger(start + vehicle.breaks[k].duration, clock)
    if left > 0:
        add_stretches(tables, sums, arc, road, pace, clock, leg.arrival, left)
