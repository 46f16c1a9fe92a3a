"""What each link knows of its route, so that a place can be judged in constant time.

`leave` and `latest` are exact, and decide whether a customer fits between two others. They let a vehicle
wait, so where it may not they only rule places out.
"""

from math import inf

from cpu_fallback.dialect import RULES, TIME_RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import portable, routine
from cpu_fallback.dialect.vector import larger
from cpu_fallback.dimensions.breaks import may_rest
from cpu_fallback.dimensions.records import Rested, Service, Times
from cpu_fallback.dimensions.shifts import first_departure, last_departure
from cpu_fallback.dimensions.windows import window_before
from cpu_fallback.routing.walk import closing_time, cross, service_at
from cpu_fallback.solutions.loads import carry_load, excess_if
from cpu_fallback.solutions.records import Chain, Link, Solution
from cpu_fallback.solutions.solution import head_of, is_stop, join, tail_of
from cpu_fallback.solutions.timing import sum_stretches, time_arc
from cpu_fallback.solutions.trips import update_trips
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import retreat


@portable
def service_after(tables: Tables, vehicle: Vehicle, road: int, length: Real, node: int, times: Times) -> Service:
    """The service at the end of an arc, by a vehicle that may wait."""
    own = service_at(tables, vehicle, node, cross(tables, vehicle, road, length, times))
    start = larger(own.start, own.hours.open)
    return Service(own.hours, start, own.paused, own.jump, own.next_break, own.rested, own.spared, own.detour)


@portable
def leaving(service: Service) -> Times:
    """The times after a service, without their sums."""
    return Times(service.start + service.hours.service, 0.0, 0.0, 0.0, 0.0, service.next_break, service.rested)


@portable
def times_at(tables: Tables, links: Pointer[Link], vehicle: Vehicle, link: int) -> Times:
    """The times at which a link is left. No link keeps its `Rested` vehicle, so that is followed again."""
    first = link
    while TIME_RULES and is_stop(tables, first) and may_rest(vehicle, links[first].next_break, links[first].leave):
        first = links[first].prev
    times = Times(links[first].leave, 0.0, 0.0, 0.0, 0.0, links[first].next_break, Rested(inf, 0.0))
    while TIME_RULES and first != link:
        own = links[first]
        times, first = leaving(service_after(tables, vehicle, own.road, own.length, own.next, times)), own.next
    return times


@portable
def carry_leave(tables: Tables, links: Pointer[Link], vehicle: Vehicle, first: int, last: int) -> None:
    """Carry `leave` forward from link `first`, until nothing changes any more after link `last`."""
    link, is_past, times = first, False, times_at(tables, links, vehicle, first)
    while True:
        before, here = links[link], links[links[link].next]
        times, link = leaving(service_after(tables, vehicle, before.road, before.length, here.node, times)), before.next
        is_past, is_same = is_past or link == last, times.clock == here.leave
        if TIME_RULES:
            is_same = (
                is_same and times.next_break == here.next_break and not may_rest(vehicle, here.next_break, here.leave)
            )
            here.next_break = times.next_break
        if is_past and is_same:
            return
        here.leave = times.clock
        if not is_stop(tables, link):
            return


@portable
def carry_latest(tables: Tables, links: Pointer[Link], vehicle: Vehicle, first: int, last: int) -> None:
    """Carry `latest` back from link `last`, until nothing changes any more before link `first`."""
    # The setup at `last` depends on the arc that leads there.
    link, is_past = last if TIME_RULES and is_stop(tables, last) else links[last].prev, False
    while is_stop(tables, link):
        here = links[link]
        done = retreat(tables, here.road, links[here.next].latest, here.length, vehicle.pace)
        latest, is_past = (
            window_before(tables, here.node, links[here.prev].length, done, True, True),
            is_past or link == first,
        )
        if is_past and latest == here.latest:
            return
        here.latest, link = latest, here.prev


@routine
def update_bounds(tables: Tables, chain: Chain, first: int, last: int) -> None:
    """Bring a route up to date after its arcs from link `first` to link `last` have changed."""
    work = chain.work
    links, route = work.links, work.links[first].route
    if TRIPS:
        update_trips(tables, chain, route)
        return
    vehicle = tables.fleet[work.routes[route].vehicle_type]
    carry_leave(tables, links, vehicle, first, last)
    carry_latest(tables, links, vehicle, first, last)
    if RULES:
        for kind in range(tables.load_count):
            carry_load(tables, work, first, kind, True)
            carry_load(tables, work, last, kind, False)
        work.routes[route].excess_load = excess_if(tables, work, first, 0)
    if chain.setup.timed:
        link = first
        while link != last:
            time_arc(tables, links[link], work.timings[link], vehicle.pace)
            link = links[link].next
        sum_stretches(tables, work, route, first, last)


@portable
def sum_route(tables: Tables, work: Solution, route: int) -> None:
    """Work out a route's arcs, sums and ends from its type, its depots and the order of its links."""
    links, state, link, tail = work.links, work.routes[route], head_of(tables, route), tail_of(tables, route)
    vehicle, head = tables.fleet[state.vehicle_type], links[link]
    size, load, distance, service = -1, 0.0, 0.0, 0.0
    while link != tail:
        here = links[link]
        join(tables, links, link, here.next)
        size, load, distance = size + 1, load + tables.nodes[here.node].demand, distance + here.length
        service += tables.nodes[here.node].service
        here.route, link = route, here.next
    state.size, state.load, state.distance, state.service = size, load, distance, service
    head.leave, head.latest = first_departure(tables, vehicle, head.node), last_departure(tables, vehicle, head.node)
    head.next_break, links[tail].route, links[tail].latest = 0, route, closing_time(tables, vehicle, links[tail].node)


@routine
def rebuild(tables: Tables, chain: Chain, route: int) -> None:
    """Work out all of a route from its type, its depots and the order of its links."""
    sum_route(tables, chain.work, route)
    update_bounds(tables, chain, head_of(tables, route), tail_of(tables, route))
