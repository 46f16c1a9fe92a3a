"""What each link knows of its route, so that a place can be judged in constant time.

`leave` and `latest` are exact, and decide whether a customer fits between two others. They let a vehicle
wait, so where it may not they only rule places out.
"""

from math import inf

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.routing.records import Node, Tables
from cpu_fallback.routing.traffic import advance, arrive
from cpu_fallback.ruin_recreate.records import Chain, Link
from cpu_fallback.ruin_recreate.solution import head_of, is_stop, join, tail_of
from cpu_fallback.ruin_recreate.timing import sum_stretches, time_arc


@inline
def leave_after(tables: Tables, before: Link, node: Node, pace: Real) -> Real:
    return larger(arrive(tables, before.road, before.leave, before.length, pace), node.open) + node.service


@inline
def latest_before(tables: Tables, link: Link, latest: Real, pace: Real) -> Real:
    """The latest arrival that adds no lateness here, and reaches the next link by `latest`."""
    node = tables.nodes[link.node]
    if link.length > 0 and latest < inf:
        latest = advance(tables, link.road, latest, link.length, -pace)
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
        leave, past = leave_after(tables, before, tables.nodes[links[link].node], pace), past or link == last
        if past and leave == links[link].leave:
            break
        links[link].leave = leave

    link, past = links[last].prev, False
    while is_stop(tables, link):
        here = links[link]
        latest, past = latest_before(tables, here, links[here.next].latest, pace), past or link == first
        if past and latest == here.latest:
            break
        here.latest, link = latest, here.prev

    if chain.setup.timed:
        link = first
        while link != last:
            time_arc(tables, links[link], work.timings[link], pace)
            link = links[link].next
        sum_stretches(tables, work, route, first, last)


@routine
def rebuild(tables: Tables, chain: Chain, route: int) -> None:
    """Work out all of a route from its type, its depots and the order of its links."""
    links, state, head, tail = (
        chain.work.links,
        chain.work.routes[route],
        head_of(tables, route),
        tail_of(tables, route),
    )
    link, size, load, distance = head, -1, 0.0, 0.0
    while link != tail:
        here = links[link]
        join(tables, links, link, here.next)
        size, load, distance = size + 1, load + tables.nodes[here.node].demand, distance + here.length
        here.route, link = route, here.next
    state.size, state.load, state.distance = size, load, distance
    links[head].leave, links[head].latest = (
        tables.depots[links[head].node].open,
        tables.depots[links[head].node].latest_departure,
    )
    links[tail].route, links[tail].latest = route, tables.nodes[links[tail].node].deadline
    update_bounds(tables, chain, head, tail)
