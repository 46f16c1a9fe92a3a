"""Breaks. One is taken before the departure or in waiting time if it fits there, and else only when it must be.

A wait that is too short for a break may still be its best place. So from there on a second, `Rested` vehicle is
followed, for as long as it adds no lateness. Once the break must be taken, that one takes over if it is ahead.

Each loop here takes one break in a turn, and ends at the one after a vehicle's last, which starts at infinity.
"""

from math import inf

from cpu_fallback.dialect import CURVES, TIME_RULES, TRIPS, Bool, Int, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import anywhere, larger, like, smaller, where
from cpu_fallback.dimensions.records import Leg, Rested, Service, Times
from cpu_fallback.dimensions.windows import window_at_stop
from cpu_fallback.tables.records import Break, Tables, Vehicle
from cpu_fallback.tables.traffic import Piece, arrive, arrive_on_piece, distance_between


@portable
def has_breaks(vehicle: Vehicle) -> bool:
    return TIME_RULES and vehicle.break_count > 0


@portable
def earliest_end(vehicle: Vehicle, number: Int) -> Real:
    return vehicle.breaks[number].earliest + vehicle.breaks[number].duration


@portable
def may_rest(vehicle: Vehicle, next_break: int, clock: Real) -> bool:
    """Whether the next break's window has opened, so that there may be a `Rested` vehicle."""
    return bool(clock > vehicle.breaks[next_break].earliest)


@portable
def not_rested(clock: Real) -> Rested:
    return Rested(like(clock, inf), like(clock, 0))


@portable
def breaks_at_start(tables: Tables, vehicle: Vehicle, departure: Real) -> Int:
    """How many breaks fit before the departure."""
    taken = like(vehicle.number, 0)
    while True:
        is_over = earliest_end(vehicle, taken) - departure <= tables.time_tolerance
        if not anywhere(is_over):
            return taken
        taken += is_over


@portable
def is_overdue(tables: Tables, vehicle: Vehicle, next_break: Int, clock: Real) -> Bool:
    """Whether the next break must start before this clock."""
    return clock - vehicle.breaks[next_break].latest > tables.time_tolerance


@portable
def start_on_arc(tables: Tables, own: Break, entered: Real) -> Real:
    """A break on an arc starts as late as it may, unless even that is before the arc was entered."""
    return own.earliest if entered - own.latest > tables.time_tolerance else own.latest


@portable
def start_at_stop(own: Break, clock: Real) -> Real:
    return smaller(larger(clock, own.earliest), own.latest)


@portable
def rested_on_arc(tables: Tables, vehicle: Vehicle, road: int, times: Times, leg: Leg) -> Leg:
    """A leg with the drive of the `Rested` vehicle. That is given up if it meets a further break."""
    entered, detour = times.rested
    arrival = arrive(tables, road, entered, leg.length, vehicle.pace)
    if is_overdue(tables, vehicle, times.next_break + 1, arrival):
        return leg
    if leg.next_break == times.next_break:
        rested = Rested(arrival, detour + ((arrival - entered) - (leg.arrival - times.clock)))
        return Leg(leg.length, leg.arrival, leg.paused, leg.next_break, rested, leg.spared)
    paused = entered - times.clock - detour
    spared = vehicle.breaks[times.next_break].duration - paused
    is_ahead = leg.arrival - arrival > tables.time_tolerance
    return Leg(leg.length, arrival, paused, times.next_break + 1, leg.rested, spared) if is_ahead else leg


@portable
def breaks_on_arc(
    tables: Tables, vehicle: Vehicle, road: int, length: Real, times: Times, pieces: bool
) -> tuple[Leg, Piece]:
    """The drive along an arc with the breaks that fall on it and, with `pieces`, its `arc_piece`.

    A break makes the arc as much longer as the vehicle would have driven meanwhile. Under arrival functions, the arc
    is entered so much later instead.
    """
    clock, next_break = times.clock, times.next_break
    paused, stretched, resumed, piece = like(clock, 0), length, clock, Piece(clock, clock)
    while True:
        entered = clock + paused if CURVES else clock
        if pieces:
            arrival, piece = arrive_on_piece(tables, road, entered, stretched, vehicle.pace)
        else:
            arrival = arrive(tables, road, entered, stretched, vehicle.pace)
        arrival = larger(arrival, resumed)
        if not is_overdue(tables, vehicle, next_break, arrival):
            leg = Leg(length, arrival, paused, next_break, not_rested(clock), like(clock, 0))
            return rested_on_arc(tables, vehicle, road, times, leg) if times.rested.clock < inf else leg, piece
        start = start_on_arc(tables, vehicle.breaks[next_break], clock)
        stopped = larger(start, resumed)
        resumed, next_break = larger(start + vehicle.breaks[next_break].duration, stopped), next_break + 1
        paused += resumed - stopped
        if not CURVES:
            stretched += distance_between(tables, road, stopped, resumed) / vehicle.pace


@portable
def rests_in_wait(tables: Tables, own: Break, clock: Real, start: Real, rested: Rested) -> Bool:
    """Whether a wait from `clock` to `start` reaches into a break's window, and gives a better `Rested` vehicle."""
    begins = start_at_stop(own, clock)
    return (start - begins > tables.time_tolerance) & (begins + own.duration <= rested.clock)


@portable
def begins_to_rest(tables: Tables, vehicle: Vehicle, leg: Leg, service: Service) -> bool:
    """Whether the `Rested` vehicle that leaves a stop has taken its break there."""
    own = vehicle.breaks[service.next_break]
    return bool(
        service.next_break != leg.next_break or rests_in_wait(tables, own, leg.arrival, service.start, leg.rested)
    )


@portable
def times_of_rested(times: Times) -> Times:
    """The clock and the breaks of the `Rested` vehicle, as those of one that drives on by itself."""
    clock = times.rested.clock
    return Times(clock, times.travel, times.early, times.late, times.overtime, times.next_break + 1, not_rested(clock))


@portable
def rested_at_stop(
    tables: Tables, vehicle: Vehicle, node: Int, length: Real, next_break: Int, start: Real, rested: Rested
) -> Rested:
    """The `Rested` vehicle after a stop that the other starts to serve at `start`."""
    is_there = rested.clock < inf
    if not anywhere(is_there):
        return rested
    hours = window_at_stop(tables, node, length, where(is_there, rested.clock, start))
    begins = larger(hours.open, rested.clock)
    is_punctual = begins <= larger(hours.due, start) + tables.tie
    if TRIPS:
        is_punctual = is_punctual & (begins <= hours.arrive_by + tables.tie)
    is_kept = is_punctual & ~is_overdue(tables, vehicle, next_break + is_there, begins + hours.service)
    return Rested(where(is_kept, begins + hours.service, inf), rested.travel)


@portable
def breaks_at_stop(tables: Tables, vehicle: Vehicle, node: Int, leg: Leg) -> Service:
    """The service after the breaks that fit in its waiting time, and those that it would put off for too long."""
    clock, next_break, rested, zero = leg.arrival, leg.next_break, leg.rested, like(leg.arrival, 0)
    paused, spared, detour = zero, zero, zero
    while True:
        hours, own = window_at_stop(tables, node, leg.length, clock), vehicle.breaks[next_break]
        start, begins = larger(hours.open, clock) if tables.waiting else clock, start_at_stop(own, clock)
        fits_in_waiting = begins + own.duration - start <= tables.time_tolerance
        rests = fits_in_waiting | is_overdue(tables, vehicle, next_break, start + hours.service)
        if not anywhere(rests):
            is_better = rests_in_wait(tables, own, clock, start, rested)
            better = where(is_better, Rested(begins + own.duration, zero), rested)
            after = rested_at_stop(tables, vehicle, node, leg.length, next_break, start, better)
            jump = smaller(own.latest - hours.service, hours.close)
            return Service(hours, start, paused, jump, next_break, after, spared, detour)
        ends = larger(begins + own.duration, clock)
        takes_over = rests & ~fits_in_waiting & (ends - rested.clock > tables.time_tolerance)
        pause = where(takes_over, rested.clock - clock, ends - larger(begins, clock))
        spared = where(takes_over, own.duration + rested.travel - pause, spared)
        detour, paused = where(takes_over, rested.travel, detour), where(rests, paused + pause, paused)
        clock = where(takes_over, rested.clock, where(rests, ends, clock))
        next_break, rested = next_break + rests, where(rests, not_rested(clock), rested)


@portable
def note_breaks_on_arc(tables: Tables, vehicle: Vehicle, starts: Pointer[Real], times: Times, leg: Leg) -> None:
    """Write the starts of a leg's breaks. That of a `Rested` vehicle has been written already."""
    for k in range(times.next_break + (leg.spared != 0), leg.next_break):
        starts[k] = start_on_arc(tables, vehicle.breaks[k], times.clock)


@portable
def note_breaks_from(vehicle: Vehicle, starts: Pointer[Real], clock: Real, first: int, last: int) -> Real:
    """Write the starts of some breaks that follow each other from this clock on. Tells when they end."""
    for k in range(first, last):
        starts[k] = start_at_stop(vehicle.breaks[k], clock)
        clock = larger(starts[k] + vehicle.breaks[k].duration, clock)
    return clock


@portable
def note_breaks_at_stop(tables: Tables, vehicle: Vehicle, starts: Pointer[Real], leg: Leg, service: Service) -> None:
    """Write the starts of the breaks before a service, and that of a `Rested` vehicle which begins there."""
    clock, took_over = leg.rested.clock if service.spared != 0 else leg.arrival, service.spared != 0
    clock = note_breaks_from(vehicle, starts, clock, leg.next_break + took_over, service.next_break)
    rested = leg.rested if service.next_break == leg.next_break else not_rested(clock)
    if rests_in_wait(tables, vehicle.breaks[service.next_break], clock, service.start, rested):
        starts[service.next_break] = start_at_stop(vehicle.breaks[service.next_break], clock)


@portable
def breaks_at_end(tables: Tables, vehicle: Vehicle, starts: Pointer[Real], opening: Real, closing: Real) -> int:
    """A pinned break that starts outside its window, reaches out of the shift or overlaps another is a breach."""
    count, free = 0, opening
    for k in range(vehicle.break_count):
        own, start = vehicle.breaks[k], starts[k]
        off = larger(larger(own.open, free) - start, start - smaller(own.close, closing - own.duration))
        count, free = count + (off > tables.time_tolerance), larger(start + own.duration, free)
    return count


@portable
def with_breaks(vehicle: Vehicle, busy: Real, first: Real, last: Real) -> Real:
    """The time that a route is busy, with the breaks that must fall between its departure and its end."""
    for k in range(vehicle.break_count):
        if vehicle.breaks[k].latest < last and earliest_end(vehicle, k) > first:
            busy += vehicle.breaks[k].duration
    return busy
