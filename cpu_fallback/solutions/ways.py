"""The best way for an *order* to go into a slot under `TRIPS`, by estimates. An order is a customer or a shipment.

A way says where a shipment's delivery goes, and whether the route reloads just before the order or just after it.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import MEASURED, TIME_RULES, Real
from cpu_fallback.dialect.jit import never_inline_on_gpu, portable, portable_routine
from cpu_fallback.dialect.random import draw, mix
from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.dialect.vector import larger
from cpu_fallback.dimensions.bonds import has_bonds
from cpu_fallback.dimensions.loads import add_excess, joined_loads, segment_of
from cpu_fallback.dimensions.records import NO_RELOAD
from cpu_fallback.dimensions.releases import released_later
from cpu_fallback.dimensions.reloads import least_detour, may_reload
from cpu_fallback.dimensions.shipments import delivery_of
from cpu_fallback.routing.walk import breaches_at_stop, breaches_on_arc
from cpu_fallback.solutions.bonds import bond_charge
from cpu_fallback.solutions.loads import segments_at
from cpu_fallback.solutions.records import BOLD_BLINKS, Chain, Solution
from cpu_fallback.solutions.solution import is_stop
from cpu_fallback.solutions.timing import joined, stretch_charge
from cpu_fallback.solutions.trials import Trial, added_at, go_by, step_to, trial_at, trial_from
from cpu_fallback.solutions.trips import length_by, loading_at, no_load
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle


class Way(NamedTuple):
    customer: int
    """A shipment's pickup, or a customer in none."""
    slot: int
    last: int
    """The link that the delivery follows. It is `slot` if that comes straight after the pickup, or if there is none."""
    before: int
    """The depot of a reload between `slot` and the customer, or NO_RELOAD."""
    after: int
    """Likewise just after the order. Only one whose `last` is `slot` has a choice of it."""


class Weighed(NamedTuple):
    charge: Real
    way: Way


@portable
def final_stop(tables: Tables, customer: int) -> int:
    """The one with which an order ends."""
    return delivery_of(tables, customer) if delivery_of(tables, customer) else customer


@portable
def heavier_by(tables: Tables, work: Solution, vehicle: Vehicle, way: Way) -> Real:
    """The excess load that a way adds."""
    old, new, delivery = 0.0, 0.0, delivery_of(tables, way.customer)
    for kind in range(tables.load_count):
        sides, link = segments_at(tables, work, way.slot, kind), way.slot
        left, right, trip = sides[0], sides[1], segment_of(tables, way.customer, kind)
        if work.trips[link].reload == NO_RELOAD:
            old = add_excess(tables, old, vehicle, kind, joined_loads(left, right).peak)
        else:
            old = add_excess(tables, add_excess(tables, old, vehicle, kind, left.peak), vehicle, kind, right.peak)
        while link != way.last:
            link = work.links[link].next
            trip = joined_loads(trip, segment_of(tables, link, kind))
            right = segments_at(tables, work, link, kind)[1] if work.trips[link].reload == NO_RELOAD else no_load()
        if delivery:
            trip = joined_loads(trip, segment_of(tables, delivery, kind))
        if way.before != NO_RELOAD:
            new, left = add_excess(tables, new, vehicle, kind, left.peak), no_load()
        if way.after != NO_RELOAD:
            new, right = add_excess(tables, new, vehicle, kind, right.peak), no_load()
        new = add_excess(tables, new, vehicle, kind, joined_loads(joined_loads(left, trip), right).peak)
    return new - old if abs(new - old) > tables.load_tolerance else 0.0


@portable
def overlooks(chain: Chain, way: Way, salt: int) -> bool:
    """Whether chance passes over a way. It does so alike each time that the way is weighed in one iteration."""
    key = mix(mix(mix(chain.prices.way_seed, way.customer), way.slot), way.last)
    rate = BOLD_BLINKS if chain.prices.allows_violations else chain.settings.blink_rate
    return bool(draw(key, 4 * salt + 2 * (way.before >= 0) + (way.after >= 0), CERTAIN) < rate * CERTAIN)


@portable
def depot_between(tables: Tables, chain: Chain, vehicle: Vehicle, origin: int, destination: int) -> int:
    """The depot of least detour or at times, since its hours may not suit, any that the type may reload at."""
    own = tables.reloading[vehicle.number]
    if own.count > 1 and overlooks(chain, Way(origin, destination, 0, 0, 0), 1):
        return tables.reload_depots[own.first + draw(mix(chain.prices.way_seed, origin), destination, own.count)]
    return least_detour(tables, vehicle, origin, destination)


@portable
def up_to_customer(tables: Tables, chain: Chain, vehicle: Vehicle, way: Way, leeway: Real) -> tuple[Trial, Real]:
    """The vehicle after the order's first stop, and the lateness that it has added."""
    work, trial, late = chain.work, trial_at(chain, way.slot), 0.0
    own, awaited = work.trips[way.slot], 0
    if tables.has_releases:
        awaited = released_later(tables, way.customer, final_stop(tables, way.customer))
        awaited = released_later(tables, awaited, own.to_release if way.after == NO_RELOAD else 0)
        held = released_later(tables, own.released, awaited if way.before == NO_RELOAD else 0)
        was = tables.ties[
            released_later(tables, own.released, own.to_release if own.reload == NO_RELOAD else 0)
        ].release
        if tables.ties[held].release > own.loaded or tables.ties[held].release < was == own.loaded:
            link = own.trip  # the slot's trip now sets out at another time
            trial = trial_at(chain, link) if is_stop(tables, link) else trial_from(tables, chain, vehicle, link, held)
            late = trial.late
            while link != way.slot and late <= leeway:
                depot, link = work.trips[link].reload, work.links[link].next
                trial = go_by(tables, chain, vehicle, trial, depot, held, link)
                late = larger(late, added_at(chain, trial, link))
    trial = go_by(tables, chain, vehicle, trial, way.before, awaited, way.customer)
    return trial, late + trial.late


@portable
def time_added(
    tables: Tables, chain: Chain, vehicle: Vehicle, way: Way, trial: Trial, late: Real, per_late: Real
) -> Real:
    """What a way adds by its times, given the vehicle before any delivery and its lateness so far."""
    work, delivery, charge = chain.work, delivery_of(tables, way.customer), 0.0
    own, link, route = work.trips[way.last], work.links[way.last].next, work.links[way.slot].route
    if delivery:
        trial = step_to(tables, chain, vehicle, trial, delivery)
        late += trial.late
    depot = way.after if way.last == way.slot else own.reload
    trial = go_by(tables, chain, vehicle, trial, depot, own.to_release, work.links[link].node)
    if chain.setup.timed:
        whole = joined(trial.stretch, 0.0, work.timings[link].onward)
        serving = tables.nodes[way.customer].service + tables.nodes[delivery].service + loading_at(tables, way.before)
        serving += loading_at(tables, way.after) - loading_at(tables, work.trips[way.slot].reload)
        charge = stretch_charge(tables, chain, route, whole, whole.busy - work.routes[route].busy - serving)
    late = larger(late, added_at(chain, trial, link))
    while TIME_RULES and late <= tables.tie and is_stop(tables, link):  # `latest` knows of no breaks
        old, taken = work.links[link], trial.times.next_break
        if taken == vehicle.break_count or (trial.times.clock <= old.leave and taken >= old.next_break):
            break
        trial = go_by(
            tables,
            chain,
            vehicle,
            trial,
            work.trips[link].reload,
            work.trips[link].to_release,
            work.links[old.next].node,
        )
        link = old.next
        late = added_at(chain, trial, link)
    return charge + per_late * late if late > tables.tie else charge


@portable
def detour_charge(tables: Tables, chain: Chain, vehicle: Vehicle, way: Way, detour: Real) -> Real:
    """The charge for a detour, for the breaches that are sure, and for a user's measures."""
    state, delivery = chain.work.routes[chain.work.links[way.slot].route], delivery_of(tables, way.customer)
    distance, charge = state.distance + detour, vehicle.distance_cost * detour
    breaches = breaches_at_stop(tables, vehicle, way.customer, state.size)
    breaches += breaches_on_arc(vehicle, distance, distance * vehicle.pace * tables.fastest)
    if delivery:
        breaches += breaches_at_stop(tables, vehicle, delivery, state.size + 1)
    if MEASURED:
        rates, sides = chain.setup.fitted[state.vehicle_type], segments_at(tables, chain.work, way.slot, 0)
        charge += (
            rates.per_stop * (2 if delivery else 1)
            + rates.per_haul * (sides[0].picked_up + sides[1].delivered) * detour
        )
    return charge + chain.prices.per_time * (chain.setup.breach_time * breaches)


@portable
def is_too_heavy(tables: Tables, chain: Chain, vehicle: Vehicle, customer: int, link: int, room: Real) -> bool:
    """Whether carrying a shipment on from a link is charged more than this, by the first kind of load alone."""
    sides, state = segments_at(tables, chain.work, link, 0), chain.work.routes[chain.work.links[link].route]
    load = sides[0].picked_up + (sides[1].delivered if chain.work.trips[link].reload == NO_RELOAD else 0.0)
    heavier = load + tables.needs[customer].pickup - vehicle.capacity - state.excess_load
    return bool(heavier > tables.load_tolerance and chain.prices.per_load * heavier >= room)


@portable
def weigh_deliveries(
    tables: Tables, chain: Chain, vehicle: Vehicle, way: Way, best: Weighed, per_late: Real
) -> Weighed:
    """The best of `best` and the ways that begin as this one does, with any delivery anywhere on its trip."""
    work, customer, delivery = chain.work, way.customer, delivery_of(tables, way.customer)
    a, leeway, per_load = work.links[way.slot], tables.tie if per_late == inf else inf, chain.prices.per_load
    inward = length_by(tables, a.node, way.before, customer) - a.length
    detour = inward + length_by(tables, customer, way.after, work.links[a.next].node)
    bound = 0.0
    if has_bonds(tables):
        bound = bond_charge(tables, chain, customer, way.slot, way.before != NO_RELOAD, way.after != NO_RELOAD)
    least = detour_charge(tables, chain, vehicle, way, detour) + bound
    if (least if delivery else least + per_load * heavier_by(tables, work, vehicle, way)) >= best.charge:
        return best
    trial, late = up_to_customer(tables, chain, vehicle, way, leeway)
    while late <= leeway:
        link, charge = work.links[way.last], least
        depot = way.after if way.last == way.slot else work.trips[way.last].reload
        if delivery:
            rest = arc_between(tables, trial.here, delivery).length + length_by(
                tables, delivery, depot, work.links[link.next].node
            )
            charge = detour_charge(
                tables, chain, vehicle, way, rest + (inward if way.last == way.slot else detour - link.length)
            )
            if has_bonds(tables):
                charge += bound + bond_charge(tables, chain, delivery, way.last, way.before != NO_RELOAD, False)
        if charge < best.charge:
            charge += time_added(tables, chain, vehicle, way, trial, late, per_late)
        if charge < best.charge or (charge < inf and not delivery):
            charge += per_load * heavier_by(tables, work, vehicle, way)
        if charge < best.charge and not overlooks(chain, way, 0):
            best = Weighed(charge, way)
        if delivery == 0 or depot != NO_RELOAD or not is_stop(tables, link.next):
            break
        way, trial = (
            Way(customer, way.slot, link.next, way.before, way.after),
            step_to(tables, chain, vehicle, trial, link.next),
        )
        late = larger(late, added_at(chain, trial, way.last))
        if trial.times.clock - tables.nodes[delivery].deadline > leeway:
            break
        if is_too_heavy(tables, chain, vehicle, customer, way.last, best.charge - least):
            break
    return best


@portable_routine
def best_way(tables: Tables, chain: Chain, customer: int, slot: int, bar: Real, per_late: Real) -> Weighed:
    """The charge is `bar` if no way is below that. A slot with a reload keeps one, and others gain one at most."""
    never_inline_on_gpu()
    a, own = chain.work.links[slot], chain.work.trips[slot]
    state, best = chain.work.routes[a.route], Weighed(bar, Way(customer, slot, slot, own.reload, NO_RELOAD))
    vehicle, has_reload = tables.fleet[state.vehicle_type], own.reload != NO_RELOAD
    most = int(has_reload) + int(own.on_board == 0 and may_reload(tables, vehicle, state.reloads))
    for option in range(int(has_reload), 4 if most == 2 else 3 if most else 1):
        before, after = NO_RELOAD, NO_RELOAD
        if (option & 1 and not is_stop(tables, slot)) or (option & 2 and not is_stop(tables, a.next)):
            continue
        if option & 1:
            before = depot_between(tables, chain, vehicle, a.node, customer)
        if option & 2:
            after = depot_between(tables, chain, vehicle, final_stop(tables, customer), a.next)
        best = weigh_deliveries(tables, chain, vehicle, Way(customer, slot, slot, before, after), best, per_late)
    return best
