"""A route's duration, in constant time for each place.

Each arc is taken to last as long as it does in the route's present timetable. Then a stretch of stops
is three numbers, and two stretches join in a few steps (after Vidal et al. 2013). That is exact with no
traffic, and else an estimate.
"""

from math import inf

from cpu_fallback.dialect import TIME_RULES, Real
from cpu_fallback.dialect.jit import portable, portable_routine, routine
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.dimensions.breaks import with_breaks
from cpu_fallback.dimensions.records import Hours
from cpu_fallback.dimensions.windows import window_at_stop
from cpu_fallback.solutions.records import IDLE_SHARE, Chain, Link, Solution, Stretch, Timing
from cpu_fallback.solutions.solution import head_of, tail_of
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import arrive, interval_of


@portable
def timed_hours(tables: Tables, work: Solution, link: int) -> Hours:
    """A link's window and service time, as the present timetable meets them."""
    before = work.links[link].prev
    arrival = work.timings[before].clock + work.timings[before].drive
    return window_at_stop(tables, work.links[link].node, work.links[before].length, arrival)


@portable
def deadline_in(tables: Tables, hours: Hours) -> Real:
    """The latest start in the window at hand."""
    return smaller(hours.close, hours.due) if TIME_RULES else hours.due


@portable
def stretch_of(tables: Tables, hours: Hours) -> Stretch:
    return Stretch(
        hours.service, hours.open + hours.service, deadline_in(tables, hours) if tables.hard_windows else inf
    )


@portable
def joined(first: Stretch, drive: Real, second: Stretch) -> Stretch:
    reach = first.busy + drive
    ready = larger(first.ready + drive + second.busy, second.ready)
    return Stretch(reach + second.busy, ready, smaller(first.limit, second.limit - reach))


@portable
def duration_of(vehicle: Vehicle, whole: Stretch, opening: Real) -> Real:
    """The least time for a whole route, from a depot that opens at `opening`."""
    duration = larger(whole.busy, whole.ready - larger(whole.limit, opening))
    return (
        larger(with_breaks(vehicle, whole.busy, whole.ready - duration, whole.ready), duration)
        if TIME_RULES
        else duration
    )


@portable
def time_arc(tables: Tables, link: Link, timing: Timing, pace: Real) -> None:
    """Time the arc from a link, at the clock nearest to its last one that is still possible."""
    clock = larger(smaller(timing.clock, link.latest + tables.nodes[link.node].service), link.leave)
    timing.clock, timing.drive = clock, arrive(tables, link.road, clock, link.length, pace) - clock
    if tables.intervals > 1:
        timing.interval = interval_of(tables, clock)


@portable
def set_end_stretches(tables: Tables, work: Solution, route: int) -> None:
    """Set the stretch up to a route's head, and the one from its tail on."""
    head, tail = work.links[head_of(tables, route)], work.links[tail_of(tables, route)]
    limit = head.latest if tables.best_departure else head.leave
    work.timings[head_of(tables, route)].up_to = Stretch(0.0, head.leave, limit)
    work.timings[tail_of(tables, route)].onward = Stretch(0.0, -inf, tail.latest)


@portable
def set_duration(tables: Tables, work: Solution, route: int) -> None:
    """Estimate a route's duration, once the stretch up to its last stop is summed."""
    state, tail = work.routes[route], tail_of(tables, route)
    last = work.timings[work.links[tail].prev]
    whole, opening = joined(last.up_to, last.drive, work.timings[tail].onward), work.links[head_of(tables, route)].leave
    state.busy, state.duration = whole.busy, duration_of(tables.fleet[state.vehicle_type], whole, opening)


@routine
def sum_stretches(tables: Tables, work: Solution, route: int, first: int, last: int) -> None:
    """Sum the stretches that hold an arc from link `first` to link `last`."""
    links, timings, head, tail = work.links, work.timings, head_of(tables, route), tail_of(tables, route)
    set_end_stretches(tables, work, route)
    link, stretch = first, timings[first].up_to
    while links[link].next != tail:
        drive, link = timings[link].drive, links[link].next
        timings[link].up_to = stretch = joined(stretch, drive, stretch_of(tables, timed_hours(tables, work, link)))
    set_duration(tables, work, route)

    link, stretch = links[last].prev, timings[last].onward
    while link != head:
        stretch = joined(stretch_of(tables, timed_hours(tables, work, link)), timings[link].drive, stretch)
        timings[link].onward, link = stretch, links[link].prev


@portable_routine
def retime(tables: Tables, work: Solution, route: int) -> None:
    """Set the timetable to that of the route's exact departure. Its stretches must then be summed."""
    links, state, link, tail = work.links, work.routes[route], head_of(tables, route), tail_of(tables, route)
    clock = state.departure
    while link != tail:
        timing = work.timings[link]
        timing.clock = clock
        time_arc(tables, links[link], timing, tables.fleet[state.vehicle_type].pace)
        link = links[link].next
        hours = timed_hours(tables, work, link)
        clock = larger(timing.clock + timing.drive, hours.open) + hours.service


@portable
def stretch_charge(tables: Tables, chain: Chain, route: int, whole: Stretch, more_driving: Real) -> Real:
    """What a route adds by its times, if it becomes this stretch and drives so much longer."""
    work = chain.work
    state, tail = work.routes[route], work.links[tail_of(tables, route)]
    vehicle = tables.fleet[state.vehicle_type]
    duration = duration_of(vehicle, whole, work.links[head_of(tables, route)].leave)
    violation = larger(duration - larger(vehicle.max_duration + tables.tie, state.duration), 0)
    if not tables.waiting:
        violation += larger((duration - whole.busy) - (state.duration - state.busy) - tables.tie, 0)
    if not tables.hard_windows:
        violation += larger(whole.ready - larger(tail.latest + tables.tie, tail.leave), 0)
    longer = (1 - IDLE_SHARE) * (duration - state.duration) + IDLE_SHARE * (whole.busy - state.busy)
    return vehicle.travel_cost * more_driving + vehicle.duration_cost * longer + chain.prices.per_time * violation
