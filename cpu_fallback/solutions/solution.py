"""Changing a `Solution`, and keeping or undoing the routes that an iteration has touched.

The nodes of a route's head and tail are its depots.
"""

from cpu_fallback.dialect import RULES, TRIPS, Pointer
from cpu_fallback.dialect.jit import inline, portable, routine
from cpu_fallback.dialect.pointer import copy
from cpu_fallback.dimensions.records import LEFT_OUT, NO_RELOAD
from cpu_fallback.dimensions.shipments import partner_of
from cpu_fallback.solutions.records import Chain, Link, Solution
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables


@portable
def head_of(tables: Tables, route: int) -> int:
    return int(tables.nowhere + 2 * route)


@portable
def tail_of(tables: Tables, route: int) -> int:
    return int(tables.nowhere + 2 * route + 1)


@portable
def is_stop(tables: Tables, link: int) -> bool:
    return bool(link < tables.nowhere)


@portable
def join(tables: Tables, links: Pointer[Link], first: int, second: int) -> None:
    a, b = links[first], links[second]
    arc = arc_between(tables, a.node, b.node)
    a.next, b.prev, a.length, a.road = second, first, arc.length, arc.road


@portable
def touch(chain: Chain, route: int) -> None:
    chain.work.routes[route].priced = False
    changes = chain.changes
    if not changes.marks[route]:
        changes.marks[route] = True
        changes.touched[changes.touched_count] = route
        changes.touched_count += 1


@portable
def take_out(chain: Chain, customer: int) -> None:
    """Make a customer absent. The caller joins the links on its two sides."""
    work = chain.work
    work.routes[work.links[customer].route].size -= 1
    work.links[customer].route = -1
    work.absent[work.absent_count] = customer
    work.absent_count += 1


@portable
def count_left_out(tables: Tables, chain: Chain, customer: int, change: int) -> None:
    """Leave out a customer who is in no route or, with a `change` of -1, take one up again."""
    work, changes, needs = chain.work, chain.changes, tables.needs[customer]
    work.links[customer].route, work.left_out = LEFT_OUT if change > 0 else -1, work.left_out + change
    work.prizes = work.prizes + change * needs.prize if work.left_out else 0.0
    work.priority = work.priority + change * needs.priority if work.left_out else 0.0
    changes.moved[changes.moved_count] = customer
    changes.moved_count += 1


@portable
def set_left_out(tables: Tables, chain: Chain, customer: int, change: int) -> None:
    """`count_left_out`, with the other end of its shipment."""
    count_left_out(tables, chain, customer, change)
    if partner_of(tables, customer):
        count_left_out(tables, chain, partner_of(tables, customer), change)


@portable
def reload_after(work: Solution, link: int) -> int:
    return work.trips[link].reload if TRIPS else NO_RELOAD


@portable
def count_vehicle(tables: Tables, work: Solution, route: int, change: int) -> None:
    """Take a route's vehicle and its room at the end depot, or with a `change` of -1 give them back."""
    end = work.links[tail_of(tables, route)].node
    work.route_count += change
    work.used[work.routes[route].vehicle_type] += change
    if end != tables.nowhere:
        work.used[tables.type_count + end] += change


@portable
def link_in(tables: Tables, chain: Chain, customer: int, slot: int) -> None:
    """Put a customer after a link. The route's bounds must then be updated."""
    links = chain.work.links
    route, following = links[slot].route, links[slot].next
    state = chain.work.routes[route]
    touch(chain, route)
    state.size, state.load = state.size + 1, state.load + tables.nodes[customer].demand
    state.service += tables.nodes[customer].service
    state.distance -= links[slot].length
    join(tables, links, slot, customer)
    join(tables, links, customer, following)
    state.distance += links[slot].length + links[customer].length
    links[customer].route = route
    if chain.setup.timed and not TRIPS:
        timing = chain.work.timings[slot]
        chain.work.timings[customer].clock = timing.clock + tables.nodes[customer].service + timing.drive / 2


@portable
def link_out(tables: Tables, chain: Chain, slot: int, count: int) -> None:
    """Take out so many customers that follow a link. Unless the route is empty, its bounds must then be updated."""
    work = chain.work
    links, route = work.links, work.links[slot].route
    state, link = work.routes[route], links[slot].next
    load, service, distance = state.load, state.service, state.distance - links[slot].length
    for _ in range(count):
        load, service = load - tables.nodes[link].demand, service - tables.nodes[link].service
        distance -= links[link].length
        take_out(chain, link)
        if TRIPS:  # the gap keeps one of the reloads that were in it
            work.trips[slot].reload = max(work.trips[slot].reload, work.trips[link].reload)
        link = links[link].next
    join(tables, links, slot, link)
    state.load, state.service, state.distance = load, service, distance + links[slot].length
    if state.size == 0:
        count_vehicle(tables, work, route, -1)


@portable
def lacks_vehicle(tables: Tables, work: Solution, vehicle_type: int) -> bool:
    return bool(work.used[vehicle_type] >= tables.fleet[vehicle_type].count)


@portable
def lacks_room(tables: Tables, work: Solution, end: int) -> bool:
    return bool(end != tables.nowhere and work.used[tables.type_count + end] >= tables.depots[end].max_arrivals)


@portable
def clear_route(tables: Tables, work: Solution, route: int) -> None:
    """Put a route's head and its tail next to each other."""
    head, tail = head_of(tables, route), tail_of(tables, route)
    work.route_span, work.links[head].next, work.links[tail].prev = max(work.route_span, route + 1), tail, head


@inline
def vacant_route(tables: Tables, chain: Chain) -> int:
    """An empty route, cleared."""
    work, route = chain.work, 0
    while route < work.route_span and work.routes[route].size:
        route += 1
    clear_route(tables, work, route)
    return route


@portable
def copy_link(tables: Tables, chain: Chain, target: Solution, source: Solution, link: int) -> None:
    copy(target.links[link], source.links[link])
    if chain.setup.timed:
        copy(target.timings[link], source.timings[link])
    if TRIPS:
        copy(target.trips[link], source.trips[link])
    if RULES:
        for own in range(2 * tables.load_count * link, 2 * tables.load_count * (link + 1)):
            target.loads[own] = source.loads[own]


@portable
def copy_sums(chain: Chain, target: Solution, source: Solution) -> None:
    """Copy a solution's sums, and who has been left out or taken up again."""
    target.cost, target.violation, target.excess_load = source.cost, source.violation, source.excess_load
    target.fitness, target.route_span, target.route_count = source.fitness, source.route_span, source.route_count
    target.absent_count, target.excess_vehicles = source.absent_count, source.excess_vehicles
    if RULES:
        for k in range(chain.changes.moved_count):
            target.links[chain.changes.moved[k]].route = source.links[chain.changes.moved[k]].route
        target.prizes, target.priority, target.left_out = source.prizes, source.priority, source.left_out


@routine
def copy_routes(
    tables: Tables, chain: Chain, target: Solution, source: Solution, routes: Pointer[int], count: int
) -> None:
    """Make two solutions equal that differ only in these routes and in who is absent."""
    links = source.links
    for k in range(count):
        copy(target.routes[routes[k]], source.routes[routes[k]])
        link, tail = head_of(tables, routes[k]), tail_of(tables, routes[k])
        while source.routes[routes[k]].size:
            copy_link(tables, chain, target, source, link)
            if link == tail:
                break
            link = links[link].next
    copy_sums(chain, target, source)
    for k in range(source.absent_count):
        target.absent[k] = source.absent[k]
        target.links[source.absent[k]].route = -1
    for k in range(tables.type_count + tables.depot_count):
        target.used[k] = source.used[k]


@inline
def end_iteration(tables: Tables, chain: Chain, kept: bool) -> None:
    """Make `work` the current solution, or undo it."""
    changes = chain.changes
    target, source = (chain.current, chain.work) if kept else (chain.work, chain.current)
    copy_routes(tables, chain, target, source, changes.touched, changes.touched_count)
    for k in range(changes.touched_count):
        changes.marks[changes.touched[k]] = False
    changes.touched_count = changes.moved_count = 0
