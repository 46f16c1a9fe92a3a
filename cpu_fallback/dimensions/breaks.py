"""Breaks. One is taken before the departure or in waiting time if it fits there, and else only when it must be.

Each loop here takes one break in a turn, and ends at the one after a vehicle's last, which starts at infinity.
"""

from cpu_fallback.dialect import CURVES, TIME_RULES, Bool, Int, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import anywhere, larger, like, smaller, where
from cpu_fallback.dimensions.records import Leg, Service, Times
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
            return Leg(length, arrival, paused, next_break), piece
        start = start_on_arc(tables, vehicle.breaks[next_break], clock)
        stopped = larger(start, resumed)
        resumed, next_break = larger(start + vehicle.breaks[next_break].duration, stopped), next_break + 1
        paused += resumed - stopped
        if not CURVES:
            stretched += distance_between(tables, road, stopped, resumed) / vehicle.pace


@portable
def breaks_at_stop(tables: Tables, vehicle: Vehicle, node: Int, leg: Leg) -> Service:
    """The service after the breaks that fit in its waiting time, and those that it would put off for too long."""
    clock, paused, next_break = leg.arrival, like(leg.arrival, 0), leg.next_break
    while True:
        hours, own = window_at_stop(tables, node, leg.length, clock), vehicle.breaks[next_break]
        start, begins = larger(hours.open, clock) if tables.waiting else clock, start_at_stop(own, clock)
        fits_in_waiting = begins + own.duration - start <= tables.time_tolerance
        rests = fits_in_waiting | is_overdue(tables, vehicle, next_break, start + hours.service)
        if not anywhere(rests):
            return Service(hours, start, paused, smaller(own.latest - hours.service, hours.close), next_break)
        ends = larger(begins + own.duration, clock)
        paused, clock = where(rests, paused + (ends - larger(begins, clock)), paused), where(rests, ends, clock)
        next_break += rests


@portable
def note_breaks(
    tables: Tables, vehicle: Vehicle, starts: Pointer[Real], times: Times, leg: Leg, next_break: int
) -> None:
    """Write the starts of the breaks on a leg, and of those that follow it, up to `next_break`."""
    for k in range(times.next_break, leg.next_break):
        starts[k] = start_on_arc(tables, vehicle.breaks[k], times.clock)
    clock = leg.arrival
    for k in range(leg.next_break, next_break):
        starts[k] = start_at_stop(vehicle.breaks[k], clock)
        clock = larger(starts[k] + vehicle.breaks[k].duration, clock)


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
