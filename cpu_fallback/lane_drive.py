"""One arc for each of many lanes, in vector code.

A lone walk is a single chain of dependent steps, so speed comes from driving `LANES` of them at once. A drive is
a series of short loops with one table look-up each, because the processor overlaps the turns of a short loop but
not those of a long one. The results have the same bits as those of `traffic.py` for one arc.
"""

from math import inf

from cpu_fallback.dialect import Int, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import groups
from cpu_fallback.dialect.pointer import place_in, record_at
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import WIDTH
from cpu_fallback.layout import LANES
from cpu_fallback.route import arc_index
from cpu_fallback.traffic import (
    Piece,
    Place,
    arc_piece,
    arrival,
    clock_at,
    margin,
    pace_ahead,
    place_of_clock,
    place_of_position,
    position_at,
    speed_ahead,
)


@inline
def arc_place(t: Ref, origin: Int, destination: Int) -> Int:
    """What `Legs.arc` holds."""
    return place_in(t.arcs, arc_index(t, origin, destination))


@inline
def first_lanes(count: int) -> int:
    """A bit for each of so many lanes."""
    return -1 if count == LANES else (1 << count) - 1


@inline
def whole_vectors(lanes: int) -> int:
    """So many lanes, rounded up."""
    return (lanes + (WIDTH - 1)) & -WIDTH


@inline
def drive_in_traffic(t: Ref, paces: Ref, clocks: Ref, legs: Ref, count: int, pieces: bool, gridded: bool) -> None:
    for at in groups(t, count):
        arc = record_at(t.arcs, legs.arc[at])
        length, road = arc.length, arc.road
        legs.length[at], legs.road[at] = length, road
        write(legs, at, place_of_clock(t, road, clocks[at], gridded))
    for at in groups(t, count):
        time, road = read(legs, at, Place), legs.road[at]
        position = position_at(t, time, gridded) + legs.length[at] * paces[at]
        if pieces:
            write(legs, at, speed_ahead(t, road, time, margin(t, clocks[at]), gridded))
        write(legs, at, place_of_position(t, road, time.laps, position, gridded))
    for at in groups(t, count):
        place, clock, length = read(legs, at, Place), clocks[at], legs.length[at]
        advanced = clock_at(t, place, gridded)
        if pieces:
            leaving = read(legs, at, Piece)
            arriving = pace_ahead(t, legs.road[at], place, leaving.slope, margin(t, clock), gridded)
            write(legs, at, arc_piece(length, leaving, arriving))
        legs.advanced[at], legs.arrival[at] = advanced, arrival(clock, length, advanced)


@inline
def drive_lanes(t: Ref, paces: Ref, clocks: Ref, legs: Ref, count: int, pieces: bool) -> None:
    """`traffic.advance` and `arrive` along each lane's `legs.arc` and, with `pieces`, `arrive_on_piece`."""
    if t.gridded:
        drive_in_traffic(t, paces, clocks, legs, count, pieces, True)
    elif t.intervals:
        drive_in_traffic(t, paces, clocks, legs, count, pieces, False)
    else:
        for at in groups(t, count):
            legs.length[at] = length = record_at(t.arcs, legs.arc[at]).length
            legs.advanced[at] = legs.arrival[at] = clocks[at] + length * paces[at]
            if pieces:
                legs.slope[at], legs.room[at] = 1.0, inf


@routine
def drive_plainly(t: Ref, paces: Ref, clocks: Ref, legs: Ref, count: int) -> None:
    never_inline()
    drive_lanes(t, paces, clocks, legs, count, False)
