"""One chain of ruin and recreate, after Christiaens and Vanden Berghe (2020).

ASSESS   finds what the customers of `chain.queue` cost in routes of their own, one an iteration.
BUILD    puts them into the solution, one an iteration, whatever they break.
HURRY    puts in many at once, by estimates alone.
PLACE    breaks nothing, and seeks room for the absent customers. It ends when there are none.
ANNEAL   lowers the cost. After a feasible plan, only capacities may be broken and priorities left out, at a price.

In each, an optional customer who finds no place that is worth its charge is left out, and is no longer absent.
"""

from math import exp, inf, log

from cpu_fallback.dialect import MEASURED, RULES, TRIPS, Long, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dimensions.shipments import partner_of, pickup_of
from cpu_fallback.ruin_recreate.orders import write_order
from cpu_fallback.ruin_recreate.random import uniform
from cpu_fallback.ruin_recreate.recreate import recreate
from cpu_fallback.ruin_recreate.ruin import ruin
from cpu_fallback.ruin_recreate.vehicles import best_assignment, reassign
from cpu_fallback.ruin_recreate.visits import load_visits, write_visits
from cpu_fallback.solutions.pricing import is_feasible, load_price, more_omitted, omits_more, price, tally
from cpu_fallback.solutions.records import (
    ADAPTATION,
    ANNEAL,
    ASSESS,
    BARRED,
    EAGER_RATE,
    EAGER_SPREAD,
    FIRST_EAGERNESS,
    HIGHEST_LOAD_PRICE,
    HURRIED,
    HURRY,
    LEAST_GAIN,
    LENIENT_RATE,
    LOAD_SPREAD,
    LONE_TIME_PRICE,
    OMISSION_ADAPTATION,
    PLACE,
    TIME_SPREAD,
    UNSERVABLE,
    Chain,
    Solution,
)
from cpu_fallback.solutions.solution import end_iteration, head_of, tail_of
from cpu_fallback.solutions.timing import retime, sum_stretches
from cpu_fallback.tables.records import Tables


@inline
def random_factor(chain: Chain, spread: int) -> Real:
    return exp(2 * spread * uniform(chain) - spread)


@inline
def set_prices(tables: Tables, chain: Chain) -> None:
    """What this iteration charges for each violation while it recreates."""
    prices = chain.prices
    prices.allows_violations = chain.phase == ANNEAL and uniform(chain) < chain.setup.violation_rate
    prices.checks_places = MEASURED and uniform(chain) < chain.setup.check_rate
    prices.per_load, prices.per_time = tables.per_excess_load, tables.per_time_violation
    prices.per_vehicle = tables.per_excess_vehicle
    if chain.phase == PLACE:
        prices.per_load = prices.per_time = prices.per_vehicle = BARRED
    elif chain.phase == ANNEAL and chain.found:
        prices.per_load, prices.per_time, prices.per_vehicle = load_price(chain), BARRED, BARRED
    if prices.allows_violations:
        # Some feasible routes have no feasible part, so the way to them leads through broken ones.
        prices.per_time = chain.setup.time_scale * random_factor(chain, TIME_SPREAD)
        prices.per_load *= random_factor(chain, LOAD_SPREAD)
    if RULES:
        is_eager = chain.phase == ANNEAL and uniform(chain) < EAGER_RATE
        prices.eagerness = (
            exp(EAGER_SPREAD * uniform(chain)) if is_eager else FIRST_EAGERNESS if chain.phase <= HURRY else 1.0
        )
        is_lenient = prices.omission_load > 0 and chain.phase == ANNEAL and uniform(chain) < LENIENT_RATE
        lenient_price = prices.eagerness * prices.load_weight * prices.omission_load
        prices.per_priority = min(lenient_price, tables.per_priority) if is_lenient else tables.per_priority


@inline
def price_changes(tables: Tables, chain: Chain) -> None:
    work, reassigns = chain.work, chain.setup.several_types and chain.phase == ANNEAL and not chain.fresh
    for k in range(chain.changes.touched_count):
        route = chain.changes.touched[k]
        state = work.routes[route]
        if state.size and reassigns and (chain.prices.allows_violations or not chain.setup.timed):
            reassign(tables, chain, route, -1)
        if state.size:
            price(tables, chain, route)
    tally(tables, chain)


@portable
def is_new_best(chain: Chain) -> bool:
    """Whether `work` is the best complete plan so far."""
    work = chain.work
    if work.absent_count or chain.queued or (chain.phase == PLACE and not is_feasible(work)):
        return False
    if is_feasible(work) != chain.found:
        return not chain.found
    return bool(work.fitness * (1 + LEAST_GAIN) < chain.best_fitness)


@inline
def missed(chain: Chain, solution: Solution) -> int:
    """How often a solution's absent customers have been absent."""
    total = 0
    for k in range(solution.absent_count):
        total += chain.absences[solution.absent[k]]
    return total


@portable
def makes_room(chain: Chain, missed_now: Long, missed_before: Long) -> bool:
    """Whether `work` is nearer than `current` to a place for everyone, given how much each has `missed`.

    Under a planner's rules a customer has few places, so a cheaper plan with the same absences counts as nearer too.
    """
    work, current = chain.work, chain.current
    is_tighter = RULES and missed_now == missed_before and work.cost <= current.cost
    return is_feasible(work) and bool(
        work.absent_count < current.absent_count or missed_now < missed_before or is_tighter
    )


@portable
def is_tolerated(tables: Tables, chain: Chain, allowance: Real) -> bool:
    """Whether `work` is worse than `current` by less than the allowance, while the chain anneals."""
    work, current = chain.work, chain.current
    if not chain.found:
        return bool(work.fitness - current.fitness < allowance)
    loss = work.cost - current.cost + chain.prices.per_route * (work.route_count - current.route_count)
    loss += load_price(chain) * (work.excess_load - current.excess_load)
    if RULES:
        loss += more_omitted(tables, chain)
    return bool(work.violation == 0 and work.excess_vehicles == 0 and loss < allowance)


@inline
def is_accepted(tables: Tables, chain: Chain, allowance: Real) -> bool:
    if chain.fresh or chain.phase <= HURRY:
        return True
    if chain.phase == PLACE:
        return makes_room(chain, missed(chain, chain.work), missed(chain, chain.current))
    return is_tolerated(tables, chain, allowance)


@portable
def steer_load_price(chain: Chain) -> None:
    """Steer the price of excess load so that `light_share` of the solutions have none."""
    current, prices = chain.current, chain.prices
    is_light, adaptation = current.excess_load == 0, ADAPTATION
    if RULES and prices.omission_load > 0:
        is_light = is_light and not omits_more(current.priority, prices.least_priority)
        adaptation = OMISSION_ADAPTATION
    weight = prices.load_weight * (1 + adaptation * (prices.light_share - is_light))
    prices.load_weight = min(max(weight, prices.least_weight), HIGHEST_LOAD_PRICE)


@inline
def learn(chain: Chain) -> None:
    for k in range(chain.current.absent_count):
        chain.absences[chain.current.absent[k]] += 1
    if chain.phase == ANNEAL:
        steer_load_price(chain)


@portable
def note_best(chain: Chain) -> None:
    """Note that `work` is the best plan so far."""
    work, prices = chain.work, chain.prices
    chain.found, chain.best_fitness = is_feasible(work), work.fitness
    if RULES and prices.omission_load > 0 and is_feasible(work):
        prices.least_priority = min(prices.least_priority, work.priority)


@portable
def unqueue(chain: Chain, customer: int) -> None:
    """Make a customer of the queue absent. It is sought from the end."""
    work, place = chain.work, chain.queued - 1
    while chain.queue[place] != customer:
        place -= 1
    chain.queued -= 1
    chain.queue[place], work.absent[work.absent_count] = chain.queue[chain.queued], customer
    work.absent_count += 1


@portable
def take_queued(tables: Tables, chain: Chain) -> None:
    """Make the next customers of the queue absent, with the other ends of their shipments, so that they are placed."""
    for _ in range(HURRIED if chain.phase == HURRY else 1):
        if chain.queued == 0:
            break
        customer = chain.queue[chain.queued - 1]
        unqueue(chain, customer)
        if partner_of(tables, customer):
            unqueue(chain, partner_of(tables, customer))


@portable
def assess(tables: Tables, chain: Chain) -> None:
    prices = chain.prices
    prices.per_vehicle, prices.per_load, prices.per_time = BARRED, HIGHEST_LOAD_PRICE, LONE_TIME_PRICE
    while chain.iterations and chain.queued:
        chain.iterations, chain.queued = chain.iterations - 1, chain.queued - 1
        customer = chain.queue[chain.queued]
        alone, order = (
            chain.setup.alone[customer],
            pickup_of(tables, customer) if pickup_of(tables, customer) else customer,
        )
        charge, best = best_assignment(tables, chain, write_order(tables, chain.scratch.stops, order), inf, -1)
        alone.vehicle_type, alone.start, alone.end = best
        alone.cost = charge if charge < UNSERVABLE else -1.0


@inline
def change(tables: Tables, chain: Chain, allowance: Real) -> bool:
    """Ruin and recreate `work`. Tells whether that got through."""
    work, changes = chain.work, chain.changes
    if chain.phase > HURRY:
        ruin(tables, chain)
        for k in range(changes.touched_count if chain.setup.free_depots and chain.phase == ANNEAL else 0):
            if work.routes[changes.touched[k]].size:
                reassign(tables, chain, changes.touched[k], work.routes[changes.touched[k]].vehicle_type)
    else:
        take_queued(tables, chain)
    gives_up = chain.phase == ANNEAL and chain.found and not chain.prices.allows_violations
    return recreate(tables, chain, allowance + chain.prices.margin if gives_up else inf)


def run_chain(tables: Tables, chain: Chain) -> None:
    """Run `chain.iterations`. A `fresh` chain first loads its plan, which counts as none."""
    work, changes, asked = chain.work, chain.changes, chain.iterations
    if chain.fresh:
        load_visits(tables, chain)
    if chain.phase == ASSESS:
        assess(tables, chain)
    while chain.iterations or chain.fresh:
        chain.iterations -= not chain.fresh
        set_prices(tables, chain)
        allowance, new_best, kept = -chain.temperature * log(uniform(chain)), False, False
        if chain.fresh or change(tables, chain, allowance):
            price_changes(tables, chain)
            new_best = is_new_best(chain)
            kept = new_best or is_accepted(tables, chain, allowance)
        if not TRIPS and kept and chain.setup.timed and tables.intervals > 1:
            for k in range(changes.touched_count):
                route = changes.touched[k]
                if work.routes[route].size:
                    retime(tables, work, route)
                    sum_stretches(tables, work, route, head_of(tables, route), tail_of(tables, route))
        end_iteration(tables, chain, kept)
        if new_best:
            note_best(chain)
            write_visits(tables, chain, chain.best)
        chain.fresh = False
        learn(chain)
        if chain.phase == PLACE and not work.absent_count:
            break
    chain.done += asked - chain.iterations
    write_visits(tables, chain, chain.last)
