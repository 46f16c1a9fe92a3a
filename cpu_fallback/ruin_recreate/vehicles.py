"""The choice of a route's vehicle type and depots, among all that the fleet permits."""

from cpu_fallback.dialect import RULES, Real
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.pointer import local
from cpu_fallback.plans.plan import permitted_depots
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import arc_between
from cpu_fallback.ruin_recreate.bounds import rebuild
from cpu_fallback.ruin_recreate.pricing import Assignment, assignment_of, excess, price_stops, write_stops
from cpu_fallback.ruin_recreate.random import below
from cpu_fallback.ruin_recreate.records import NO_BAR, Chain, Solution
from cpu_fallback.ruin_recreate.solution import count_vehicle, head_of, lacks_room, lacks_vehicle, tail_of, touch
from cpu_fallback.rules.limits import breaches_at
from cpu_fallback.rules.loads import Cargo, excess_with, fill_cargo


@routine
def best_assignment(tables: Tables, chain: Chain, size: int, bar: Real, only: int) -> tuple[Real, Assignment]:
    """The best for the route in the scratch, which holds no vehicle now, and its charge.

    Its `vehicle_type` is -1 if none is below `bar`. `only` is the one type to try, or -1.
    """
    stops, work, best = chain.scratch.stops, chain.work, Assignment(-1, 0, 0)
    prices = chain.prices
    load = service = inner = 0.0
    for k in range(size):
        load, service = load + tables.nodes[stops[k]].demand, service + tables.nodes[stops[k]].service
        inner += arc_between(tables, stops[k - 1], stops[k]).length if k else 0.0
    if RULES:
        cargo = local(tables, Cargo)
        fill_cargo(tables, cargo, stops, size)
    for vehicle_type in range(max(only, 0), tables.type_count if only < 0 else only + 1):
        vehicle = tables.fleet[vehicle_type]
        overload, breaches = excess(tables, load, vehicle), 0
        if RULES:
            overload = excess_with(tables, cargo, vehicle_type, 0)
            overload = overload if overload > tables.load_tolerance else 0.0
            for k in range(size):
                breaches += breaches_at(tables, vehicle_type, stops[k], k)
        charge = prices.per_load * overload + prices.per_vehicle * lacks_vehicle(tables, work, vehicle_type)
        # No route costs less than it would at the top speed and with no waiting.
        rate = vehicle.distance_cost + (vehicle.travel_cost + vehicle.duration_cost) * vehicle.pace * tables.fastest
        least = vehicle.fixed_cost + vehicle.duration_cost * service + rate * inner
        if RULES:
            least += prices.per_time * (chain.setup.breach_time * breaches)
        low, high = permitted_depots(tables, vehicle.start, 0)
        for start in range(low, high):
            outward = least + rate * arc_between(tables, start, stops[0]).length
            first, last = permitted_depots(tables, vehicle.end, start)
            for end in range(first, last if charge + outward < bar else first):
                charged = charge + prices.per_vehicle * lacks_room(tables, work, end)
                if charged + outward + rate * arc_between(tables, stops[size - 1], end).length < bar:
                    known = price_stops(chain, size, Assignment(vehicle_type, start, end))
                    charged += known.cost + prices.per_time * known.violation
                    if charged < bar:
                        bar, best = charged, Assignment(vehicle_type, start, end)
    return bar, best


@inline
def random_assignment(tables: Tables, chain: Chain) -> Assignment:
    vehicle_type = below(chain, tables.type_count)
    low, high = permitted_depots(tables, tables.fleet[vehicle_type].start, 0)
    start = low + below(chain, high - low)
    low, high = permitted_depots(tables, tables.fleet[vehicle_type].end, start)
    return Assignment(vehicle_type, start, low + below(chain, high - low))


@inline
def is_free(tables: Tables, work: Solution, assignment: Assignment) -> bool:
    return not (lacks_vehicle(tables, work, assignment.vehicle_type) or lacks_room(tables, work, assignment.end))


@routine
def assign(tables: Tables, chain: Chain, route: int, assignment: Assignment) -> None:
    """Give an assignment to a route that holds no vehicle."""
    work = chain.work
    touch(chain, route)
    (
        work.routes[route].vehicle_type,
        work.links[head_of(tables, route)].node,
        work.links[tail_of(tables, route)].node,
    ) = assignment
    count_vehicle(tables, work, route, 1)
    rebuild(tables, chain, route)


@routine
def reassign(tables: Tables, chain: Chain, route: int, only: int) -> None:
    """Give a route the best assignment that is left, of any type or of `only` one."""
    old = assignment_of(tables, chain.work, route)
    count_vehicle(tables, chain.work, route, -1)
    _, new = best_assignment(tables, chain, write_stops(tables, chain, route, -1, -1), NO_BAR, only)
    if new.vehicle_type < 0 or new == old:
        count_vehicle(tables, chain.work, route, 1)
    else:
        assign(tables, chain, route, new)
