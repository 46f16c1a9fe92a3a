"""The search for the places where a customer would cost least. A *slot* is the link after which it would stand."""

from math import inf
from typing import NamedTuple

from cpu_fallback.annealing.appraisal import excess
from cpu_fallback.annealing.chance import below, uniform
from cpu_fallback.annealing.draft import head_of, tail_of
from cpu_fallback.annealing.timing import duration_of, joined, onward, stretch_of, up_to
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import larger, smaller, where
from cpu_fallback.route import arc_between
from cpu_fallback.traffic import advance, arrive

THRIFT = 0.15
"""While a route waits, a stop adds no duration. This share of its time is charged anyway, to save the waiting."""


class Window(NamedTuple):
    """The latest that a customer's service may start, and the earliest that it can be done."""

    deadline: Real
    done: Real


@inline
def time_charge(t: Ref, job: Ref, slot: int, node: Ref, inward: Real, outward: Real) -> Real:
    """What a stop adds by the route's times, given how long the drives to it and from it take."""
    work = job.work
    link, timing = work.links[slot], work.timings[slot]
    tour, tail = work.tours[link.route], work.links[tail_of(t, link.route)]
    vehicle = t.fleet[tour.kind]
    whole = joined(joined(up_to(timing), inward, stretch_of(t, node)), outward, onward(work.timings[link.next]))
    duration = duration_of(whole, work.links[head_of(t, link.route)].leave)
    violation = larger(duration - larger(vehicle.max_duration + t.tie, tour.duration), 0)
    if not t.waiting:
        violation += larger((duration - whole.busy) - (tour.duration - tour.busy) - t.tie, 0)
    if not t.hard_windows:
        violation += larger(whole.ready - larger(tail.latest + t.tie, tail.leave), 0)
    longer = (1 - THRIFT) * (duration - tour.duration) + THRIFT * (whole.busy - tour.busy)
    return vehicle.travel_cost * (whole.busy - tour.busy) + vehicle.duration_cost * longer + job.per_time * violation


@inline
def enlist(places: Ref, slot: int, charge: Real) -> None:
    k = min(places.count, places.size - 1)
    places.count = k + 1
    while k and places.estimate[k - 1] > charge:
        places.estimate[k], places.slot[k] = places.estimate[k - 1], places.slot[k - 1]
        k -= 1
    places.estimate[k], places.slot[k] = charge, slot
    if places.count == places.size:
        places.bar = places.estimate[places.size - 1]


@inline
def weigh(t: Ref, job: Ref, places: Ref, customer: int, slot: int, charge: Real, per_late: Real) -> None:
    """Add to a slot's charge what its times cost, and put it on the shortlist if it earns that."""
    work, node = job.work, t.nodes[customer]
    a = work.links[slot]
    b, vehicle = work.links[a.next], t.fleet[work.tours[a.route].kind]
    inward, outward = arc_between(t, a.node, customer), arc_between(t, customer, b.node)
    there, on = inward.length * vehicle.pace, outward.length * vehicle.pace
    drive_there, drive_on = there, on
    if job.timed:
        if t.intervals:
            spans = t.spans + work.timings[slot].interval
            drive_there *= spans[inward.road * t.intervals].pace
            drive_on *= spans[outward.road * t.intervals].pace
        rough = time_charge(t, job, slot, node, drive_there, drive_on)
        if charge + rough >= places.bar:
            return

    arrival = larger(arrive(t, inward.road, a.leave, there), node.open)
    late = larger(arrival - node.deadline, 0)
    arrival = arrive(t, outward.road, arrival + node.service, on)
    late += larger(arrival - larger(b.latest, b.leave - t.nodes[b.node].service), 0)
    if late > t.tie:
        charge += per_late * late
    if job.timed and charge < inf:
        if t.intervals:
            start = larger(smaller(work.timings[slot].clock + drive_there, node.deadline), node.open)
            drive_there = start - advance(t, inward.road, start, -there)
            drive_on = arrive(t, outward.road, start + node.service, on) - (start + node.service)
            rough = time_charge(t, job, slot, node, drive_there, drive_on)
        charge += rough
    if charge < places.bar and uniform(job) > job.blinks:
        enlist(places, slot, charge)


@inline
def may_fit(links: Ref, slot: int, window: Window) -> bool:
    return bool((links[slot].leave <= window.deadline) & (links[links[slot].next].latest >= window.done))


@inline
def nearby_slots(t: Ref, job: Ref, customer: int, window: Window, reach: int) -> int:
    """Write to `job.slots` those beside so many neighbours, and at the ends of as many routes. Tells how many."""
    work, slots, seen, count = job.work, job.slots, job.seen, 0
    links, tours, neighbours = work.links, work.tours, job.neighbours + customer * job.neighbour_count
    job.stamp = stamp = (job.stamp + 1) & 0x7FFFFFFF
    for k in range(reach):
        link = neighbours[k]
        present, before = links[link].route >= 0, links[link].prev
        slots[count] = link
        count += present & (seen[link] != stamp) & may_fit(links, link, window)
        slots[count], seen[link] = before, stamp
        count += present & (seen[before] != stamp) & may_fit(links, before, window)
        seen[where(present, before, link)] = stamp
    span, demand = work.span, t.nodes[customer].demand - t.load_tolerance
    route = below(job, span)
    for _ in range(min(span, reach)):
        route = where(route + 1 < span, route + 1, 0)
        roomy = (tours[route].size > 0) & (tours[route].load + demand <= t.fleet[tours[route].kind].capacity)
        first, last = head_of(t, route), links[tail_of(t, route)].prev
        slots[count] = first
        count += roomy & (seen[first] != stamp) & may_fit(links, first, window)
        slots[count] = last
        count += roomy & (seen[last] != stamp) & may_fit(links, last, window)
    return count


@inline
def all_slots(t: Ref, job: Ref, customer: int, window: Window, bar: Real) -> int:
    work, slots, count = job.work, job.slots, 0
    for route in range(work.span):
        tour, slot, demand = work.tours[route], head_of(t, route), t.nodes[customer].demand
        if tour.size and job.per_load * smaller(excess(t, tour.load + demand, t.fleet[tour.kind]), demand) < bar:
            for _ in range(tour.size + 1):
                slots[count] = slot
                count, slot = count + may_fit(work.links, slot, window), work.links[slot].next
    return count


@routine
def shortlist(t: Ref, job: Ref, places: Ref, customer: int, reach: int, per_late: Real) -> None:
    """Fill `places` with the best slots below its bar. A `reach` of 0 tries all, and a `per_late` of infinity
    none that adds lateness.
    """
    node, links, tours, slots = t.nodes[customer], job.work.links, job.work.tours, job.slots
    leeway = t.tie if per_late == inf else inf
    window = Window(node.deadline + leeway, node.open + node.service - leeway)
    count = nearby_slots(t, job, customer, window, reach) if reach else all_slots(t, job, customer, window, places.bar)
    deadline, opening, service, demand = node.deadline, node.open, node.service, node.demand
    places.count, per_load, fastest = 0, job.per_load, job.fastest
    for k in range(count):
        # Most slots fail on their detour, or on time even at the top speed. One branch serves both.
        a = links[slots[k]]
        b, tour = links[a.next], tours[a.route]
        vehicle = t.fleet[tour.kind]
        there, on = arc_between(t, a.node, customer).length, arc_between(t, customer, b.node).length
        charge = vehicle.distance_cost * (there + on - a.length)
        charge += per_load * smaller(excess(t, tour.load + demand, vehicle), demand)
        start = larger(a.leave + there * (vehicle.pace * fastest), opening)
        late = larger(start - deadline, start + service + on * (vehicle.pace * fastest) - b.latest)
        if where(late > leeway, inf, charge) < places.bar:
            weigh(t, job, places, customer, slots[k], charge, per_late)
