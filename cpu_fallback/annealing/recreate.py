"""Putting absent customers back, one at a time, each where it costs least."""

from math import inf

from cpu_fallback.annealing.appraisal import Outfit, estimate, excess, gather, outfit_of, price, quote
from cpu_fallback.annealing.bounds import mend
from cpu_fallback.annealing.chance import below, uniform
from cpu_fallback.annealing.draft import count_vehicle, head_of, join, tail_of, touch, vacant_route
from cpu_fallback.annealing.ends import best_end
from cpu_fallback.annealing.outfitting import best_outfit, equip, is_free, random_outfit
from cpu_fallback.annealing.places import shortlist
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import local
from cpu_fallback.layout import ANNEAL, ORDERS, PLACE, SHORTLIST

FORBIDDEN = 1e250
"""No place is taken that is charged as much."""
LEAP = 0.85


@inline
def sort_absent(t: Ref, job: Ref) -> None:
    """Shuffle the absent customers, and sort them by one of `job.orders`."""
    absent, keys = job.work.absent, job.orders + below(job, ORDERS) * t.nowhere
    for k in range(1, job.work.absent_count):
        other = below(job, k + 1)
        absent[k], absent[other] = absent[other], absent[k]
    for k in range(1, job.work.absent_count):
        customer, place = absent[k], k
        while place and keys[absent[place - 1]] > keys[customer]:
            absent[place] = absent[place - 1]
            place -= 1
        absent[place] = customer


@inline
def insert(t: Ref, job: Ref, customer: int, slot: int) -> None:
    links = job.work.links
    route, following = links[slot].route, links[slot].next
    tour = job.work.tours[route]
    touch(job, route)
    tour.size, tour.load = tour.size + 1, tour.load + t.nodes[customer].demand
    tour.distance -= links[slot].length
    join(t, links, slot, customer)
    join(t, links, customer, following)
    tour.distance += links[slot].length + links[customer].length
    links[customer].route = route
    if job.timed:
        timing = job.work.timings[slot]
        job.work.timings[customer].clock = timing.clock + t.nodes[customer].service + timing.drive / 2
    mend(t, job, slot, following)


@inline
def open_route(t: Ref, job: Ref, customer: int, outfit: Outfit) -> None:
    route, links = vacant_route(t, job), job.work.links
    links[head_of(t, route)].next, links[customer].next = customer, tail_of(t, route)
    if job.timed:
        job.work.timings[head_of(t, route)].clock = job.work.timings[customer].clock
    equip(t, job, route, outfit)


@inline
def exact_charge(t: Ref, job: Ref, customer: int, slot: int) -> Real:
    """What a customer adds in a slot."""
    route = job.work.links[slot].route
    tour, outfit = job.work.tours[route], outfit_of(t, job.work, route)
    price(t, job, route)
    known, vehicle = quote(t, job, gather(t, job, route, slot, customer), outfit), t.fleet[tour.kind]
    heavier = excess(t, tour.load + t.nodes[customer].demand, vehicle) - excess(t, tour.load, vehicle)
    return known.cost - tour.cost + job.per_time * (known.violation - tour.violation) + job.per_load * heavier


@inline
def has_room(t: Ref, work: Ref, customer: int, slot: int) -> bool:
    tour = work.tours[work.links[slot].route]
    return bool(excess(t, tour.load + t.nodes[customer].demand, t.fleet[tour.kind]) == 0)


@inline
def place(t: Ref, job: Ref, customer: int) -> bool:
    """Put a customer in its best slot, or alone in a new route. The search widens until it finds a sound place."""
    places, work = local(t, "Shortlist"), job.work
    least, best, outfit = FORBIDDEN, -1, Outfit(-1, 0, 0)
    per_late = (job.per_time if job.lenient else inf) if t.hard_windows else t.lateness_cost
    wide = job.neighbour_count if job.near and job.phase == ANNEAL and t.nowhere > 2 * job.neighbour_count else 0
    for attempt in range(3):
        if attempt == 2 and t.hard_windows:
            per_late = job.per_time
        exact = job.exact or job.lenient or attempt == 2
        places.size, places.bar = SHORTLIST if exact else 1, FORBIDDEN if exact else least
        shortlist(t, job, places, customer, wide if attempt else job.near, per_late)
        for k in range(places.count):
            charge = exact_charge(t, job, customer, places.slot[k]) if exact else places.estimate[k]
            if charge < least:
                least, best = charge, places.slot[k]
        sound = best >= 0 and least < job.sound and has_room(t, work, customer, best)
        if attempt == 0 and work.routes < job.most_routes and job.alone[customer] + job.per_route < least:
            job.stops[0] = customer
            charge, outfit = best_outfit(t, job, 1, least - job.per_route, -1)
            if outfit.kind >= 0:
                least, best = charge + job.per_route, -1
        if sound or (attempt == 1 and (job.per_time >= FORBIDDEN or least < job.sound)):
            break
    end, moved = -1, outfit
    if job.roams and job.phase == ANNEAL:
        _, end, moved = best_end(t, job, customer, least)
        best = end if end >= 0 else best
    if best >= 0:
        insert(t, job, customer, best)
        if end >= 0:
            count_vehicle(t, work, work.links[end].route, -1)
            equip(t, job, work.links[end].route, moved)
    elif outfit.kind >= 0:
        open_route(t, job, customer, outfit)
    return best >= 0 or outfit.kind >= 0


@inline
def spent(t: Ref, job: Ref) -> Real:
    """About how much more `work` is charged than `current`."""
    total = 0.0
    for k in range(job.touched_count):
        old = job.current.tours[job.touched[k]]
        before = estimate(t, job, old)
        if old.size and not t.hard_windows:  # the estimate leaves out the cost of lateness, which may be saved
            before = max(before, old.cost + job.per_route)
        total += estimate(t, job, job.work.tours[job.touched[k]]) - before
    return total


@inline
def recreate(t: Ref, job: Ref, allowance: Real) -> bool:
    """Tells whether it got through, which it does not once the draft has clearly lost more than `allowance`."""
    work, first, left = job.work, 0, 0
    sort_absent(t, job)
    if job.phase == ANNEAL and work.routes < job.most_routes and uniform(job) < job.open_rate + 0.2 * job.lenient:
        # A new route rarely pays for its first customer, so some are opened on trust.
        outfit = random_outfit(t, job)
        if is_free(t, work, outfit):
            open_route(t, job, work.absent[0], outfit)
            first = 1
    for k in range(first, work.absent_count):
        # Nor does a far detour, so at times the first customer overlooks most places.
        job.blinks = LEAP if k == 0 and job.phase == ANNEAL and uniform(job) < job.leap_rate else job.blink_rate
        if not place(t, job, work.absent[k]):
            if job.phase != PLACE:
                return False
            work.absent[left] = work.absent[k]
            left += 1
        if allowance < inf and spent(t, job) > allowance:
            return False
    work.absent_count = left
    return True
