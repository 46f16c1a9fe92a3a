"""One arc for each of many lanes, in vector code.

A lone walk is a single chain of dependent steps, so speed comes from driving `LANES` of them at once. A drive is
a series of short loops with one table look-up each, because the processor overlaps the turns of a short loop but
not those of a long one. The results have the same bits as those of `traffic.py` for one arc.
"""

from math import inf

from cpu_fallback.dialect import CURVES, LANES, Int, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine, unless
from cpu_fallback.dialect.loops import groups
from cpu_fallback.dialect.pointer import local, place_in, record_at
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import WIDTH
from cpu_fallback.routing.curves import Spot, cell_of, curve_at, spot_in, time_at
from cpu_fallback.routing.lane_records import Legs, Spots
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import arc_index
from cpu_fallback.routing.traffic import (
    Piece,
    Place,
    arc_piece,
    arrival,
    arrive_from,
    clock_at,
    margin,
    pace_ahead,
    place_of_clock,
    place_of_position,
    position_at,
    speed_ahead,
)


@inline
def arc_place(tables: Tables, origin: Int, destination: Int) -> Int:
    """What `Legs.arc` holds."""
    return place_in(tables.arcs, arc_index(tables, origin, destination))


@inline
def first_lanes(count: int) -> int:
    """A bit for each of so many lanes."""
    return -1 if count == LANES else (1 << count) - 1


@inline
def whole_vectors(lanes: int) -> int:
    """So many lanes, rounded up."""
    return (lanes + (WIDTH - 1)) & -WIDTH


@inline
def drive_in_traffic(
    tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], legs: Legs, count: int, pieces: bool, gridded: bool
) -> None:
    for at in groups(tables, count):
        arc = record_at(tables.arcs, legs.arc[at])
        length, road = arc.length, arc.road
        legs.length[at], legs.road[at] = length, road
        write(legs, at, place_of_clock(tables, road, clocks[at], gridded))
    for at in groups(tables, count):
        time, road = read(legs, at, Place), legs.road[at]
        position = position_at(tables, time, gridded) + legs.length[at] * paces[at]
        if pieces:
            write(legs, at, speed_ahead(tables, road, time, margin(tables, clocks[at]), gridded))
        write(legs, at, place_of_position(tables, road, time.laps, position, gridded))
    for at in groups(tables, count):
        place, clock, length = read(legs, at, Place), clocks[at], legs.length[at]
        advanced = clock_at(tables, place, gridded)
        if pieces:
            leaving = read(legs, at, Piece)
            arriving = pace_ahead(tables, legs.road[at], place, leaving.slope, margin(tables, clock), gridded)
            write(legs, at, arc_piece(length, leaving, arriving))
        legs.advanced[at], legs.arrival[at] = advanced, arrival(clock, length, advanced)


def drive_on_curves(
    tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], legs: Legs, count: int, pieces: bool
) -> None:
    """All lanes go the same way."""
    spots, back = local(tables, Spots), paces[0] < 0
    for at in groups(tables, count):
        arc = record_at(tables.arcs, legs.arc[at])
        legs.length[at], legs.road[at] = arc.length, arc.road
    for at in groups(tables, count):
        write(spots, at, cell_of(tables, curve_at(tables, legs.road[at], paces[at]), clocks[at], back))
    for at in groups(tables, count):
        write(spots, at, spot_in(tables, read(spots, at, Spot), back))
    for at in groups(tables, count):
        spot, clock, length = read(spots, at, Spot), clocks[at], legs.length[at]
        if pieces:
            legs.arrival[at], piece = arrive_from(tables, spot, clock, length)
            write(legs, at, piece)
        else:
            advanced = time_at(tables, spot, back)
            legs.advanced[at], legs.arrival[at] = advanced, arrival(clock, length, advanced)


@inline
@unless(CURVES, drive_on_curves)
def drive_lanes(
    tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], legs: Legs, count: int, pieces: bool
) -> None:
    """`traffic.advance` and `arrive` along each lane's `legs.arc` and, with `pieces`, `arrive_on_piece`."""
    if tables.gridded:
        drive_in_traffic(tables, paces, clocks, legs, count, pieces, True)
    elif tables.intervals:
        drive_in_traffic(tables, paces, clocks, legs, count, pieces, False)
    else:
        for at in groups(tables, count):
            legs.length[at] = length = record_at(tables.arcs, legs.arc[at]).length
            legs.advanced[at] = legs.arrival[at] = clocks[at] + length * paces[at]
            if pieces:
                legs.slope[at], legs.room[at] = 1.0, inf


@routine
def drive_plainly(tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], legs: Legs, count: int) -> None:
    never_inline()
    drive_lanes(tables, paces, clocks, legs, count, False)
