"""What routes and solutions cost, exactly, by the evaluator's own functions."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.dialect import MEASURED, RULES, Key, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, never_inline_on_gpu, portable, portable_routine
from cpu_fallback.dialect.random import mix
from cpu_fallback.dimensions.bonds import bonds_at_end, changes_at_end, has_bonds
from cpu_fallback.dimensions.records import NO_RELOAD
from cpu_fallback.routing.costs import route_cost, violation_of
from cpu_fallback.routing.departure import measure_route
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.routing.walk import Route
from cpu_fallback.solutions.loads import excess_of
from cpu_fallback.solutions.records import (
    HIGHEST_LOAD_PRICE,
    LEAST_GAIN,
    WARM_PRIZE,
    CachedPrice,
    Chain,
    RouteState,
    Solution,
)
from cpu_fallback.solutions.solution import head_of, reload_after, tail_of
from cpu_fallback.tables.records import Tables


class Assignment(NamedTuple):
    """A route's vehicle type and depots."""

    vehicle_type: int
    start: int
    end: int


@portable
def assignment_of(tables: Tables, work: Solution, route: int) -> Assignment:
    return Assignment(
        work.routes[route].vehicle_type,
        work.links[head_of(tables, route)].node,
        work.links[tail_of(tables, route)].node,
    )


@portable
def write_stops(tables: Tables, chain: Chain, stops: Pointer[int], route: int, slot: int, customer: int) -> int:
    """Write a route's stops, with one more customer after link `slot` if it has that. Tells how many."""
    links, link, size = chain.work.links, head_of(tables, route), 0
    while True:
        if link == slot:
            stops[size] = customer
            size += 1
        if reload_after(chain.work, link) != NO_RELOAD:
            stops[size] = reload_after(chain.work, link)
            size += 1
        link = links[link].next
        if link == tail_of(tables, route):
            return size
        stops[size] = link
        size += 1


@portable
def cache_place(chain: Chain, route: Key) -> int:
    return int(route & np.uint64(chain.scratch.cache_size - 1))


@portable_routine
def look_up_price(chain: Chain, first: int, size: int, assignment: Assignment) -> CachedPrice:
    """Price the route that is in the scratch from `first` on. Routes come back again and again, so they are cached.

    This only reads the cache, so that several of a warp's lanes can be in here.
    """
    never_inline()
    never_inline_on_gpu()
    tables, names, stops = chain.setup.tables[0], chain.numbering.names, chain.scratch.named + first
    vehicle, end, key = tables.fleet[assignment.vehicle_type], names[assignment.end], np.uint64(0)
    for k in range(size):
        stops[k] = names[chain.scratch.stops[first + k]]
    if MEASURED or tables.intervals or tables.best_departure:
        key = mix(mix(mix(key, assignment.vehicle_type), assignment.start), end)
        for k in range(size):
            key = mix(key, stops[k])
        if chain.scratch.cache[cache_place(chain, key)].route == key:
            return chain.scratch.cache[cache_place(chain, key)]
    route = Route(stops, size, vehicle, assignment.start, end)
    m = with_own_measures(tables, route, measure_route(tables, route))
    violation = violation_of(tables, m.timetable)
    violation = (violation if violation > tables.time_tolerance else 0.0) + m.breaches * chain.setup.breach_time
    cost = route_cost(tables, vehicle, m)
    if has_bonds(tables):
        cost += changes_at_end(tables, vehicle, stops, size)
        violation += bonds_at_end(tables, vehicle, stops, size, end) * chain.setup.breach_time
    return CachedPrice(key, cost + m.charge.surcharge if MEASURED else cost, violation, m.timetable.departure)


@portable
def price_stops(chain: Chain, size: int, assignment: Assignment) -> CachedPrice:
    """Price the route in the scratch, and cache that."""
    known = look_up_price(chain, 0, size, assignment)
    chain.scratch.cache[cache_place(chain, known.route)] = known
    return known


@portable
def set_price(state: RouteState, known: CachedPrice) -> None:
    state.cost, state.violation, state.departure, state.priced = known.cost, known.violation, known.departure, True


@portable
def price(tables: Tables, chain: Chain, route: int) -> None:
    if not chain.work.routes[route].priced:
        size = write_stops(tables, chain, chain.scratch.stops, route, -1, -1)
        set_price(chain.work.routes[route], price_stops(chain, size, assignment_of(tables, chain.work, route)))


@portable
def set_sums(tables: Tables, work: Solution, cost: Real, violation: Real, excess_load: Real, surplus: int) -> None:
    """Set a solution's sums from those of its routes. Its `fitness` is the model's."""
    cost = cost + work.prizes if RULES else cost
    work.cost, work.violation, work.excess_load, work.excess_vehicles = cost, violation, excess_load, surplus
    work.fitness = cost + tables.per_route * work.route_count + tables.per_excess_vehicle * surplus
    work.fitness += tables.per_time_violation * violation + tables.per_excess_load * excess_load
    if RULES:
        work.fitness += tables.per_priority * work.priority


@inline
def tally(tables: Tables, chain: Chain) -> None:
    """Sum up `work`, whose routes are all priced."""
    work, cost, violation, excess_load, surplus = chain.work, 0.0, 0.0, 0.0, 0
    for route in range(work.route_span):
        state = work.routes[route]
        if state.size:
            cost, violation = cost + state.cost, violation + state.violation
            excess_load += excess_of(tables, state)
    for vehicle_type in range(tables.type_count):
        surplus += max(work.used[vehicle_type] - tables.fleet[vehicle_type].count, 0)
    for depot in range(tables.depot_count):
        surplus += max(work.used[tables.type_count + depot] - tables.depots[depot].max_arrivals, 0)
    set_sums(tables, work, cost, violation, excess_load, surplus)


@portable
def load_price(chain: Chain) -> Real:
    """The price of excess load. Where the best plan leaves priorities out, excess would always pay, so it is barred."""
    return HIGHEST_LOAD_PRICE if RULES and chain.prices.least_priority > 0 else chain.prices.load_weight


@portable
def omits_more(priority: Real, other: Real) -> bool:
    return bool(priority - other > LEAST_GAIN * priority)


@portable
def more_omitted(tables: Tables, chain: Chain) -> Real:
    """How much more `work` than `current` is charged for those it leaves out, beside their prizes."""
    prices, priority, before = chain.prices, chain.work.priority, chain.current.priority
    is_lenient = prices.omission_load > 0 and not omits_more(prices.least_priority, priority)
    rate = prices.load_weight * prices.omission_load if is_lenient else tables.per_priority
    warmth = WARM_PRIZE * chain.temperature * (chain.work.left_out - chain.current.left_out)
    return warmth + (rate * (priority - before) if abs(priority - before) > LEAST_GAIN * before else 0.0)


@portable
def is_feasible(solution: Solution) -> bool:
    return bool(solution.violation == 0 and solution.excess_load == 0 and solution.excess_vehicles == 0)


@portable
def estimate(tables: Tables, chain: Chain, state: RouteState) -> Real:
    """What the search charges for a route, as far as its links tell, and without any time violation."""
    vehicle = tables.fleet[state.vehicle_type]
    cost = chain.prices.per_route + vehicle.fixed_cost + vehicle.distance_cost * state.distance
    cost += vehicle.travel_cost * (state.busy - state.service) + vehicle.duration_cost * state.duration
    return cost + chain.prices.per_load * excess_of(tables, state) if state.size else 0.0
