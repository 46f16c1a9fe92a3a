"""Breaks. One is taken before the departure or in waiting time if it fits there, and else only when it must be.

`rested` counts those that have been taken.
"""

from typing import NamedTuple

from cpu_fallback.dialect import CURVES, Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import larger, like, smaller
from cpu_fallback.routing.records import Arc, Break, Tables
from cpu_fallback.routing.route import Stay
from cpu_fallback.routing.traffic import Piece, arrive, arrive_on_piece, distance_between
from cpu_fallback.rules.records import MOST_BREAKS
from cpu_fallback.rules.windows import stay_at


class Duty(NamedTuple):
    """A vehicle type, and the breaks that it has to take."""

    vehicle_type: int
    pace: Real
    breaks: Pointer[Break]
    break_count: int
    pins: bool
    """Whether `breaks` is the route's own copy, in which each is narrowed to the start that it gets."""


class Reached(NamedTuple):
    """A clock, and how much of the time up to it went on breaks."""

    clock: Real
    paused: Real
    rested: int


@inline
def duty_of(tables: Tables, vehicle_type: int) -> Duty:
    breaks, count = tables.breaks + MOST_BREAKS * vehicle_type, tables.type_rules[vehicle_type].break_count
    return Duty(vehicle_type, tables.fleet[vehicle_type].pace, breaks, count, False)


@inline
def take_break(duty: Duty, rested: int, start: Real) -> Real:
    """Tells when it ends."""
    if duty.pins:
        duty.breaks[rested].earliest = duty.breaks[rested].latest = start
    return start + duty.breaks[rested].duration


@inline
def rest_before(tables: Tables, duty: Duty, departure: Real) -> int:
    for rested in range(duty.break_count):
        own = duty.breaks[rested]
        if own.earliest + own.duration - departure > tables.time_tolerance:
            return rested
        take_break(duty, rested, own.earliest)
    return duty.break_count


@inline
def rest_on_arc(tables: Tables, duty: Duty, arc: Arc, clock: Real, rested: int, pieces: bool) -> tuple[Reached, Piece]:
    """The arrival and, with `pieces`, its `arc_piece`. A break makes the arc as much longer as the vehicle would have
    driven meanwhile. Under arrival functions, the arc is entered so much later instead.
    """
    paused, length, resumed, piece = like(clock, 0), arc.length, clock, Piece(clock, clock)
    while True:
        entered = clock + paused if CURVES else clock
        if pieces:
            arrival, piece = arrive_on_piece(tables, arc.road, entered, length, duty.pace)
        else:
            arrival = arrive(tables, arc.road, entered, length, duty.pace)
        arrival = larger(arrival, resumed)
        if rested == duty.break_count or arrival - duty.breaks[rested].latest <= tables.time_tolerance:
            return Reached(arrival, paused, rested), piece
        own = duty.breaks[rested]
        start = own.earliest if clock - own.latest > tables.time_tolerance else own.latest  # or before the departure
        stopped = larger(start, resumed)
        resumed, rested = larger(take_break(duty, rested, start), stopped), rested + 1
        paused += resumed - stopped
        if not CURVES:
            length += distance_between(tables, arc.road, stopped, resumed) / duty.pace


@inline
def rest_at_stop(tables: Tables, duty: Duty, node: int, length: Real, arrived: Reached) -> tuple[Reached, Stay]:
    """The start of the service, after an arc of this length."""
    clock, paused, rested = arrived.clock, like(length, 0), arrived.rested
    while True:
        stay = stay_at(tables, node, length, clock)
        start = larger(stay.open, clock) if tables.waiting else clock
        if rested == duty.break_count:
            return Reached(start, paused, rested), stay
        own = duty.breaks[rested]
        begins = smaller(larger(clock, own.earliest), own.latest)
        fits_in_waiting = begins + own.duration - start <= tables.time_tolerance
        if not fits_in_waiting and start + stay.service - own.latest <= tables.time_tolerance:
            return Reached(start, paused, rested), stay
        ends, rested = larger(take_break(duty, rested, begins), clock), rested + 1
        clock, paused = ends, paused + (ends - larger(begins, clock))


@inline
def rest_after(duty: Duty, clock: Real, rested: int) -> None:
    """Take those that are left when the route ends."""
    for k in range(rested, duty.break_count):
        clock = take_break(duty, k, smaller(larger(clock, duty.breaks[k].earliest), duty.breaks[k].latest))


@inline
def misplaced_breaks(tables: Tables, duty: Duty, opening: Real, closing: Real) -> int:
    """How many pinned ones start outside their window, reach out of the shift, or overlap the one before."""
    count, free = 0, opening
    for k in range(duty.break_count):
        own, start = duty.breaks[k], duty.breaks[k].earliest
        off = larger(larger(own.open, free) - start, start - smaller(own.close, closing - own.duration))
        count, free = count + (off > tables.time_tolerance), larger(start + own.duration, free)
    return count
