"""The search for the places where a customer would cost least. A *slot* is the link after which it would stand."""

from math import inf
from typing import Annotated, NamedTuple

from cpu_fallback.dialect import RULES, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller, where
from cpu_fallback.routing.records import Node, Tables, Vehicle
from cpu_fallback.routing.route import Stay, arc_between
from cpu_fallback.routing.traffic import advance, arrive, rough_time
from cpu_fallback.ruin_recreate.pricing import excess
from cpu_fallback.ruin_recreate.random import below, uniform
from cpu_fallback.ruin_recreate.records import IDLE_SHARE, SHORTLIST, Chain, Link
from cpu_fallback.ruin_recreate.rules import breaches_in, excess_at, lateness_in
from cpu_fallback.ruin_recreate.solution import head_of, tail_of
from cpu_fallback.ruin_recreate.timing import duration_of, joined, onward, stretch_of, up_to
from cpu_fallback.rules.windows import stay_at

STAMPS = 2**31 - 1
"""A stamp wraps round within these bits."""


class Shortlist(Record):
    """The best slots so far, best first."""

    estimate: Annotated[Pointer[Real], SHORTLIST]
    slot: Annotated[Pointer[int], SHORTLIST]
    bar: Real  # a slot must be charged less to get on the list
    count: int
    size: int  # the most that are wanted


class Hours(NamedTuple):
    """The latest that a customer's service may start, and the earliest that it can be done."""

    deadline: Real
    done: Real


@inline
def time_charge(tables: Tables, chain: Chain, slot: int, node: Node | Stay, inward: Real, outward: Real) -> Real:
    """What a stop adds by the route's times, given how long the drives to it and from it take."""
    work = chain.work
    link, timing = work.links[slot], work.timings[slot]
    state, tail = work.routes[link.route], work.links[tail_of(tables, link.route)]
    vehicle = tables.fleet[state.vehicle_type]
    whole = joined(joined(up_to(timing), inward, stretch_of(tables, node)), outward, onward(work.timings[link.next]))
    duration = duration_of(tables, state.vehicle_type, whole, work.links[head_of(tables, link.route)].leave)
    violation = larger(duration - larger(vehicle.max_duration + tables.tie, state.duration), 0)
    if not tables.waiting:
        violation += larger((duration - whole.busy) - (state.duration - state.busy) - tables.tie, 0)
    if not tables.hard_windows:
        violation += larger(whole.ready - larger(tail.latest + tables.tie, tail.leave), 0)
    longer = (1 - IDLE_SHARE) * (duration - state.duration) + IDLE_SHARE * (whole.busy - state.busy)
    return (
        vehicle.travel_cost * (inward + outward - timing.drive)
        + vehicle.duration_cost * longer
        + chain.prices.per_time * violation
    )


@inline
def add_to_shortlist(places: Shortlist, slot: int, charge: Real) -> None:
    k = min(places.count, places.size - 1)
    places.count = k + 1
    while k and places.estimate[k - 1] > charge:
        places.estimate[k], places.slot[k] = places.estimate[k - 1], places.slot[k - 1]
        k -= 1
    places.estimate[k], places.slot[k] = charge, slot
    if places.count == places.size:
        places.bar = places.estimate[places.size - 1]


@inline
def weigh(
    tables: Tables, chain: Chain, places: Shortlist, customer: int, slot: int, charge: Real, per_late: Real
) -> None:
    """Add to a slot's charge what its times cost, and put it on the shortlist if it earns that."""
    work = chain.work
    node: Node | Stay = tables.nodes[customer]
    a = work.links[slot]
    b, vehicle = work.links[a.next], tables.fleet[work.routes[a.route].vehicle_type]
    inward, outward = arc_between(tables, a.node, customer), arc_between(tables, customer, b.node)
    there, on, pace = inward.length, outward.length, vehicle.pace
    if RULES:
        detour, prices = there + on - a.length, chain.prices
        heavier = excess_at(tables, work, slot, customer) - work.routes[a.route].excess_load
        charge = vehicle.distance_cost * detour + prices.per_load * larger(heavier, 0)
        charge += prices.per_time * (chain.setup.breach_time * breaches_in(tables, work, slot, customer, detour))
        if charge >= places.bar:
            return
        node = stay_at(
            tables,
            customer,
            there,
            work.timings[slot].clock + work.timings[slot].drive if chain.setup.timed else a.leave,
        )
    if chain.setup.timed:
        timing = work.timings[slot]
        drive_there = rough_time(tables, inward.road, timing.clock, timing.interval, there, pace)
        drive_on = rough_time(tables, outward.road, timing.clock + drive_there, timing.interval, on, pace)
        rough = time_charge(tables, chain, slot, node, drive_there, drive_on)
        if charge + rough >= places.bar:
            return

    if RULES:
        late = lateness_in(tables, work.links, work.routes[a.route].vehicle_type, slot, customer)
    else:
        arrival = larger(arrive(tables, inward.road, a.leave, there, pace), node.open)
        late = larger(arrival - node.deadline, 0)
        arrival = arrive(tables, outward.road, arrival + node.service, on, pace)
        late += larger(arrival - larger(b.latest, b.leave - tables.nodes[b.node].service), 0)
    if late > tables.tie:
        charge += per_late * late
    if chain.setup.timed and charge < inf:
        if tables.intervals > 1:
            start = larger(smaller(work.timings[slot].clock + drive_there, node.deadline), node.open)
            drive_there = start - advance(tables, inward.road, start, there, -pace)
            drive_on = arrive(tables, outward.road, start + node.service, on, pace) - (start + node.service)
            rough = time_charge(tables, chain, slot, node, drive_there, drive_on)
        charge += rough
    if charge < places.bar and uniform(chain) > chain.prices.blinks:
        add_to_shortlist(places, slot, charge)


@inline
def may_fit(links: Pointer[Link], slot: int, window: Hours) -> bool:
    return bool((links[slot].leave <= window.deadline) & (links[links[slot].next].latest >= window.done))


@inline
def nearby_slots(tables: Tables, chain: Chain, customer: int, window: Hours, reach: int) -> int:
    """List the slots beside so many neighbours, and at the ends of as many routes. Tells how many."""
    work, slots, seen, count = chain.work, chain.scratch.slots, chain.scratch.seen, 0
    links = work.links
    routes = work.routes
    neighbours = chain.numbering.neighbours + customer * chain.numbering.neighbour_count
    chain.scratch.stamp = stamp = (chain.scratch.stamp + 1) & STAMPS
    for k in range(reach):
        link = neighbours[k]
        present, before = links[link].route >= 0, links[link].prev
        slots[count] = link
        count += present & (seen[link] != stamp) & may_fit(links, link, window)
        slots[count], seen[link] = before, stamp
        count += present & (seen[before] != stamp) & may_fit(links, before, window)
        seen[where(present, before, link)] = stamp
    span, demand = work.route_span, tables.nodes[customer].demand - tables.load_tolerance
    route = below(chain, span)
    for _ in range(min(span, reach)):
        route = where(route + 1 < span, route + 1, 0)
        roomy = (routes[route].size > 0) & (
            routes[route].load + demand <= tables.fleet[routes[route].vehicle_type].capacity
        )
        first, last = head_of(tables, route), links[tail_of(tables, route)].prev
        slots[count] = first
        count += roomy & (seen[first] != stamp) & may_fit(links, first, window)
        slots[count] = last
        count += roomy & (seen[last] != stamp) & may_fit(links, last, window)
    return count


@inline
def all_slots(tables: Tables, chain: Chain, customer: int, window: Hours, bar: Real) -> int:
    work, slots, count = chain.work, chain.scratch.slots, 0
    for route in range(work.route_span):
        state, slot, demand = work.routes[route], head_of(tables, route), tables.nodes[customer].demand
        if (
            state.size
            and chain.prices.per_load
            * smaller(excess(tables, state.load + demand, tables.fleet[state.vehicle_type]), demand)
            < bar
        ):
            for _ in range(state.size + 1):
                slots[count] = slot
                count, slot = count + may_fit(work.links, slot, window), work.links[slot].next
    return count


@inline
def least_charge(tables: Tables, chain: Chain, slot: int, customer: int, vehicle: Vehicle) -> Real:
    """For the detour and its driving, which `weigh` would come to only after the rules."""
    link, timing = chain.work.links[slot], chain.work.timings[slot]
    inward = arc_between(tables, link.node, customer)
    outward = arc_between(tables, customer, chain.work.links[link.next].node)
    there = rough_time(tables, inward.road, timing.clock, timing.interval, inward.length, vehicle.pace)
    on = rough_time(tables, outward.road, timing.clock + there, timing.interval, outward.length, vehicle.pace)
    detour = inward.length + outward.length - link.length
    return vehicle.distance_cost * detour + vehicle.travel_cost * (there + on - timing.drive)


@routine
def shortlist(tables: Tables, chain: Chain, places: Shortlist, customer: int, reach: int, per_late: Real) -> None:
    """Fill `places` with the best slots below its bar. A `reach` of 0 tries all, and a `per_late` of infinity
    none that adds lateness.
    """
    node, links, routes, slots = tables.nodes[customer], chain.work.links, chain.work.routes, chain.scratch.slots
    leeway = tables.tie if per_late == inf else inf
    window = Hours(node.deadline + leeway, node.open + node.service - leeway)
    count = (
        nearby_slots(tables, chain, customer, window, reach)
        if reach
        else all_slots(tables, chain, customer, window, places.bar)
    )
    deadline, opening, service, demand = node.deadline, node.open, node.service, node.demand
    places.count, per_load, fastest = 0, chain.prices.per_load, tables.fastest
    for k in range(count):
        # Most slots fail on their detour, or on time even at the top speed. One branch serves both.
        a = links[slots[k]]
        b, state = links[a.next], routes[a.route]
        vehicle = tables.fleet[state.vehicle_type]
        there, on = arc_between(tables, a.node, customer).length, arc_between(tables, customer, b.node).length
        charge = vehicle.distance_cost * (there + on - a.length)
        charge += per_load * smaller(excess(tables, state.load + demand, vehicle), demand)
        start = larger(a.leave + there * (vehicle.pace * fastest), opening)
        late = larger(start - deadline, start + service + on * (vehicle.pace * fastest) - b.latest)
        least = charge
        if RULES and vehicle.travel_cost > 0 and vehicle.duration_cost == 0:
            least = least_charge(tables, chain, slots[k], customer, vehicle)
        if where(late > leeway, inf, larger(least, charge)) < places.bar:
            weigh(tables, chain, places, customer, slots[k], charge, per_late)
