"""Taking strings of customers out of neighbouring routes, and changes that the gaps make room for."""

from cpu_fallback.dialect import MEASURED, RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import inline, portable, routine
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.dimensions.shipments import pickup_of
from cpu_fallback.routing.walk import breaches_at_stop
from cpu_fallback.ruin_recreate.orders import close_gap, mend_route, seam_before, slot_in_heavy_trip
from cpu_fallback.ruin_recreate.random import below, uniform
from cpu_fallback.ruin_recreate.vehicles import assign, is_free, random_assignment
from cpu_fallback.solutions.bonds import is_under_way
from cpu_fallback.solutions.bounds import rebuild, update_bounds
from cpu_fallback.solutions.loads import excess_of
from cpu_fallback.solutions.pricing import assignment_of
from cpu_fallback.solutions.records import (
    ANNEAL,
    MOST_SWEPT,
    REASSIGN_RATE,
    SPLIT_RATE,
    SWEEP_AFTER,
    TURN_RATE,
    Chain,
    Link,
    Solution,
)
from cpu_fallback.solutions.solution import (
    count_vehicle,
    head_of,
    is_stop,
    link_out,
    set_left_out,
    tail_of,
    touch,
    vacant_route,
)
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import arrive


@routine
def remove_after(tables: Tables, chain: Chain, slot: int, count: int) -> None:
    """Take out so many customers that follow a link. Under `TRIPS` the route must then be mended."""
    link_out(tables, chain, slot, count)
    if not TRIPS and chain.work.routes[chain.work.links[slot].route].size:
        update_bounds(tables, chain, slot, chain.work.links[slot].next)


@portable
def slot_before_string(tables: Tables, links: Pointer[Link], customer: int, size: int, before: int) -> int:
    """The link before a string of this size that holds a customer, with so many stops `before` it if there are."""
    first, last = customer, customer
    for k in range(size - 1):
        if is_stop(tables, links[first].prev) and (k < before or not is_stop(tables, links[last].next)):
            first = links[first].prev
        else:
            last = links[last].next
    return links[first].prev


@portable
def anchors_spared(tables: Tables, chain: Chain, route: int) -> int:
    """1 if strings begin after the route's first stop, which is an anchor; else 0."""
    return int(is_under_way(tables, chain, route) and chain.work.routes[route].size > 1)


@inline
def remove_string(tables: Tables, chain: Chain, customer: int, longest: Real) -> int:
    """Take out a string at a customer, and at times spare a stretch inside it. Tells a link that a gap follows."""
    links = chain.work.links
    anchors = anchors_spared(tables, chain, links[customer].route)
    size = chain.work.routes[links[customer].route].size - anchors
    count, spared = 1 + int(uniform(chain) * min(longest, size)), 0
    if 1 < count < size and uniform(chain) < SPLIT_RATE:
        spared = 1
        while count + spared < size and uniform(chain) > chain.settings.split_depth:
            spared += 1

    slot = slot_before_string(tables, links, customer, count + spared, below(chain, count + spared))
    if anchors and not is_stop(tables, slot):
        slot = links[slot].next
    if spared:
        ahead = 1 + below(chain, count - 1)
        remove_after(tables, chain, slot, ahead)
        count -= ahead
        for _ in range(spared):
            slot = links[slot].next
    remove_after(tables, chain, slot, count)
    return close_gap(tables, chain, links[slot].route, slot) if TRIPS else int(slot)


@portable
def reaches(tables: Tables, work: Solution, first: Link, second: Link) -> bool:
    arc, pace = arc_between(tables, first.node, second.node), tables.fleet[work.routes[first.route].vehicle_type].pace
    return bool(arrive(tables, arc.road, first.leave, arc.length, pace) <= second.latest + tables.tie)


@inline
def trade_tails(tables: Tables, chain: Chain, one: int, other: int) -> None:
    """Two routes trade all that follows these links, if the windows allow it."""
    work, links = chain.work, chain.work.links
    slots, nexts = (one, other), (links[other].next, links[one].next)
    if not (
        reaches(tables, work, links[one], links[nexts[0]]) and reaches(tables, work, links[other], links[nexts[1]])
    ):
        return
    routes = (links[one].route, links[other].route)
    lasts = (links[tail_of(tables, routes[1])].prev, links[tail_of(tables, routes[0])].prev)
    for k in range(2):
        last = slots[k]
        if is_stop(tables, nexts[k]):
            links[last].next, last = nexts[k], lasts[k]
        links[last].next = tail_of(tables, routes[k])
    for k in range(2):
        rebuild(tables, chain, routes[k])
        if work.routes[routes[k]].size == 0:
            count_vehicle(tables, work, routes[k], -1)


@inline
def cut_route(tables: Tables, chain: Chain, slot: int) -> None:
    """What follows a link becomes a route of its own, if there is a vehicle for it."""
    work, links, assignment = chain.work, chain.work.links, random_assignment(tables, chain)
    old, first = links[slot].route, links[slot].next
    if (
        is_stop(tables, slot)
        and is_stop(tables, first)
        and work.route_count < chain.most_routes
        and is_free(tables, work, assignment)
    ):
        new = vacant_route(tables, chain)
        links[head_of(tables, new)].next, links[links[tail_of(tables, old)].prev].next = first, tail_of(tables, new)
        links[slot].next = tail_of(tables, old)
        if chain.setup.timed:
            work.timings[head_of(tables, new)].clock = work.timings[slot].clock
        rebuild(tables, chain, old)
        assign(tables, chain, new, assignment)


@portable
def can_turn(tables: Tables) -> bool:
    """Whether routes are reversed at times. That would put each delivery before its pickup."""
    return (RULES or MEASURED) and not (TRIPS and tables.has_shipments)


@portable
def turn_links(tables: Tables, links: Pointer[Link], slot: int) -> bool:
    """Reverse all the stops that follow a link, if the windows of the first and the last allow it. Tells whether."""
    link, following = links[slot].next, tail_of(tables, links[slot].route)
    last = links[following].prev
    if not is_stop(tables, link) or tables.nodes[last].open > tables.nodes[link].deadline:
        return False
    while is_stop(tables, link):
        after = links[link].next
        links[link].next = following
        following, link = link, after
    links[slot].next = last
    return True


@inline
def turn_route(tables: Tables, chain: Chain, slot: int) -> None:
    if turn_links(tables, chain.work.links, slot):
        rebuild(tables, chain, chain.work.links[slot].route)


@inline
def change_assignment(tables: Tables, chain: Chain, route: int) -> None:
    """Give a route another type and depots at random. If those are taken, trade with a route that has them."""
    work = chain.work
    old, new = assignment_of(tables, work, route), random_assignment(tables, chain)
    count_vehicle(tables, work, route, -1)
    if not is_free(tables, work, new):
        offset, wanted, new = below(chain, work.route_span), new, old
        for k in range(work.route_span):
            other = (offset + k) % work.route_span
            if other != route and work.routes[other].size:
                held = assignment_of(tables, work, other)
                if held.vehicle_type == wanted.vehicle_type or (held.end == wanted.end and tables.depot_count > 1):
                    count_vehicle(tables, work, other, -1)
                    assign(tables, chain, other, old)
                    new = held
                    break
    assign(tables, chain, route, new)


@portable
def slot_to_shed(tables: Tables, work: Solution, route: int, at_start: bool) -> int:
    """The link before a stop that must go for the route's vehicle to take the rest, or -1.

    Those that it cannot serve go first, and then those at one of the route's ends.
    """
    state, links, head, tail = work.routes[route], work.links, head_of(tables, route), tail_of(tables, route)
    vehicle, link, is_over = tables.fleet[state.vehicle_type], head, excess_of(tables, state) > 0
    if state.size == 0:
        return -1
    if RULES:
        for _ in range(state.size):
            if breaches_at_stop(tables, vehicle, links[link].next, 0):
                return link
            link = links[link].next
        is_over = is_over or breaches_at_stop(tables, vehicle, link, state.size - 1) > 0
    if TRIPS and is_over:
        return slot_in_heavy_trip(tables, work, route, at_start)
    return -1 if not is_over else head if at_start else links[links[tail].prev].prev


@inline
def shed_load(tables: Tables, chain: Chain, route: int) -> None:
    """Take customers out of a route until its vehicle can take the rest."""
    at_start = below(chain, 2) == 1
    while True:
        if TRIPS and chain.work.routes[route].size:
            mend_route(tables, chain, route)
        slot = slot_to_shed(tables, chain.work, route, at_start)
        if slot < 0:
            return
        remove_after(tables, chain, slot, 1)


@portable
def can_take_up(tables: Tables, work: Solution, customer: int) -> bool:
    """Whether a customer is left out, and stands for its shipment if it has one."""
    return work.links[customer].route == LEFT_OUT and pickup_of(tables, customer) == 0


@portable
def make_absent(tables: Tables, chain: Chain, customer: int) -> None:
    """Take up a customer who is left out. Only the pickup of a shipment is listed."""
    set_left_out(tables, chain, customer, -1)
    chain.work.absent[chain.work.absent_count] = customer
    chain.work.absent_count += 1


@inline
def take_up(tables: Tables, chain: Chain, seed: int) -> None:
    """Make some of the left-out customers that are nearest to the seed absent, so that they are tried again."""
    work, known = chain.work, chain.numbering.neighbour_count
    wanted = 1 + int(2 * chain.settings.removed * uniform(chain) * uniform(chain))
    for k in range(-1, known):
        customer = chain.numbering.neighbours[seed * known + k] if k >= 0 else seed
        if wanted and can_take_up(tables, work, customer):
            make_absent(tables, chain, customer)
            wanted -= 1


@portable
def sweep(tables: Tables, chain: Chain, seed: int, empties: bool, share: Real) -> None:
    """Take up this share of those who are left out, the nearest first. If it `empties`, so is the nearest route."""
    work, known = chain.work, chain.numbering.neighbour_count
    wanted, empties = min(1 + int(share * work.left_out), MOST_SWEPT), empties or work.left_out == 0
    for k in range(-1, known + tables.nowhere - tables.depot_count):
        customer = seed
        if k >= 0:
            customer = chain.numbering.neighbours[seed * known + k] if k < known else tables.depot_count + k - known
        route = work.links[customer].route
        if route >= 0 and empties:
            touch(chain, route)
            link_out(tables, chain, head_of(tables, route), work.routes[route].size)
            empties = False
        elif wanted and can_take_up(tables, work, customer):
            make_absent(tables, chain, customer)
            wanted -= 1


@routine
def ruin(tables: Tables, chain: Chain) -> None:
    work, customers = chain.work, tables.nowhere - tables.depot_count
    links, setup, settings, changes = work.links, chain.setup, chain.settings, chain.changes
    served = customers - work.absent_count - (work.left_out if RULES else 0)
    longest = min(settings.longest_string, served / max(work.route_count, 1))
    # Strings have (1 + longest) / 2 customers on average, and their number is uniform.
    strings = 1 + int(uniform(chain) * (4 * settings.removed / (1 + longest) - 1))
    seed = (
        chain.focus[below(chain, chain.focus_count)]
        if chain.focus_count
        else tables.depot_count + below(chain, customers)
    )
    if work.absent_count and below(chain, 2):
        seed = work.absent[below(chain, work.absent_count)]
    if chain.prices.allows_violations:
        longest = settings.longest_string

    if RULES and setup.has_optional and chain.phase == ANNEAL:
        chain.prices.sweeps = below(chain, max(customers, SWEEP_AFTER)) == 0
        if chain.prices.sweeps:
            empties = below(chain, 2) == 1
            sweep(tables, chain, seed, empties, 2 * uniform(chain))
            return
    if RULES and work.left_out and chain.phase == ANNEAL:
        take_up(tables, chain, seed)
    one = other = -1
    for k in range(-1, chain.numbering.neighbour_count):
        customer = chain.numbering.neighbours[seed * chain.numbering.neighbour_count + k] if k >= 0 else seed
        route = links[customer].route
        if route >= 0 and not changes.marks[route]:
            touch(chain, route)
            gap = remove_string(tables, chain, customer, longest)
            if work.routes[route].size and other < 0:
                one, other = gap, one
            if changes.touched_count == strings:
                break

    if TRIPS:
        one, other = seam_before(tables, chain, one), seam_before(tables, chain, other)
    reshaped = False
    if one >= 0 and setup.several_types and uniform(chain) < REASSIGN_RATE:
        change_assignment(tables, chain, links[one].route)
        reshaped = True
    elif other >= 0 and uniform(chain) < settings.trade_rate:
        trade_tails(tables, chain, one, other)
        reshaped = True
    elif one >= 0 and uniform(chain) < settings.cut_rate:
        cut_route(tables, chain, one)
        reshaped = True
    elif can_turn(tables) and one >= 0 and uniform(chain) < TURN_RATE:
        turn_route(tables, chain, one if below(chain, 2) else head_of(tables, links[one].route))
        reshaped = True
    for k in range(changes.touched_count if reshaped else 0):
        shed_load(tables, chain, changes.touched[k])
