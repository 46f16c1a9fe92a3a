"""What a customer would cost in one slot, by estimates. A *slot* is the link after which it would stand."""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import MEASURED, RULES, TIME_RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, smaller, where
from cpu_fallback.dimensions.bonds import has_bonds
from cpu_fallback.dimensions.breaks import may_rest
from cpu_fallback.dimensions.records import Hours
from cpu_fallback.dimensions.windows import window_at_stop
from cpu_fallback.routing.walk import breaches_at_stop, breaches_on_arc
from cpu_fallback.solutions.bonds import bond_charge
from cpu_fallback.solutions.bounds import leaving, service_after, times_at
from cpu_fallback.solutions.loads import excess, excess_if
from cpu_fallback.solutions.records import Chain, Link, Solution
from cpu_fallback.solutions.solution import is_stop
from cpu_fallback.solutions.timing import deadline_in, joined, stretch_charge, stretch_of
from cpu_fallback.solutions.ways import best_way
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Node, Tables, Vehicle
from cpu_fallback.tables.traffic import advance, arrive, rough_time


class Opening(NamedTuple):
    """The latest that a customer's service may start, and the earliest that it can be done."""

    deadline: Real
    done: Real


class Weight(NamedTuple):
    """A slot is charged in steps, and is given up at the first that reaches the bar."""

    charge: Real
    peak: Real
    """The highest of those steps."""


@portable
def leeway_at(tables: Tables, per_late: Real) -> Real:
    """How much lateness a slot may add. With a `per_late` of infinity, that is none."""
    return tables.tie if per_late == inf else inf


@portable
def opening_of(node: Node, leeway: Real) -> Opening:
    return Opening(node.deadline + leeway, node.open + node.service - leeway)


@portable
def may_fit(links: Pointer[Link], slot: int, window: Opening) -> bool:
    return bool((links[slot].leave <= window.deadline) & (links[links[slot].next].latest >= window.done))


@portable
def first_weight(tables: Tables, work: Solution, customer: int, slot: int, per_load: Real, leeway: Real) -> Weight:
    """The charge for a slot's detour and its load. Most slots fail on that, or on time even at the top speed."""
    node, a = tables.nodes[customer], work.links[slot]
    b, state = work.links[a.next], work.routes[a.route]
    vehicle = tables.fleet[state.vehicle_type]
    there, on = arc_between(tables, a.node, customer).length, arc_between(tables, customer, b.node).length
    charge = vehicle.distance_cost * (there + on - a.length)
    charge += per_load * smaller(excess(tables, state.load + node.demand, vehicle), node.demand)
    start = larger(a.leave + there * (vehicle.pace * tables.fastest), node.open)
    late = larger(start - node.deadline, start + node.service + on * (vehicle.pace * tables.fastest) - b.latest)
    return Weight(charge, where(late > leeway, inf, charge))


@portable
def charge_by_rules(tables: Tables, chain: Chain, customer: int, slot: int, detour: Real) -> Real:
    """The charge for a slot's detour, all kinds of load, and the breaches that are sure."""
    work, prices = chain.work, chain.prices
    state = work.routes[work.links[slot].route]
    vehicle, distance = tables.fleet[state.vehicle_type], state.distance + detour
    heavier = larger(excess_if(tables, work, slot, customer) - state.excess_load, 0)
    breaches = breaches_at_stop(tables, vehicle, customer, state.size)
    breaches += breaches_on_arc(vehicle, distance, distance * vehicle.pace * tables.fastest)
    charge = vehicle.distance_cost * detour + prices.per_load * heavier
    if has_bonds(tables):
        charge += bond_charge(tables, chain, customer, slot, False, False)
    return charge + prices.per_time * (chain.setup.breach_time * breaches)


@portable
def fitted_charge(tables: Tables, chain: Chain, customer: int, slot: int, there: Real, detour: Real) -> Real:
    """What a user's measures add for the stop, for carrying its load, and for carrying the others' on its detour."""
    links, state = chain.work.links, chain.work.routes[chain.work.links[slot].route]
    rates, reach, on_board, link = chain.setup.fitted[state.vehicle_type], there, state.load, slot
    while rates.per_haul > 0 and is_stop(tables, link):
        on_board += (tables.needs[link].pickup if RULES else 0.0) - tables.nodes[link].demand
        link = links[link].prev
        reach += links[link].length
    haul = tables.nodes[customer].demand * reach + on_board * detour
    if RULES:
        haul += tables.needs[customer].pickup * (state.distance + detour - reach)
    return rates.per_stop + rates.per_haul * haul


@portable
def time_charge(tables: Tables, chain: Chain, slot: int, hours: Hours, inward: Real, outward: Real) -> Real:
    """What a stop adds by the route's times, given how long the drives to it and from it take."""
    link, timing = chain.work.links[slot], chain.work.timings[slot]
    whole = joined(
        joined(timing.up_to, inward, stretch_of(tables, hours)), outward, chain.work.timings[link.next].onward
    )
    return stretch_charge(tables, chain, link.route, whole, inward + outward - timing.drive)


@portable
def added_lateness(tables: Tables, links: Pointer[Link], vehicle: Vehicle, slot: int, customer: int) -> Real:
    """The lateness that a customer adds in a slot. `latest` knows of no breaks, so the walk goes on while they move."""
    a, arc = links[slot], arc_between(tables, links[slot].node, customer)
    own = service_after(tables, vehicle, arc.road, arc.length, customer, times_at(tables, links, vehicle, slot))
    late, origin, link = larger(own.start - own.hours.due, 0), customer, a.next
    while True:
        old, onward = links[link], arc_between(tables, origin, links[link].node)
        own = service_after(tables, vehicle, onward.road, onward.length, old.node, leaving(own))
        if not TIME_RULES:
            return late + larger(own.start - larger(old.latest, old.leave - own.hours.service), 0)
        clock = own.start + own.hours.service
        service = window_at_stop(tables, old.node, links[old.prev].length, clock).service  # as it was, with its setup
        added = larger(
            clock - larger(old.latest + service, old.leave), own.start - larger(own.hours.due, old.leave - service)
        )
        is_ahead = own.next_break + (not may_rest(vehicle, own.next_break, clock)) > old.next_break
        is_settled = own.next_break == vehicle.break_count or (clock <= old.leave and is_ahead)
        if added > tables.tie or is_settled or not is_stop(tables, link):
            return late + larger(added, 0)
        origin, link = old.node, old.next


@portable
def weigh(tables: Tables, chain: Chain, customer: int, slot: int, first: Weight, bar: Real, per_late: Real) -> Weight:
    """Add what a slot's times cost to its `first` weight, which is below the bar."""
    if TRIPS:
        least = best_way(tables, chain, customer, slot, bar, per_late).charge
        return Weight(least, larger(least, first.peak))
    work, (charge, peak) = chain.work, first
    a, timing = work.links[slot], work.timings[slot]
    vehicle = tables.fleet[work.routes[a.route].vehicle_type]
    inward, outward = arc_between(tables, a.node, customer), arc_between(tables, customer, work.links[a.next].node)
    there, on, pace = inward.length, outward.length, vehicle.pace
    if RULES:
        charge = charge_by_rules(tables, chain, customer, slot, there + on - a.length)
        peak = larger(charge, peak)
        if not peak < bar:
            return Weight(charge, inf)
    if MEASURED:
        charge += fitted_charge(tables, chain, customer, slot, there, there + on - a.length)
    hours = window_at_stop(tables, customer, there, timing.clock + timing.drive if chain.setup.timed else a.leave)
    drive_there, rough = 0.0, 0.0
    if chain.setup.timed:
        drive_there = rough_time(tables, inward.road, timing.clock, timing.interval, there, pace)
        drive_on = rough_time(tables, outward.road, timing.clock + drive_there, timing.interval, on, pace)
        rough = time_charge(tables, chain, slot, hours, drive_there, drive_on)
        peak = larger(charge + rough, peak)
        if not peak < bar:
            return Weight(charge, inf)

    late = added_lateness(tables, work.links, vehicle, slot, customer)
    if late > tables.tie:
        charge += per_late * late
    if chain.setup.timed and tables.intervals > 1 and charge < inf:
        start = larger(smaller(timing.clock + drive_there, deadline_in(tables, hours)), hours.open)
        drive_there, done = start - advance(tables, inward.road, start, there, -pace), start + hours.service
        rough = time_charge(
            tables, chain, slot, hours, drive_there, arrive(tables, outward.road, done, on, pace) - done
        )
    return Weight(charge + rough, larger(charge + rough, peak))
