"""The choice of a route's vehicle type and depots, among all that the fleet permits.

Where a type may start or end at any depot, a new first or last customer may take its route to another one.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import MEASURED, RULES, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline_on_gpu, portable, portable_routine, routine
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dimensions.loads import excess_over
from cpu_fallback.dimensions.reloads import is_reload
from cpu_fallback.dimensions.shipments import delivery_of
from cpu_fallback.plans.plan import permitted_depots
from cpu_fallback.routing.walk import breaches_at_stop
from cpu_fallback.ruin_recreate.random import below, uniform
from cpu_fallback.solutions.bounds import rebuild
from cpu_fallback.solutions.loads import excess, excess_of
from cpu_fallback.solutions.pricing import Assignment, assignment_of, price, price_stops, write_stops
from cpu_fallback.solutions.records import MOST_END_ROUTES, NEAR_DEPOTS, NO_BAR, UNSERVABLE, Chain, Solution
from cpu_fallback.solutions.solution import count_vehicle, head_of, lacks_room, lacks_vehicle, tail_of, touch
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import ANY, Tables


class Offer(NamedTuple):
    """An assignment and its charge."""

    charge: Real
    assignment: Assignment
    is_flawed: bool
    """Whether a far depot is worth a look: its own is full, or even a lone customer breaks a rule."""


@portable
def depots_to_try(tables: Tables, choice: int, start: int, narrow: bool) -> tuple[int, int]:
    """The range that `depot_at` takes, for a type's `start` or `end`."""
    if narrow and choice == ANY:
        return 0, NEAR_DEPOTS + 1
    return permitted_depots(tables, choice, start)


@portable
def depot_at(tables: Tables, chain: Chain, customer: int, is_end: bool, rank: int) -> int:
    """One of the depots that are near a customer. After those comes the one of its own best route."""
    name = chain.numbering.names[customer]
    if rank < NEAR_DEPOTS:
        return chain.setup.near_depots[(2 * name + is_end) * NEAR_DEPOTS + rank]
    return min(chain.setup.alone[name].end if is_end else chain.setup.alone[name].start, tables.depot_count - 1)


@portable
def is_one_order(tables: Tables, stops: Pointer[int], size: int) -> bool:
    """Whether these stops are one customer, or one shipment."""
    return size == (2 if delivery_of(tables, stops[0]) else 1)


@portable
def try_assignments(tables: Tables, chain: Chain, size: int, best: Offer, only: int, narrow: bool) -> Offer:
    """The best of all assignments or, if `narrow`, of those with near depots; or else the `best` so far."""
    stops, work, prices = chain.scratch.stops, chain.work, chain.prices
    load, service, inner = 0.0, 0.0, 0.0
    for k in range(size):
        load, service = load + tables.nodes[stops[k]].demand, service + tables.nodes[stops[k]].service
        inner += arc_between(tables, stops[k - 1], stops[k]).length if k else 0.0
    for vehicle_type in range(max(only, 0), tables.type_count if only < 0 else only + 1):
        vehicle = tables.fleet[vehicle_type]
        overload, breaches = excess(tables, load, vehicle), 0
        if RULES:
            overload = excess_over(tables, vehicle, stops, size)
            overload = overload if overload > tables.load_tolerance else 0.0
            served = 0
            for k in range(size):
                if not is_reload(tables, stops[k]):
                    breaches, served = breaches + breaches_at_stop(tables, vehicle, stops[k], served), served + 1
        charge = prices.per_load * overload + prices.per_vehicle * lacks_vehicle(tables, work, vehicle_type)
        # No route costs less than it would at the top speed and with no waiting.
        sure = chain.setup.tables[0].fleet[vehicle_type] if MEASURED else vehicle
        rate = sure.distance_cost + (sure.travel_cost + sure.duration_cost) * vehicle.pace * tables.fastest
        least = sure.fixed_cost + sure.duration_cost * service + rate * inner
        if RULES:
            least += prices.per_time * (chain.setup.breach_time * breaches)
        low, high = depots_to_try(tables, vehicle.start, 0, narrow)
        for rank in range(low, high):
            start = depot_at(tables, chain, stops[0], False, rank) if narrow and vehicle.start == ANY else rank
            outward = least + rate * arc_between(tables, start, stops[0]).length
            first, last = depots_to_try(tables, vehicle.end, start, narrow)
            for other in range(first, last if charge + outward < best.charge else first):
                end = depot_at(tables, chain, stops[size - 1], True, other) if narrow and vehicle.end == ANY else other
                charged = charge + prices.per_vehicle * lacks_room(tables, work, end)
                if charged + outward + rate * arc_between(tables, stops[size - 1], end).length < best.charge:
                    known = price_stops(chain, size, Assignment(vehicle_type, start, end))
                    charged += known.cost + prices.per_time * known.violation
                    if charged < best.charge:
                        is_flawed = (
                            is_one_order(tables, stops, size) if known.violation > 0 else lacks_room(tables, work, end)
                        )
                        best = Offer(charged, Assignment(vehicle_type, start, end), is_flawed)
    return best


@portable_routine
def best_assignment(tables: Tables, chain: Chain, size: int, bar: Real, only: int) -> tuple[Real, Assignment]:
    """The least charge for the route in the scratch, which holds no vehicle now, and the assignment that has it.

    Its `vehicle_type` is -1 if none is below `bar`. `only` is the one type to try, or -1.
    Among many depots, the far ones are tried only where one is needed and no near one will do.
    """
    never_inline_on_gpu()
    best, narrow = (
        Offer(bar, Assignment(-1, 0, 0), is_one_order(tables, chain.scratch.stops, size)),
        given(chain.setup.near_depots),
    )
    while True:
        best = try_assignments(tables, chain, size, best, only, narrow)
        if not (narrow and best.is_flawed and bar >= UNSERVABLE):
            return best.charge, best.assignment
        narrow = False


@inline
def random_assignment(tables: Tables, chain: Chain) -> Assignment:
    vehicle_type = below(chain, tables.type_count)
    low, high = permitted_depots(tables, tables.fleet[vehicle_type].start, 0)
    start = low + below(chain, high - low)
    low, high = permitted_depots(tables, tables.fleet[vehicle_type].end, start)
    return Assignment(vehicle_type, start, low + below(chain, high - low))


@portable
def is_free(tables: Tables, work: Solution, assignment: Assignment) -> bool:
    return not (lacks_vehicle(tables, work, assignment.vehicle_type) or lacks_room(tables, work, assignment.end))


@portable
def set_assignment(tables: Tables, chain: Chain, route: int, assignment: Assignment) -> None:
    work, links = chain.work, chain.work.links
    touch(chain, route)
    work.routes[route].vehicle_type, links[head_of(tables, route)].node, links[tail_of(tables, route)].node = assignment
    count_vehicle(tables, work, route, 1)


@routine
def assign(tables: Tables, chain: Chain, route: int, assignment: Assignment) -> None:
    """Give an assignment to a route that holds no vehicle."""
    set_assignment(tables, chain, route, assignment)
    rebuild(tables, chain, route)


@portable
def better_assignment(tables: Tables, chain: Chain, route: int, only: int) -> Assignment:
    """The best assignment that is left, for which the route has given up its vehicle. Else the type is -1."""
    old = assignment_of(tables, chain.work, route)
    count_vehicle(tables, chain.work, route, -1)
    _, best = best_assignment(
        tables, chain, write_stops(tables, chain, chain.scratch.stops, route, -1, -1), NO_BAR, only
    )
    if best.vehicle_type >= 0 and (
        best.vehicle_type != old.vehicle_type or best.start != old.start or best.end != old.end
    ):
        return best
    count_vehicle(tables, chain.work, route, 1)
    return Assignment(-1, 0, 0)


@routine
def reassign(tables: Tables, chain: Chain, route: int, only: int) -> None:
    """Give a route the best assignment that is left, of any type or of `only` one."""
    best = better_assignment(tables, chain, route, only)
    if best.vehicle_type >= 0:
        assign(tables, chain, route, best)


@portable
def detour_at_end(tables: Tables, work: Solution, customer: int, slot: int) -> Real:
    """The distance that a customer adds if the route then takes the depot nearest to it."""
    a, nearest = work.links[slot], tables.nearest[customer]
    vehicle = tables.fleet[work.routes[a.route].vehicle_type]
    origin = nearest.start if slot == head_of(tables, a.route) and vehicle.start == ANY else a.node
    destination = nearest.end if a.next == tail_of(tables, a.route) and vehicle.end == ANY else work.links[a.next].node
    return arc_between(tables, origin, customer).length + arc_between(tables, customer, destination).length - a.length


@portable
def end_to_try(tables: Tables, work: Solution, customer: int, route: int, is_last: bool) -> tuple[int, Real]:
    """The slot at one end of a route, and what a customer's detour costs there. That is infinity if it is late."""
    if work.routes[route].size == 0:
        return -1, inf
    slot, node = work.links[tail_of(tables, route)].prev if is_last else head_of(tables, route), tables.nodes[customer]
    late = work.links[slot].leave > node.deadline if is_last else node.open > work.links[work.links[slot].next].latest
    if late and tables.hard_windows > 0:
        return slot, inf
    return slot, tables.fleet[work.routes[route].vehicle_type].distance_cost * detour_at_end(
        tables, work, customer, slot
    )


@portable
def charge_at_end(tables: Tables, chain: Chain, customer: int, slot: int, bar: Real) -> tuple[Real, Assignment]:
    """What a customer adds in a slot under the route's best assignment. Its type is -1 unless that is below `bar`."""
    route, prices = chain.work.links[slot].route, chain.prices
    state = chain.work.routes[route]
    price(tables, chain, route)
    before = state.cost + prices.per_time * state.violation + prices.per_load * excess_of(tables, state)
    count_vehicle(tables, chain.work, route, -1)
    size = write_stops(tables, chain, chain.scratch.stops, route, slot, customer)
    charge, assignment = best_assignment(tables, chain, size, before + bar, -1)
    count_vehicle(tables, chain.work, route, 1)
    return charge - before, assignment


@inline
def best_end(tables: Tables, chain: Chain, customer: int, bar: Real) -> tuple[int, Assignment]:
    """The best end's slot, and its route's new assignment. The slot is -1 if none is below `bar`."""
    work, best, assignment, offset = chain.work, -1, Assignment(-1, 0, 0), below(chain, chain.work.route_span)
    for k in range(2 * min(work.route_span, MOST_END_ROUTES)):
        slot, detour = end_to_try(tables, work, customer, (offset + k // 2) % work.route_span, k % 2 == 1)
        if detour < bar and uniform(chain) > chain.prices.blinks:
            charge, new = charge_at_end(tables, chain, customer, slot, bar)
            if new.vehicle_type >= 0:
                bar, best, assignment = charge, slot, new
    return best, assignment
