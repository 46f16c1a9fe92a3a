"""One arc for each of many lanes, in vector code.

A lone walk is a single chain of dependent steps, so speed comes from driving `LANES` of them at once. A drive is
a series of short loops with one table look-up each, because the processor overlaps the turns of a short loop but
not those of a long one. The results have the same bits as those of `traffic.py` for one arc.
"""

from math import inf

from cpu_fallback.dialect import CURVES, LANES, TIME_RULES, Columns, Int, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups, lanes_in
from cpu_fallback.dialect.pointer import local, place_in, record_at
from cpu_fallback.dialect.vector import WIDTH, bits
from cpu_fallback.dimensions.breaks import is_overdue, not_rested
from cpu_fallback.dimensions.records import Times
from cpu_fallback.routing.lane_records import Drives, Spots
from cpu_fallback.routing.walk import cross_on_piece
from cpu_fallback.tables.arcs import arc_index
from cpu_fallback.tables.curves import cell_of, curve_at, spot_in, time_at
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import (
    Piece,
    arc_piece,
    arrival_after,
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
    """Where an arc lies in the tables, as `Drives.arc` holds it."""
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
    tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], drives: Drives, count: int, pieces: bool, gridded: bool
) -> None:
    legs, places = drives.legs, drives.places
    for at in groups(tables, count):
        arc = record_at(tables.arcs, drives.arc[at])
        length, road = arc.length, arc.road
        legs.length[at], drives.road[at] = length, road
        places[at] = place_of_clock(tables, road, clocks[at], gridded)
    for at in groups(tables, count):
        time, road = places[at], drives.road[at]
        position = position_at(tables, time, gridded) + legs.length[at] * paces[at]
        if pieces:
            drives.pieces[at] = speed_ahead(tables, road, time, margin(tables, clocks[at]), gridded)
        places[at] = place_of_position(tables, road, time.laps, position, gridded)
    for at in groups(tables, count):
        place, clock, length = places[at], clocks[at], legs.length[at]
        advanced = clock_at(tables, place, gridded)
        if pieces:
            leaving = drives.pieces[at]
            arriving = pace_ahead(tables, drives.road[at], place, leaving.slope, margin(tables, clock), gridded)
            drives.pieces[at] = arc_piece(length, leaving, arriving)
        drives.advanced[at], legs.arrival[at] = advanced, arrival_after(clock, length, advanced)


@inline
def drive_on_curves(
    tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], drives: Drives, count: int, pieces: bool
) -> None:
    """All lanes go the same way, forwards or backwards."""
    legs, spots, back = drives.legs, local(tables, Spots).spots, paces[0] < 0
    for at in groups(tables, count):
        arc = record_at(tables.arcs, drives.arc[at])
        legs.length[at], drives.road[at] = arc.length, arc.road
    for at in groups(tables, count):
        spots[at] = cell_of(tables, curve_at(tables, drives.road[at], paces[at]), clocks[at], back)
    for at in groups(tables, count):
        spots[at] = spot_in(tables, spots[at], back)
    for at in groups(tables, count):
        spot, clock, length = spots[at], clocks[at], legs.length[at]
        if pieces:
            legs.arrival[at], drives.pieces[at] = arrive_from(tables, spot, clock, length)
        else:
            advanced = time_at(tables, spot, back)
            drives.advanced[at], legs.arrival[at] = advanced, arrival_after(clock, length, advanced)


@inline
def drive_lanes(
    tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], drives: Drives, count: int, pieces: bool
) -> None:
    """`traffic.advance` and `arrive` along each lane's `drives.arc` and, with `pieces`, `arrive_on_piece`."""
    if CURVES:
        drive_on_curves(tables, paces, clocks, drives, count, pieces)
    elif tables.gridded:
        drive_in_traffic(tables, paces, clocks, drives, count, pieces, True)
    elif tables.intervals:
        drive_in_traffic(tables, paces, clocks, drives, count, pieces, False)
    else:
        for at in groups(tables, count):
            drives.legs.length[at] = length = record_at(tables.arcs, drives.arc[at]).length
            drives.advanced[at] = drives.legs.arrival[at] = clocks[at] + length * paces[at]
            if pieces:
                drives.pieces[at] = Piece(1.0, inf)


@routine
def drive_plainly(tables: Tables, paces: Pointer[Real], clocks: Pointer[Real], drives: Drives, count: int) -> None:
    never_inline()
    drive_lanes(tables, paces, clocks, drives, count, False)


@routine
def complete_legs(tables: Tables, types: Pointer[int], times: Columns[Times], drives: Drives, count: int) -> None:
    """Make each lane's drive what `cross_on_piece` gives. The few lanes that meet a break drive again, one by one."""
    never_inline()
    legs, overdue = drives.legs, 0
    for at in groups(tables, count):
        next_break = times.next_break[at]
        legs.paused[at], legs.next_break[at], legs.spared[at] = 0, next_break, 0
        legs.rested[at] = not_rested(legs.arrival[at])
        is_due = is_overdue(tables, tables.fleet[types[at]], next_break, legs.arrival[at])
        overdue |= bits(is_due | (times.rested.clock[at] < inf)) << first_of(at)
    for lane in lanes_in(overdue):
        arc, vehicle = record_at(tables.arcs, drives.arc[lane]), tables.fleet[types[lane]]
        legs[lane], drives.pieces[lane] = cross_on_piece(tables, vehicle, arc.road, arc.length, times[lane])


@inline
def cross_lanes(
    tables: Tables, types: Pointer[int], paces: Pointer[Real], times: Columns[Times], drives: Drives, count: int
) -> None:
    """`walk.cross` along each lane's `drives.arc`."""
    drive_plainly(tables, paces, times.clock, drives, count)
    if TIME_RULES:
        complete_legs(tables, types, times, drives, count)
