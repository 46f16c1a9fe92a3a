"""Putting absent customers back, one at a time, each where it costs least."""

from math import inf

from cpu_fallback.dialect import MEASURED, RULES, TRIPS, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dimensions.bonds import has_bonds
from cpu_fallback.dimensions.records import NO_RELOAD
from cpu_fallback.dimensions.shipments import delivery_of
from cpu_fallback.ruin_recreate.orders import insert_order, list_deliveries, list_orders, order_charge, write_order
from cpu_fallback.ruin_recreate.places import Shortlist, shortlist
from cpu_fallback.ruin_recreate.random import below, uniform
from cpu_fallback.ruin_recreate.vehicles import assign, best_assignment, best_end, is_free, random_assignment
from cpu_fallback.solutions.bounds import update_bounds
from cpu_fallback.solutions.loads import excess_if, excess_of
from cpu_fallback.solutions.pricing import (
    Assignment,
    assignment_of,
    estimate,
    more_omitted,
    price,
    price_stops,
    write_stops,
)
from cpu_fallback.solutions.records import (
    ANNEAL,
    EXTRA_OPEN_RATE,
    FORBIDDEN,
    HURRY,
    LATE,
    LEAP_BLINKS,
    NEAR,
    ORDERS,
    PLACE,
    SHORTLIST,
    SWEEP_OPEN_RATE,
    VAST,
    WARM_PRIZE,
    WIDE,
    Chain,
)
from cpu_fallback.solutions.solution import (
    count_vehicle,
    head_of,
    link_in,
    set_left_out,
    tail_of,
    vacant_route,
)
from cpu_fallback.tables.records import Tables


@inline
def sort_absent(tables: Tables, chain: Chain) -> None:
    """Shuffle the absent customers, and sort them by one of `chain.setup.orders`."""
    absent, keys = chain.work.absent, chain.setup.orders + below(chain, ORDERS) * chain.setup.tables[0].nowhere
    names = chain.numbering.names
    for k in range(1, chain.work.absent_count):
        other = below(chain, k + 1)
        absent[k], absent[other] = absent[other], absent[k]
    for k in range(1, chain.work.absent_count):
        customer, place = absent[k], k
        while place and keys[names[absent[place - 1]]] > keys[names[customer]]:
            absent[place] = absent[place - 1]
            place -= 1
        absent[place] = customer


@inline
def insert(tables: Tables, chain: Chain, customer: int, slot: int, per_late: Real) -> None:
    if TRIPS:
        insert_order(tables, chain, customer, slot, per_late)
    else:
        link_in(tables, chain, customer, slot)
        update_bounds(tables, chain, slot, chain.work.links[customer].next)


@portable
def link_alone(tables: Tables, chain: Chain, route: int, customer: int) -> None:
    """Give an empty route a customer, with the delivery of its shipment."""
    work, head, delivery = chain.work, head_of(tables, route), delivery_of(tables, customer)
    work.links[head].next, work.links[customer].next = customer, delivery if delivery else tail_of(tables, route)
    if delivery:
        work.links[delivery].next, work.trips[customer].reload = tail_of(tables, route), NO_RELOAD
    if chain.setup.timed:
        work.timings[head].clock = work.timings[customer].clock


@inline
def open_route(tables: Tables, chain: Chain, customer: int, assignment: Assignment) -> None:
    route = vacant_route(tables, chain)
    link_alone(tables, chain, route, customer)
    assign(tables, chain, route, assignment)


@portable
def exact_charge(tables: Tables, chain: Chain, customer: int, slot: int, per_late: Real) -> Real:
    """What a customer adds in a slot."""
    if TRIPS:
        return order_charge(tables, chain, customer, slot, per_late)
    route, prices = chain.work.links[slot].route, chain.prices
    state, assignment = chain.work.routes[route], assignment_of(tables, chain.work, route)
    price(tables, chain, route)
    known = price_stops(chain, write_stops(tables, chain, chain.scratch.stops, route, slot, customer), assignment)
    heavier = excess_if(tables, chain.work, slot, customer) - excess_of(tables, state)
    return known.cost - state.cost + prices.per_time * (known.violation - state.violation) + prices.per_load * heavier


@portable
def is_exact(chain: Chain) -> bool:
    """Whether this iteration prices even those places exactly that break nothing by their estimates."""
    return chain.exact or (MEASURED and chain.prices.checks_places)


@portable
def is_outdone(chain: Chain, estimated: Real, least: Real) -> bool:
    """Whether a place need not be priced exactly, where only a user's measures call for that."""
    return chain.found and not chain.prices.allows_violations and bool(estimated - chain.setup.doubt >= least)


@portable
def worth(tables: Tables, chain: Chain, customer: int) -> Real:
    """What serving a customer is worth, with the delivery of its shipment. A place must be charged less."""
    needs, delivery = tables.needs[customer], delivery_of(tables, customer)
    priority, prize = needs.priority, needs.prize + WARM_PRIZE * chain.temperature
    if delivery:
        priority, prize = priority + tables.needs[delivery].priority, prize + tables.needs[delivery].prize
    if not needs.optional or (chain.phase == PLACE and chain.insists and priority > 0):
        return FORBIDDEN
    return chain.prices.per_priority * priority + chain.prices.eagerness * prize


@portable
def is_fair(tables: Tables, chain: Chain, customer: int, slot: int, charge: Real) -> bool:
    """Whether a place is good enough to look no further."""
    is_cheap = slot >= 0 and charge < chain.setup.fair_charge
    return is_cheap and (chain.setup.near == 0 if TRIPS else excess_if(tables, chain.work, slot, customer) == 0)


@portable
def alone_below(tables: Tables, chain: Chain, customer: int, bar: Real) -> tuple[Real, Assignment]:
    """`best_assignment` for a customer's route of its own."""
    return best_assignment(tables, chain, write_order(tables, chain.scratch.stops, customer), bar, -1)


@inline
def place(tables: Tables, chain: Chain, customer: int) -> bool:
    """Put a customer in its best slot, alone in a new route, or out. The search widens until it finds a fair place."""
    places, work = local(tables, Shortlist), chain.work
    setup, prices = chain.setup, chain.prices
    least = limit = worth(tables, chain, customer) if RULES else FORBIDDEN
    best, assignment = -1, Assignment(-1, 0, 0)
    per_late = (prices.per_time if prices.allows_violations else inf) if tables.hard_windows else tables.lateness_cost
    known, best_per_late = chain.numbering.neighbour_count, per_late
    near = min(setup.near, known)
    wide = known if setup.near and chain.phase == ANNEAL and tables.nowhere > 2 * known else 0
    for attempt in range(LATE + 1):
        if attempt == LATE and tables.hard_windows:
            per_late = prices.per_time
        exact = (is_exact(chain) or prices.allows_violations or attempt == LATE) and chain.phase != HURRY
        places.size, places.bar = SHORTLIST if exact else 1, FORBIDDEN if exact else least
        looks_nearby = attempt == WIDE and near and tables.nowhere > VAST and least < setup.fair_charge
        reach = near if attempt == NEAR else known if looks_nearby else wide
        places.count = 0
        if not (TRIPS and attempt == WIDE and near == 0):  # else the first attempt has tried every place
            shortlist(tables, chain, places, customer, reach, per_late)
        for k in range(places.count):
            if MEASURED and is_outdone(chain, places.estimate[k], least):
                break
            charge = exact_charge(tables, chain, customer, places.slot[k], per_late) if exact else places.estimate[k]
            if charge < least:
                least, best, best_per_late = charge, places.slot[k], per_late
        fair = is_fair(tables, chain, customer, best, least)
        if (
            attempt == NEAR
            and work.route_count < chain.most_routes
            and setup.alone[chain.numbering.names[customer]].cost + prices.per_route < least
        ):
            charge, assignment = alone_below(tables, chain, customer, least - prices.per_route)
            if assignment.vehicle_type >= 0:
                least, best = charge + prices.per_route, -1
        if fair or (attempt == WIDE and (prices.per_time >= FORBIDDEN or least < setup.fair_charge)):
            break
        if RULES and limit < FORBIDDEN and (attempt == WIDE or tables.needs[customer].priority == 0):
            break
    end, moved = -1, assignment
    if not TRIPS and setup.free_depots and chain.phase == ANNEAL:
        end, moved = best_end(tables, chain, customer, least)
        best = end if end >= 0 else best
    if best >= 0:
        insert(tables, chain, customer, best, best_per_late)
        if end >= 0:
            count_vehicle(tables, work, work.links[end].route, -1)
            assign(tables, chain, work.links[end].route, moved)
    elif assignment.vehicle_type >= 0:
        open_route(tables, chain, customer, assignment)
    elif RULES and limit < FORBIDDEN:
        set_left_out(tables, chain, customer, 1)
    return best >= 0 or assignment.vehicle_type >= 0 or limit < FORBIDDEN


@portable
def spent_on(tables: Tables, chain: Chain, route: int) -> Real:
    """About how much more a route is charged in `work` than in `current`."""
    old = chain.current.routes[route]
    before = estimate(tables, chain, old)
    # The estimate leaves out the costs of lateness and of changes, which may be saved.
    if old.size and (has_bonds(tables) or not tables.hard_windows):
        before = max(before, old.cost + chain.prices.per_route)
    return estimate(tables, chain, chain.work.routes[route]) - before


@inline
def spent(tables: Tables, chain: Chain) -> Real:
    """About how much more `work` is charged than `current`."""
    total = chain.work.prizes - chain.current.prizes + more_omitted(tables, chain) if RULES else 0.0
    for k in range(chain.changes.touched_count):
        total += spent_on(tables, chain, chain.changes.touched[k])
    return total


@portable
def open_rate(chain: Chain) -> Real:
    """The chance that this iteration opens a route, whatever it costs."""
    usual = chain.settings.open_rate + EXTRA_OPEN_RATE * chain.prices.allows_violations
    return SWEEP_OPEN_RATE if RULES and chain.prices.sweeps else usual


@inline
def recreate(tables: Tables, chain: Chain, allowance: Real) -> bool:
    """Tells whether it got through, which it does not once the solution has clearly lost more than `allowance`."""
    work, first, left = chain.work, 0, 0
    if TRIPS:
        list_orders(tables, chain)
    if chain.phase != HURRY:
        sort_absent(tables, chain)
    if chain.phase == ANNEAL and work.route_count < chain.most_routes and uniform(chain) < open_rate(chain):
        # A new route rarely pays for its first customer, so some are opened on trust.
        assignment = random_assignment(tables, chain)
        if is_free(tables, work, assignment):
            open_route(tables, chain, work.absent[0], assignment)
            first = 1
    for k in range(first, work.absent_count):
        # Nor does a far detour, so at times the first customer overlooks most places.
        leaps = k == 0 and chain.phase == ANNEAL and uniform(chain) < chain.settings.leap_rate
        chain.prices.blinks = LEAP_BLINKS if leaps else chain.settings.blink_rate
        if not place(tables, chain, work.absent[k]):
            if chain.phase != PLACE:
                return False
            work.absent[left] = work.absent[k]
            left += 1
        if allowance < inf and spent(tables, chain) > allowance:
            return False
    work.absent_count = left
    if TRIPS:
        list_deliveries(tables, work)
    return True
