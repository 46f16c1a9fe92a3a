"""Putting an *order* into a chain's plan under `TRIPS`, and what must follow when stops are taken out.

An order is a shipment, for which its pickup stands, or a customer in none. Only whole orders are ever in a route.
"""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import never_inline_on_gpu, portable, portable_routine
from cpu_fallback.dialect.random import draw, mix
from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.dimensions.loads import add_excess, joined_loads
from cpu_fallback.dimensions.records import NO_RELOAD
from cpu_fallback.dimensions.shipments import delivery_of, partner_of, pickup_of
from cpu_fallback.solutions.bonds import has_reloaded, is_under_way
from cpu_fallback.solutions.loads import segments_at
from cpu_fallback.solutions.pricing import assignment_of, price, price_stops
from cpu_fallback.solutions.records import MERGE_RATE, NO_BAR, SEAM_RATE, Chain, Solution
from cpu_fallback.solutions.solution import head_of, is_stop, link_in, link_out, tail_of
from cpu_fallback.solutions.trips import update_trips
from cpu_fallback.solutions.ways import Way, best_way, final_stop, heavier_by
from cpu_fallback.tables.records import Tables


@portable
def write_order(tables: Tables, stops: Pointer[int], customer: int) -> int:
    """Write the stops of an order's route of its own, and tell how many they are."""
    stops[0] = customer
    if delivery_of(tables, customer):
        stops[1] = delivery_of(tables, customer)
        return 2
    return 1


@portable
def list_orders(tables: Tables, chain: Chain) -> None:
    """Take the deliveries off the list of the absent, until `list_deliveries`."""
    work, count = chain.work, 0
    for k in range(work.absent_count):
        work.absent[count] = work.absent[k]
        count += pickup_of(tables, work.absent[k]) == 0
    work.absent_count, chain.prices.way_seed = count, mix(chain.seed, chain.draws)


@portable
def list_deliveries(tables: Tables, work: Solution) -> None:
    for k in range(work.absent_count):
        if delivery_of(tables, work.absent[k]):
            work.absent[work.absent_count] = delivery_of(tables, work.absent[k])
            work.absent_count += 1


@portable
def add_stop(stops: Pointer[int], size: int, stop: int) -> int:
    """Tells the new size. NO_RELOAD is no stop."""
    if stop == NO_RELOAD:
        return size
    stops[size] = stop
    return size + 1


@portable
def write_way(tables: Tables, work: Solution, way: Way, stops: Pointer[int]) -> int:
    """Write the stops that a way gives to its route, and tell how many they are."""
    link, size = head_of(tables, work.links[way.slot].route), 0
    while True:
        depot = work.trips[link].reload
        if link == way.slot:
            size, depot = add_stop(stops, add_stop(stops, size, way.before), way.customer), way.after
        if link == way.last and delivery_of(tables, way.customer):
            size = add_stop(stops, size, delivery_of(tables, way.customer))
        size, link = add_stop(stops, size, depot), work.links[link].next
        if not is_stop(tables, link):
            return size
        size = add_stop(stops, size, link)


@portable
def order_charge(tables: Tables, chain: Chain, customer: int, slot: int, per_late: Real) -> Real:
    """What an order adds in a slot exactly, by the way that is estimated to be the best."""
    work, prices, route = chain.work, chain.prices, chain.work.links[slot].route
    state, way = work.routes[route], best_way(tables, chain, customer, slot, NO_BAR, per_late).way
    price(tables, chain, route)
    known = price_stops(chain, write_way(tables, work, way, chain.scratch.stops), assignment_of(tables, work, route))
    heavier = heavier_by(tables, work, tables.fleet[state.vehicle_type], way)
    return known.cost - state.cost + prices.per_time * (known.violation - state.violation) + prices.per_load * heavier


@portable
def insert_order(tables: Tables, chain: Chain, customer: int, slot: int, per_late: Real) -> None:
    way, trips = best_way(tables, chain, customer, slot, NO_BAR, per_late).way, chain.work.trips
    after = way.after if way.last == slot else trips[way.last].reload
    link_in(tables, chain, customer, slot)
    if delivery_of(tables, customer):
        link_in(tables, chain, delivery_of(tables, customer), customer if way.last == slot else way.last)
    trips[way.last].reload = trips[customer].reload = NO_RELOAD
    trips[slot].reload, trips[final_stop(tables, customer)].reload = way.before, after
    update_trips(tables, chain, chain.work.links[slot].route)


@portable_routine
def mend_route(tables: Tables, chain: Chain, route: int) -> Real:
    """Take out the ends whose other ends have left the route, and bring it up to date. Tells how late it is."""
    never_inline_on_gpu()
    links, link = chain.work.links, head_of(tables, route)
    while tables.has_shipments and is_stop(tables, links[link].next):
        partner = partner_of(tables, links[link].next)
        if partner and links[partner].route != route:
            link_out(tables, chain, link, 1)
        else:
            link = links[link].next
    return update_trips(tables, chain, route) if chain.work.routes[route].size else 0.0


@portable
def excess_between(tables: Tables, work: Solution, link: int, with_next: bool) -> Real:
    """The excess load of a trip up to a link and, if `with_next`, of the next stop's trip from there on as well."""
    vehicle, excess = tables.fleet[work.routes[work.links[link].route].vehicle_type], 0.0
    for kind in range(tables.load_count):
        sides = segments_at(tables, work, link, kind)
        excess = add_excess(
            tables, excess, vehicle, kind, joined_loads(sides[0], sides[1]).peak if with_next else sides[0].peak
        )
    return excess


@portable
def merge_trips(tables: Tables, chain: Chain, route: int, late: Real) -> None:
    """Drop each reload without which the route, which is so late, is neither too heavy nor later.

    A vehicle that is under way keeps its first, at which it takes on new goods.
    """
    work, link = chain.work, head_of(tables, route)
    while link != tail_of(tables, route):
        own, depot = work.trips[link], work.trips[link].reload
        is_needless = depot != NO_RELOAD and excess_between(tables, work, link, True) <= tables.load_tolerance
        if is_needless and (has_reloaded(tables, chain, link) or not is_under_way(tables, chain, route)):
            own.reload = NO_RELOAD
            if update_trips(tables, chain, route) > late + tables.tie:
                own.reload = depot
                update_trips(tables, chain, route)
        link = work.links[link].next


@portable
def close_gap(tables: Tables, chain: Chain, route: int, slot: int) -> int:
    """Finish the ruin of a route after a string has left it at this link. Tells the link that the gap now follows."""
    late = mend_route(tables, chain, route)
    merges = draw(mix(chain.seed, chain.draws), route, CERTAIN) < MERGE_RATE * CERTAIN
    if merges and chain.work.routes[route].size and chain.work.routes[route].reloads:
        merge_trips(tables, chain, route, late)
    while chain.work.links[slot].route < 0:
        slot = chain.work.links[slot].prev
    return slot


@portable
def seam_before(tables: Tables, chain: Chain, slot: int) -> int:
    """Where a route is parted for a trade or a cut near a slot, which may be -1.

    That is mostly where its trip begins, or with no reloads where it last had no shipment on board.
    """
    work = chain.work
    if slot < 0 or draw(mix(chain.seed, chain.draws), -1, CERTAIN) >= SEAM_RATE * CERTAIN:
        return slot
    if tables.reloading[work.routes[work.links[slot].route].vehicle_type].most > 0:
        return work.trips[slot].trip
    while work.trips[slot].on_board > 0:
        slot = work.links[slot].prev
    return slot


@portable
def slot_in_heavy_trip(tables: Tables, work: Solution, route: int, at_start: bool) -> int:
    """The link before the first or the last stop of the first trip that is too heavy, or else of the last trip."""
    link = work.links[head_of(tables, route)].next
    while is_stop(tables, work.links[link].next):
        if work.trips[link].reload != NO_RELOAD and excess_between(tables, work, link, False) > 0:
            break
        link = work.links[link].next
    return work.trips[link].trip if at_start else work.links[link].prev
