"""The travel integral, in constant time.

A class's *position* is the distance that it has covered since the period began. Driving maps the
clock to a position, adds the arc's length, and maps back. Each map is piecewise linear, and is read
from a grid whose cells hold one corner at most; where such a grid would be too large, it is searched.

On a CPU a lone walk waits for each step's result, so it takes a shorter way while it is within the first period.

Arrival functions stand behind the same few functions, and are looked up in `curves.py`.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import CURVES, ON_GPU, Int, Real
from cpu_fallback.dialect.jit import portable, portable_routine
from cpu_fallback.dialect.pointer import place_in, record_at
from cpu_fallback.dialect.vector import alone, fabs, floor, fma, larger, like, smaller, where, whole
from cpu_fallback.tables.curves import Spot, curve_at, piece_ahead, spot_of, time_at
from cpu_fallback.tables.records import Knot, Tables


class Place(NamedTuple):
    """A time or a position, as whole periods and the rest, and the knot or span that maps it."""

    laps: Real
    rest: Real
    entry: Int


class Piece(NamedTuple):
    """A linear piece of a function: its slope, and the room that is left before its next corner."""

    slope: Real
    room: Real


@portable
def knot_entry(tables: Tables, road: Int, share: Real, cells: int) -> Int:
    """Where a grid keeps the first corner from this share of a period on."""
    return place_in(
        tables.by_time, road * (cells + 1) + whole(smaller(larger(share * like(share, cells), 0), cells - 1))
    )


@portable
def along(knot: Knot, x: Real) -> Real:
    return fma(x - knot.x, where(x < knot.x, knot.before, knot.after), knot.y)


@portable_routine
def span_entry(tables: Tables, road: Int, value: Real, is_time: bool) -> Int:
    """The class's last span that begins at or before this time or position."""
    entry, count = road * tables.intervals, tables.intervals
    while count > 1:
        half = count >> 1
        span = tables.spans[entry + half]
        entry = where((span.time if is_time else span.position) <= value, entry + half, entry)
        count -= half
    return entry


@portable
def place_of_clock(tables: Tables, road: Int, clock: Real, gridded: bool) -> Place:
    time = clock - tables.first_edge
    share = time * tables.per_period
    cell = share * like(share, tables.time_cells)
    if not ON_GPU and gridded and alone((cell >= 0) & (cell < like(cell, tables.time_cells))):
        return Place(like(time, 0), time, place_in(tables.by_time, road * (tables.time_cells + 1) + whole(cell)))
    laps = floor(share) * tables.repeats
    time = fma(laps, -tables.period, time)
    return Place(
        laps,
        time,
        knot_entry(tables, road, share - laps, tables.time_cells) if gridded else span_entry(tables, road, time, True),
    )


@portable
def position_at(tables: Tables, time: Place, gridded: bool) -> Real:
    """The position within the period."""
    if gridded:
        return along(record_at(tables.by_time, time.entry), time.rest)
    span = tables.spans[time.entry]
    return fma(time.rest - span.time, span.speed, span.position)


@portable
def place_of_position(tables: Tables, road: Int, earlier_laps: Real, position: Real, gridded: bool) -> Place:
    cover = tables.roads[road]
    share = position * cover.per_lap
    cell = share * like(share, tables.position_cells)
    if not ON_GPU and gridded and alone((cell >= 0) & (cell < like(cell, tables.position_cells))):
        return Place(
            earlier_laps, position, place_in(tables.by_position, road * (tables.position_cells + 1) + whole(cell))
        )
    laps = floor(share) * tables.repeats
    position = fma(laps * like(laps, -1), cover.lap, position)
    entry = (
        knot_entry(tables, road, share - laps, tables.position_cells)
        if gridded
        else span_entry(tables, road, position, False)
    )
    return Place(earlier_laps + laps, position, entry)


@portable
def clock_at(tables: Tables, position: Place, gridded: bool) -> Real:
    if gridded:
        time = along(record_at(tables.by_position, position.entry), position.rest)
    else:
        span = tables.spans[position.entry]
        time = fma(position.rest - span.position, span.pace, span.time)
    return time + fma(position.laps, tables.period, tables.first_edge)


@portable
def advance_at_speeds(tables: Tables, road: int, clock: Real, length: Real, gridded: bool) -> Real:
    time = place_of_clock(tables, road, clock, gridded)
    position = position_at(tables, time, gridded) + length
    return clock_at(tables, place_of_position(tables, road, time.laps, position, gridded), gridded)


@portable
def advance(tables: Tables, road: int, clock: Real, distance: Real, pace: Real) -> Real:
    """The clock after driving `distance`. A negative pace gives the latest time to leave, to arrive by `clock`."""
    if CURVES:
        return time_at(tables, spot_of(tables, curve_at(tables, road, pace), clock, pace < 0), pace < 0)
    length = distance * pace
    if tables.intervals == 0:
        return clock + length
    if ON_GPU and tables.gridded:  # one branch, and not one for each look-up
        return advance_at_speeds(tables, road, clock, length, True)
    return advance_at_speeds(tables, road, clock, length, tables.gridded)


@portable
def retreat(tables: Tables, road: int, clock: Real, length: Real, pace: Real) -> Real:
    """The latest time to enter an arc in order to arrive by `clock`, which may be infinite."""
    return advance(tables, road, clock, length, -pace) if (length > 0) & (fabs(clock) < inf) else clock


@portable
def distance_between(tables: Tables, road: int, first: Real, last: Real) -> Real:
    """How far step speeds carry a vehicle from one clock to another."""
    if tables.intervals == 0:
        return last - first
    one, other = place_of_clock(tables, road, first, tables.gridded), place_of_clock(tables, road, last, tables.gridded)
    within = position_at(tables, other, tables.gridded) - position_at(tables, one, tables.gridded)
    return fma(other.laps - one.laps, tables.roads[road].lap, within)


@portable
def arrival_after(clock: Real, length: Real, advanced: Real) -> Real:
    """The arrival, given what `advance` gave. Rounding may give no arc a negative time, and an empty arc takes none."""
    return where(length > 0, larger(advanced, clock), clock)


@portable
def arrive(tables: Tables, road: int, clock: Real, length: Real, pace: Real) -> Real:
    return arrival_after(clock, length, advance(tables, road, clock, length, pace))


@portable
def interval_of(tables: Tables, clock: Real) -> Int:
    """The interval that holds a clock, for `rough_time`."""
    return 0 if CURVES else span_entry(tables, 0, place_of_clock(tables, 0, clock, tables.gridded).rest, True)


@portable
def rough_time(tables: Tables, road: int, clock: Real, interval: int, length: Real, pace: Real) -> Real:
    """About how long an arc takes from a clock near this one, whose interval is known."""
    if CURVES:
        return arrive(tables, road, clock, length, pace) - clock
    return length * pace * tables.spans[road * tables.intervals + interval].pace if tables.intervals else length * pace


@portable
def margin(tables: Tables, clock: Real) -> Real:
    """How close to `clock` a corner counts as reached."""
    return fma(fabs(clock), tables.epsilon, tables.tie)


@portable
def piece_of(knot: Knot, x: Real, near: Real) -> Piece:
    """A corner counts as passed once `x` is so `near` to it."""
    before = x + near < knot.x
    return Piece(where(before, knot.before, knot.after), larger(where(before, knot.x, knot[1].x) - x, near))


@portable
def speed_ahead(tables: Tables, road: Int, time: Place, near: Real, gridded: bool) -> Piece:
    """The speed from this time on, and for how long it holds."""
    if gridded:
        return piece_of(record_at(tables.by_time, time.entry), time.rest, near)
    last = (road + 1) * tables.intervals - 1
    edge = where(time.entry == last, tables.cycle, tables.spans[smaller(time.entry + 1, last)].time)
    return Piece(tables.spans[time.entry].speed, larger(edge - time.rest, near))


@portable
def pace_ahead(tables: Tables, road: Int, position: Place, speed: Real, near: Real, gridded: bool) -> Piece:
    """The pace from this position on, and over what distance it holds. `near` is a time, at the `speed` of leaving."""
    near = fma(fabs(position.rest), tables.epsilon, near * speed)
    if gridded:
        return piece_of(record_at(tables.by_position, position.entry), position.rest, near)
    last = (road + 1) * tables.intervals - 1
    lap = tables.roads[road].lap if tables.repeats else like(near, inf)
    edge = where(position.entry == last, lap, tables.spans[smaller(position.entry + 1, last)].position)
    return Piece(tables.spans[position.entry].pace, larger(edge - position.rest, near))


@portable
def arc_piece(length: Real, leaving: Piece, arriving: Piece) -> Piece:
    """How fast an arc's arrival moves with its start, and how far it moves before that changes."""
    room = smaller(leaving.room * leaving.slope, arriving.room) * arriving.slope
    return Piece(where(length > 0, leaving.slope * arriving.slope, 1), where(length > 0, room, inf))


@portable
def arrive_from(tables: Tables, spot: Spot, clock: Real, distance: Real) -> tuple[Real, Piece]:
    slope, room = piece_ahead(tables, spot, margin(tables, clock))
    piece = Piece(where(distance > 0, slope, 1), where(distance > 0, room, inf))
    return arrival_after(clock, distance, time_at(tables, spot, False)), piece


@portable
def arrive_at_speeds(tables: Tables, road: int, clock: Real, length: Real, gridded: bool) -> tuple[Real, Piece]:
    time, near = place_of_clock(tables, road, clock, gridded), margin(tables, clock)
    position = place_of_position(tables, road, time.laps, position_at(tables, time, gridded) + length, gridded)
    leaving = speed_ahead(tables, road, time, near, gridded)
    piece = arc_piece(length, leaving, pace_ahead(tables, road, position, leaving.slope, near, gridded))
    return arrival_after(clock, length, clock_at(tables, position, gridded)), piece


@portable
def arrive_on_piece(tables: Tables, road: int, clock: Real, distance: Real, pace: Real) -> tuple[Real, Piece]:
    """The arrival, and how it moves if the arc is entered later."""
    if CURVES:
        return arrive_from(tables, spot_of(tables, curve_at(tables, road, pace), clock, False), clock, distance)
    length = distance * pace
    if tables.intervals == 0:
        return clock + length, Piece(like(clock, 1), like(clock, inf))
    if ON_GPU and tables.gridded:
        return arrive_at_speeds(tables, road, clock, length, True)
    return arrive_at_speeds(tables, road, clock, length, tables.gridded)
