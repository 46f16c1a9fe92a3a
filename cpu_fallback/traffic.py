"""The travel integral, in constant time.

A class's *position* is the distance that it has covered since the period began. Driving maps the
clock to a position, adds the arc's length, and maps back. Each map is piecewise linear, and is read
from a grid whose cells hold one corner at most; where such a grid would be too large, it is searched.

A lone walk waits for each step's result, so it takes a shorter way while it is within the first period.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Int, Real, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.pointer import place_in, record_at
from cpu_fallback.dialect.vector import alone, fabs, floor, fma, larger, like, smaller, where, whole


class Place(NamedTuple):
    """A time or a position, as whole periods and the rest, and the knot or span that maps it."""

    laps: Real
    rest: Real
    entry: Int


class Piece(NamedTuple):
    """A linear piece of a function: its slope, and the room that is left before its next corner."""

    slope: Real
    room: Real


@inline
def knot_entry(t: Ref, road: Int, share: Real, cells: int) -> Int:
    """Where a grid keeps the first corner from this share of a period on."""
    return place_in(t.by_time, road * (cells + 1) + whole(smaller(larger(share * like(share, cells), 0), cells - 1)))


@inline
def along(knot: Ref, x: Real) -> Real:
    return fma(x - knot.x, where(x < knot.x, knot.before, knot.after), knot.y)


@routine
def span_entry(t: Ref, road: Int, value: Real, is_time: bool) -> Int:
    """The class's last span that begins at or before this time or position."""
    entry, count = road * t.intervals, t.intervals
    while count > 1:
        half = count >> 1
        span = t.spans[entry + half]
        entry = where((span.time if is_time else span.position) <= value, entry + half, entry)
        count -= half
    return entry


@inline
def place_of_clock(t: Ref, road: Int, clock: Real, gridded: bool) -> Place:
    time = clock - t.first_edge
    share = time * t.per_period
    cell = share * like(share, t.time_cells)
    if gridded and alone((cell >= 0) & (cell < like(cell, t.time_cells))):
        return Place(like(time, 0), time, place_in(t.by_time, road * (t.time_cells + 1) + whole(cell)))
    laps = floor(share) * t.repeats
    time = fma(laps, -t.period, time)
    return Place(
        laps, time, knot_entry(t, road, share - laps, t.time_cells) if gridded else span_entry(t, road, time, True)
    )


@inline
def position_at(t: Ref, time: Place, gridded: bool) -> Real:
    """The position within the period."""
    if gridded:
        return along(record_at(t.by_time, time.entry), time.rest)
    span = t.spans[time.entry]
    return fma(time.rest - span.time, span.speed, span.position)


@inline
def place_of_position(t: Ref, road: Int, earlier_laps: Real, position: Real, gridded: bool) -> Place:
    cover = t.roads[road]
    share = position * cover.per_lap
    cell = share * like(share, t.position_cells)
    if gridded and alone((cell >= 0) & (cell < like(cell, t.position_cells))):
        return Place(earlier_laps, position, place_in(t.by_position, road * (t.position_cells + 1) + whole(cell)))
    laps = floor(share) * t.repeats
    position = fma(laps * like(laps, -1), cover.lap, position)
    entry = knot_entry(t, road, share - laps, t.position_cells) if gridded else span_entry(t, road, position, False)
    return Place(earlier_laps + laps, position, entry)


@inline
def clock_at(t: Ref, position: Place, gridded: bool) -> Real:
    if gridded:
        time = along(record_at(t.by_position, position.entry), position.rest)
    else:
        span = t.spans[position.entry]
        time = fma(position.rest - span.position, span.pace, span.time)
    return time + fma(position.laps, t.period, t.first_edge)


@inline
def advance(t: Ref, road: int, clock: Real, length: Real) -> Real:
    """The clock after driving `length`. A negative length gives the time to leave, to arrive at `clock`."""
    if t.intervals == 0:
        return clock + length
    time = place_of_clock(t, road, clock, t.gridded)
    position = position_at(t, time, t.gridded) + length
    return clock_at(t, place_of_position(t, road, time.laps, position, t.gridded), t.gridded)


@inline
def arrival(clock: Real, length: Real, advanced: Real) -> Real:
    """Rounding gives no arc a negative time, and an empty arc none at all."""
    return where(length > 0, larger(advanced, clock), clock)


@inline
def arrive(t: Ref, road: int, clock: Real, length: Real) -> Real:
    return arrival(clock, length, advance(t, road, clock, length))


@inline
def margin(t: Ref, clock: Real) -> Real:
    """How close to `clock` a corner counts as reached."""
    return fma(fabs(clock), t.epsilon, t.tie)


@inline
def piece_of(knot: Ref, x: Real, near: Real) -> Piece:
    """A corner counts as passed once `x` is so `near` to it."""
    before = x + near < knot.x
    return Piece(where(before, knot.before, knot.after), larger(where(before, knot.x, knot[1].x) - x, near))


@inline
def speed_ahead(t: Ref, road: Int, time: Place, near: Real, gridded: bool) -> Piece:
    """The speed from this time on, and for how long it holds."""
    if gridded:
        return piece_of(record_at(t.by_time, time.entry), time.rest, near)
    last = (road + 1) * t.intervals - 1
    edge = where(time.entry == last, t.cycle, t.spans[smaller(time.entry + 1, last)].time)
    return Piece(t.spans[time.entry].speed, larger(edge - time.rest, near))


@inline
def pace_ahead(t: Ref, road: Int, position: Place, speed: Real, near: Real, gridded: bool) -> Piece:
    """The pace from this position on, and over what distance it holds. `near` is a time, at the `speed` of leaving."""
    near = fma(fabs(position.rest), t.epsilon, near * speed)
    if gridded:
        return piece_of(record_at(t.by_position, position.entry), position.rest, near)
    last = (road + 1) * t.intervals - 1
    lap = t.roads[road].lap if t.repeats else like(near, inf)
    edge = where(position.entry == last, lap, t.spans[smaller(position.entry + 1, last)].position)
    return Piece(t.spans[position.entry].pace, larger(edge - position.rest, near))


@inline
def arc_piece(length: Real, leaving: Piece, arriving: Piece) -> Piece:
    """How fast an arc's arrival moves with its start, and how far it moves before that changes."""
    room = smaller(leaving.room * leaving.slope, arriving.room) * arriving.slope
    return Piece(where(length > 0, leaving.slope * arriving.slope, 1), where(length > 0, room, inf))


@inline
def arrive_on_piece(t: Ref, road: int, clock: Real, length: Real) -> tuple[Real, Piece]:
    """`arrive`, and its `arc_piece`."""
    if t.intervals == 0:
        return clock + length, Piece(like(clock, 1), like(clock, inf))
    time, near = place_of_clock(t, road, clock, t.gridded), margin(t, clock)
    position = place_of_position(t, road, time.laps, position_at(t, time, t.gridded) + length, t.gridded)
    leaving = speed_ahead(t, road, time, near, t.gridded)
    piece = arc_piece(length, leaving, pace_ahead(t, road, position, leaving.slope, near, t.gridded))
    return arrival(clock, length, clock_at(t, position, t.gridded)), piece
