"""What each link knows of its route, so that a place can be judged in constant time.

`leave` and `latest` are exact, and decide whether a customer fits between two others. They let a vehicle
wait, so where it may not they only rule places out.
"""

from math import inf

from cpu_fallback.dialect import RULES, Pointer, Real
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.routing.records import Node, Tables
from cpu_fallback.routing.traffic import advance, arrive
from cpu_fallback.ruin_recreate.records import Chain, Link
from cpu_fallback.ruin_recreate.rules import carry_load, excess_at, leave_by_rules
from cpu_fallback.ruin_recreate.solution import head_of, is_stop, join, tail_of
from cpu_fallback.ruin_recreate.timing import sum_stretches, time_arc
from cpu_fallback.rules.breaks import duty_of
from cpu_fallback.rules.shifts import last_departure, shift_closes, shift_opens
from cpu_fallback.rules.windows import latest_arrival


@inline
def leave_after(tables: Tables, before: Link, node: Node, pace: Real) -> Real:
    return larger(arrive(tables, before.road, before.leave, before.length, pace), node.open) + node.service


@inline
def latest_before(tables: Tables, links: Pointer[Link], link: Link, pace: Real) -> Real:
    """The latest arrival that adds no lateness here, and reaches the next link by its own."""
    node, latest = tables.nodes[link.node], links[link.next].latest
    if link.length > 0 and latest < inf:
        latest = advance(tables, link.road, latest, link.length, -pace)
    if RULES:
        return latest_arrival(tables, link.node, links[link.prev].length, latest)
    return larger(smaller(latest - node.service, node.deadline), node.open)


@routine
def update_bounds(tables: Tables, chain: Chain, first: int, last: int) -> None:
    """Bring a route up to date after its arcs from link `first` to link `last` have changed."""
    work = chain.work
    links, route = work.links, work.links[first].route
    pace, tail = tables.fleet[work.routes[route].vehicle_type].pace, tail_of(tables, route)

    link, past = first, False
    while link != tail:
        before, link = links[link], links[link].next
        if RULES:
            leave, rested = leave_by_rules(
                tables, duty_of(tables, work.routes[route].vehicle_type), before, links[link].node
            )
            if rested != links[link].rested:
                links[link].leave, links[link].rested = inf, rested
        else:
            leave = leave_after(tables, before, tables.nodes[links[link].node], pace)
        past = past or link == last
        if past and leave == links[link].leave:
            break
        links[link].leave = leave

    link, past = last if RULES and is_stop(tables, last) else links[last].prev, False  # its setup may have changed
    while is_stop(tables, link):
        here = links[link]
        latest, past = latest_before(tables, links, here, pace), past or link == first
        if past and latest == here.latest:
            break
        here.latest, link = latest, here.prev

    if RULES:
        for kind in range(tables.load_count):
            carry_load(tables, work, first, kind, True)
            carry_load(tables, work, last, kind, False)
        work.routes[route].excess_load = excess_at(tables, work, first, 0)
    if chain.setup.timed:
        link = first
        while link != last:
            time_arc(tables, links[link], work.timings[link], pace)
            link = links[link].next
        sum_stretches(tables, work, route, first, last)


@routine
def rebuild(tables: Tables, chain: Chain, route: int) -> None:
    """Work out all of a route from its type, its depots and the order of its links."""
    links = chain.work.links
    state = chain.work.routes[route]
    head = head_of(tables, route)
    tail = tail_of(tables, route)
    link, size, load, distance, state.service = head, -1, 0.0, 0.0, 0.0
    while link != tail:
        here = links[link]
        join(tables, links, link, here.next)
        size, load, distance = size + 1, load + tables.nodes[here.node].demand, distance + here.length
        state.service += tables.nodes[here.node].service
        here.route, link = route, here.next
    state.size, state.load, state.distance = size, load, distance
    links[head].leave, links[head].latest = (
        tables.depots[links[head].node].open,
        tables.depots[links[head].node].latest_departure,
    )
    links[tail].route, links[tail].latest = route, tables.nodes[links[tail].node].deadline
    if RULES:
        links[head].leave, links[head].rested = shift_opens(tables, state.vehicle_type, links[head].node), 0
        links[head].latest = last_departure(tables, state.vehicle_type, links[head].node)
        links[tail].latest = shift_closes(tables, state.vehicle_type, links[tail].node)
    update_bounds(tables, chain, head, tail)
