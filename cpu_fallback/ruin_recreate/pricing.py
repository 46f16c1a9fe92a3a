"""What routes and solutions cost, exactly, by the evaluator's own functions."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.dialect import RULES, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.random import mix
from cpu_fallback.dialect.vector import where
from cpu_fallback.routing.departure import settle
from cpu_fallback.routing.records import Tables, Vehicle
from cpu_fallback.routing.route import Route, drive, leave, overloaded, route_cost, time_violation, visit
from cpu_fallback.ruin_recreate.records import (
    HIGHEST_LOAD_PRICE,
    LEAST_GAIN,
    WARM_PRIZE,
    CachedPrice,
    Chain,
    RouteState,
    Solution,
)
from cpu_fallback.ruin_recreate.rules import excess_at
from cpu_fallback.ruin_recreate.solution import head_of, tail_of
from cpu_fallback.rules.breaks import duty_of
from cpu_fallback.rules.departure import settle_trip


class Assignment(NamedTuple):
    """A route's vehicle type and depots."""

    vehicle_type: int
    start: int
    end: int


@inline
def assignment_of(tables: Tables, work: Solution, route: int) -> Assignment:
    return Assignment(
        work.routes[route].vehicle_type,
        work.links[head_of(tables, route)].node,
        work.links[tail_of(tables, route)].node,
    )


@inline
def write_stops(tables: Tables, chain: Chain, route: int, slot: int, customer: int) -> int:
    """Write a route's customers to the scratch, with one more after link `slot` if it has that. Tells how many."""
    links, stops, link, size = chain.work.links, chain.scratch.stops, head_of(tables, route), 0
    while True:
        if link == slot:
            stops[size] = customer
            size += 1
        link = links[link].next
        if link == tail_of(tables, route):
            return size
        stops[size] = link
        size += 1


@routine
def price_stops(chain: Chain, size: int, assignment: Assignment) -> CachedPrice:
    """Price the route in the scratch. Routes come back again and again, so they are cached by hash."""
    never_inline()
    tables = chain.setup.tables[0]
    stops, vehicle, names = chain.scratch.named, tables.fleet[assignment.vehicle_type], chain.numbering.names
    assignment = Assignment(assignment.vehicle_type, assignment.start, names[assignment.end])
    for k in range(size):
        stops[k] = names[chain.scratch.stops[k]]
    key, known = np.uint64(0), chain.scratch.cache[0]
    if tables.intervals or tables.best_departure:
        key = mix(mix(mix(key, assignment.vehicle_type), assignment.start), assignment.end)
        for k in range(size):
            key = mix(key, stops[k])
        known = chain.scratch.cache[key & np.uint64(chain.scratch.cache_size - 1)]
        if known.route == key:
            return known
    route = Route(stops, size, vehicle, assignment.start, assignment.end)
    if RULES:
        m = settle_trip(tables, duty_of(tables, assignment.vehicle_type), route)
    else:
        walk = leave(assignment.start, tables.depots[assignment.start].open)
        for k in range(size):
            walk = visit(tables, walk, stops[k], vehicle.pace)
        m = settle(tables, route, walk, drive(tables, walk, assignment.end, vehicle.pace))
    violation = time_violation(tables, m.early, m.late, m.overtime)
    known.route, known.cost, known.departure = key, route_cost(tables, vehicle, m), m.departure
    known.violation = (violation if violation > tables.time_tolerance else 0.0) + m.breaches * chain.setup.breach_time
    return known


@inline
def excess(tables: Tables, load: Real, vehicle: Vehicle) -> Real:
    return where(overloaded(tables, load, vehicle.capacity), load - vehicle.capacity, 0.0)


@inline
def excess_of(tables: Tables, state: RouteState) -> Real:
    return state.excess_load if RULES else excess(tables, state.load, tables.fleet[state.vehicle_type])


@inline
def excess_if(tables: Tables, work: Solution, slot: int, customer: int) -> Real:
    """Of the slot's route, if the customer stood there."""
    if RULES:
        return excess_at(tables, work, slot, customer)
    state = work.routes[work.links[slot].route]
    return excess(tables, state.load + tables.nodes[customer].demand, tables.fleet[state.vehicle_type])


@inline
def price(tables: Tables, chain: Chain, route: int) -> None:
    state = chain.work.routes[route]
    if not state.priced:
        known = price_stops(chain, write_stops(tables, chain, route, -1, -1), assignment_of(tables, chain.work, route))
        state.cost, state.violation, state.departure, state.priced = known.cost, known.violation, known.departure, True


@inline
def tally(tables: Tables, chain: Chain) -> None:
    """Sum up `work`, whose routes are all priced. Its `fitness` is the model's."""
    work = chain.work
    cost = violation = excess_load = 0.0
    for route in range(work.route_span):
        state = work.routes[route]
        if state.size:
            cost, violation = cost + state.cost, violation + state.violation
            excess_load += excess_of(tables, state)
    cost, surplus = cost + work.prizes if RULES else cost, 0
    for vehicle_type in range(tables.type_count):
        surplus += max(work.used[vehicle_type] - tables.fleet[vehicle_type].count, 0)
    for depot in range(tables.depot_count):
        surplus += max(work.used[tables.type_count + depot] - tables.depots[depot].max_arrivals, 0)
    work.cost, work.violation, work.excess_load, work.excess_vehicles = cost, violation, excess_load, surplus
    work.fitness = cost + tables.per_route * work.route_count + tables.per_excess_vehicle * surplus
    work.fitness += tables.per_time_violation * violation + tables.per_excess_load * excess_load
    if RULES:
        work.fitness += tables.per_priority * work.priority


@inline
def load_price(chain: Chain) -> Real:
    """Where the best plan leaves priorities out, excess load would always pay, so there is none."""
    return HIGHEST_LOAD_PRICE if RULES and chain.prices.least_priority > 0 else chain.prices.load_weight


@inline
def omits_more(priority: Real, other: Real) -> bool:
    return bool(priority - other > LEAST_GAIN * priority)


@inline
def more_omitted(tables: Tables, chain: Chain) -> Real:
    """How much more `work` than `current` is charged for those it leaves out, beside their prizes."""
    prices, priority, before = chain.prices, chain.work.priority, chain.current.priority
    is_lenient = prices.omission_load > 0 and not omits_more(prices.least_priority, priority)
    price = prices.load_weight * prices.omission_load if is_lenient else tables.per_priority
    warmth = WARM_PRIZE * chain.temperature * (chain.work.left_out - chain.current.left_out)
    return warmth + (price * (priority - before) if abs(priority - before) > LEAST_GAIN * before else 0.0)


@inline
def is_feasible(solution: Solution) -> bool:
    return bool(solution.violation == 0 and solution.excess_load == 0 and solution.excess_vehicles == 0)


@inline
def estimate(tables: Tables, chain: Chain, state: RouteState) -> Real:
    """What the search charges for a route, as far as its links tell, and without any time violation."""
    vehicle = tables.fleet[state.vehicle_type]
    cost = chain.prices.per_route + vehicle.fixed_cost + vehicle.distance_cost * state.distance
    cost += vehicle.travel_cost * (state.busy - state.service) + vehicle.duration_cost * state.duration
    return cost + chain.prices.per_load * excess_of(tables, state) if state.size else 0.0
