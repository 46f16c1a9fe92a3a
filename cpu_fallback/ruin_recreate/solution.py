"""Changing a `Solution`, and keeping or undoing the routes that an iteration has touched.

The nodes of a route's head and tail are its depots.
"""

from cpu_fallback.dialect import RULES, Pointer
from cpu_fallback.dialect.jit import inline, portable, routine
from cpu_fallback.dialect.pointer import copy
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.ruin_recreate.records import Chain, Link, Solution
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
def set_left_out(tables: Tables, chain: Chain, customer: int, change: int) -> None:
    """Leave out a customer who is in no route or, with a `change` of -1, take one up again."""
    work, changes, needs = chain.work, chain.changes, tables.needs[customer]
    work.links[customer].route, work.left_out = LEFT_OUT if change > 0 else -1, work.left_out + change
    work.prizes = work.prizes + change * needs.prize if work.left_out else 0.0
    work.priority = work.priority + change * needs.priority if work.left_out else 0.0
    changes.moved[changes.moved_count] = customer
    changes.moved_count += 1


@portable
def count_vehicle(tables: Tables, work: Solution, route: int, change: int) -> None:
    """Take a route's vehicle and its room at the end depot, or with a `change` of -1 give them back."""
    end = work.links[tail_of(tables, route)].node
    work.route_count += change
    work.used[work.routes[route].vehicle_type] += change
    if end != tables.nowhere:
        work.used[tables.type_count + end] += change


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
