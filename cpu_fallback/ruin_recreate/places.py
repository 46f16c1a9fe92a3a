"""The search for the places where a customer would cost least. A *slot* is the link after which it would stand."""

from math import inf
from typing import Annotated

from cpu_fallback.dialect import RULES, TRIPS, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller, where
from cpu_fallback.ruin_recreate.random import below, uniform
from cpu_fallback.solutions.loads import excess
from cpu_fallback.solutions.records import SHORTLIST, Chain
from cpu_fallback.solutions.solution import head_of, tail_of
from cpu_fallback.solutions.weighing import Opening, first_weight, leeway_at, may_fit, opening_of, weigh
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import rough_time

STAMPS = 2**31 - 1
"""A stamp wraps round within these bits."""


class Shortlist(Record):
    """The best slots so far, best first."""

    estimate: Annotated[Pointer[Real], SHORTLIST]
    slot: Annotated[Pointer[int], SHORTLIST]
    bar: Real  # a slot must be charged less to get on the list
    count: int
    size: int  # the most that are wanted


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
def nearby_slots(tables: Tables, chain: Chain, customer: int, window: Opening, reach: int) -> int:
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
def all_slots(tables: Tables, chain: Chain, customer: int, window: Opening, bar: Real) -> int:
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
def least_charge(tables: Tables, chain: Chain, slot: int, customer: int) -> Real:
    """The charge for a slot's detour and its driving, which `weigh` would come to only after the rules."""
    link, timing = chain.work.links[slot], chain.work.timings[slot]
    vehicle = tables.fleet[chain.work.routes[link.route].vehicle_type]
    if vehicle.travel_cost == 0 or vehicle.duration_cost > 0:
        return -inf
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
    work, slots, leeway = chain.work, chain.scratch.slots, leeway_at(tables, per_late)
    window = opening_of(tables.nodes[customer], leeway)
    count = (
        nearby_slots(tables, chain, customer, window, reach)
        if reach
        else all_slots(tables, chain, customer, window, places.bar)
    )
    places.count, per_load = 0, chain.prices.per_load
    for k in range(count):
        weight = first_weight(tables, work, customer, slots[k], per_load, leeway)
        least = (
            larger(least_charge(tables, chain, slots[k], customer), weight.peak) if RULES and not TRIPS else weight.peak
        )
        if least < places.bar:
            weight = weigh(tables, chain, customer, slots[k], weight, places.bar, per_late)
            if weight.peak < places.bar and uniform(chain) > chain.prices.blinks:
                add_to_shortlist(places, slots[k], weight.charge)
