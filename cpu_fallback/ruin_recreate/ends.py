"""Where a type may start or end at any depot, a new first or last customer may take its route to another one."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.routing.records import ANY, Tables
from cpu_fallback.routing.route import arc_between
from cpu_fallback.ruin_recreate.pricing import Assignment, excess_of, price, write_stops
from cpu_fallback.ruin_recreate.random import below, uniform
from cpu_fallback.ruin_recreate.records import MOST_END_ROUTES, Chain, Solution
from cpu_fallback.ruin_recreate.solution import count_vehicle, head_of, tail_of
from cpu_fallback.ruin_recreate.vehicles import best_assignment


@inline
def detour_at_end(tables: Tables, work: Solution, customer: int, slot: int) -> Real:
    """The distance that a customer adds if the route then takes the depot nearest to it."""
    a, nearest = work.links[slot], tables.nearest[customer]
    vehicle = tables.fleet[work.routes[a.route].vehicle_type]
    origin = nearest.start if slot == head_of(tables, a.route) and vehicle.start == ANY else a.node
    destination = nearest.end if a.next == tail_of(tables, a.route) and vehicle.end == ANY else work.links[a.next].node
    return arc_between(tables, origin, customer).length + arc_between(tables, customer, destination).length - a.length


@inline
def best_end(tables: Tables, chain: Chain, customer: int, bar: Real) -> tuple[int, Assignment]:
    """The best end's slot, and its route's new assignment. The slot is -1 if none is below `bar`."""
    work, node, best, assignment = chain.work, tables.nodes[customer], -1, Assignment(-1, 0, 0)
    offset, prices = below(chain, work.route_span), chain.prices
    for k in range(2 * min(work.route_span, MOST_END_ROUTES)):
        route = (offset + k // 2) % work.route_span
        state, vehicle = work.routes[route], tables.fleet[work.routes[route].vehicle_type]
        if state.size == 0:
            continue
        slot = work.links[tail_of(tables, route)].prev if k % 2 else head_of(tables, route)
        late = work.links[slot].leave > node.deadline if k % 2 else node.open > work.links[work.links[slot].next].latest
        detour = vehicle.distance_cost * detour_at_end(tables, work, customer, slot)
        if detour < bar and not (late and tables.hard_windows) and uniform(chain) > prices.blinks:
            price(tables, chain, route)
            before = state.cost + prices.per_time * state.violation + prices.per_load * excess_of(tables, state)
            count_vehicle(tables, work, route, -1)
            charge, new = best_assignment(
                tables, chain, write_stops(tables, chain, route, slot, customer), before + bar, -1
            )
            count_vehicle(tables, work, route, 1)
            if new.vehicle_type >= 0:
                bar, best, assignment = charge - before, slot, new
    return best, assignment
