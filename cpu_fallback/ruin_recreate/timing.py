"""A route's duration, in constant time for each place.

Each arc is taken to last as long as it does in the route's present timetable. Then a stretch of stops
is three numbers, and two stretches join in a few steps (after Vidal et al. 2013). That is exact with no
traffic, and else an estimate.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import RULES, Real
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.routing.records import Node, Tables
from cpu_fallback.routing.route import Stay
from cpu_fallback.routing.traffic import arrive, interval_of
from cpu_fallback.ruin_recreate.records import Link, Solution, Timing
from cpu_fallback.ruin_recreate.solution import head_of, tail_of
from cpu_fallback.rules.breaks import duty_of
from cpu_fallback.rules.windows import stay_at


class Stretch(NamedTuple):
    """A vehicle that enters by `limit` is on time, and is through `busy` later, but not before `ready`."""

    busy: Real
    ready: Real
    limit: Real


@inline
def timed_node(tables: Tables, work: Solution, link: int) -> Node | Stay:
    """A link's node as the present timetable meets it."""
    if RULES:
        before = work.links[link].prev
        arrival = work.timings[before].clock + work.timings[before].drive
        return stay_at(tables, work.links[link].node, work.links[before].length, arrival)
    return tables.nodes[work.links[link].node]


@inline
def stretch_of(tables: Tables, node: Node | Stay) -> Stretch:
    return Stretch(node.service, node.open + node.service, node.deadline if tables.hard_windows else inf)


@inline
def joined(first: Stretch, drive: Real, second: Stretch) -> Stretch:
    reach = first.busy + drive
    ready = larger(first.ready + drive + second.busy, second.ready)
    return Stretch(reach + second.busy, ready, smaller(first.limit, second.limit - reach))


@inline
def up_to(timing: Timing) -> Stretch:
    return Stretch(timing.busy_to, timing.ready_to, timing.limit_to)


@inline
def onward(timing: Timing) -> Stretch:
    return Stretch(timing.busy_from, timing.ready_from, timing.limit_from)


@inline
def duration_of(tables: Tables, vehicle_type: int, whole: Stretch, opening: Real) -> Real:
    """The least time for a whole route, from a depot that opens at `opening`."""
    duration = larger(whole.busy, whole.ready - larger(whole.limit, opening))
    if RULES:
        duty, busy = duty_of(tables, vehicle_type), whole.busy
        for k in range(duty.break_count):
            own = duty.breaks[k]
            if own.latest < whole.ready and own.earliest + own.duration > whole.ready - duration:
                busy += own.duration
        return larger(busy, duration)
    return duration


@inline
def time_arc(tables: Tables, link: Link, timing: Timing, pace: Real) -> None:
    """Time the arc from a link, at the clock nearest to its last one that is still possible."""
    clock = larger(smaller(timing.clock, link.latest + tables.nodes[link.node].service), link.leave)
    timing.clock, timing.drive = clock, arrive(tables, link.road, clock, link.length, pace) - clock
    if tables.intervals > 1:
        timing.interval = interval_of(tables, clock)


@routine
def sum_stretches(tables: Tables, work: Solution, route: int, first: int, last: int) -> None:
    """Sum the stretches that hold an arc from link `first` to link `last`."""
    links, timings, head, tail = work.links, work.timings, head_of(tables, route), tail_of(tables, route)
    opening, start, end = links[head].leave, timings[head], timings[tail]
    start.busy_to, start.ready_to = 0, opening
    start.limit_to = links[head].latest if tables.best_departure else opening
    end.busy_from, end.ready_from, end.limit_from = 0, -inf, links[tail].latest

    link, stretch = first, up_to(timings[first])
    while links[link].next != tail:
        drive, link = timings[link].drive, links[link].next
        stretch = joined(stretch, drive, stretch_of(tables, timed_node(tables, work, link)))
        timings[link].busy_to, timings[link].ready_to, timings[link].limit_to = stretch
    whole, state = joined(stretch, timings[link].drive, onward(end)), work.routes[route]
    state.busy, state.duration = whole.busy, duration_of(tables, state.vehicle_type, whole, opening)

    link, stretch = links[last].prev, onward(timings[last])
    while link != head:
        stretch = joined(stretch_of(tables, timed_node(tables, work, link)), timings[link].drive, stretch)
        timings[link].busy_from, timings[link].ready_from, timings[link].limit_from = stretch
        link = links[link].prev


@routine
def retime(tables: Tables, work: Solution, route: int) -> None:
    """Set the timetable to that of the route's exact departure."""
    links, state, link, tail = work.links, work.routes[route], head_of(tables, route), tail_of(tables, route)
    clock = state.departure
    while link != tail:
        timing = work.timings[link]
        timing.clock = clock
        time_arc(tables, links[link], timing, tables.fleet[state.vehicle_type].pace)
        link = links[link].next
        node = timed_node(tables, work, link)
        clock = larger(timing.clock + timing.drive, node.open) + node.service
    sum_stretches(tables, work, route, head_of(tables, route), tail)
