"""Taking strings of customers out of neighbouring routes, and changes that the gaps make room for."""

from cpu_fallback.annealing.appraisal import outfit_of
from cpu_fallback.annealing.bounds import mend, rebuild
from cpu_fallback.annealing.chance import below, uniform
from cpu_fallback.annealing.draft import count_vehicle, head_of, is_stop, join, tail_of, take_out, touch, vacant_route
from cpu_fallback.annealing.outfitting import equip, is_free, random_outfit
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.layout import TOUCHED
from cpu_fallback.route import arc_between
from cpu_fallback.traffic import arrive

SPLIT_RATE, OUTFIT_RATE = 0.5, 0.1
"""The share of strings that spare a stretch, and of iterations that give a route another outfit."""


@routine
def remove_after(t: Ref, job: Ref, slot: int, count: int) -> None:
    """Take out so many customers that follow a link."""
    work = job.work
    links, route = work.links, work.links[slot].route
    tour, link = work.tours[route], links[slot].next
    tour.distance -= links[slot].length
    for _ in range(count):
        tour.load -= t.nodes[link].demand
        tour.distance -= links[link].length
        take_out(job, link)
        link = links[link].next
    join(t, links, slot, link)
    tour.distance += links[slot].length
    if tour.size:
        mend(t, job, slot, link)
    else:
        count_vehicle(t, work, route, -1)


@inline
def remove_string(t: Ref, job: Ref, customer: int, longest: Real) -> int:
    """Take out a string at a customer, and at times spare a stretch inside it. Tells a link that a gap follows."""
    links = job.work.links
    size = job.work.tours[links[customer].route].size
    count, spared = 1 + int(uniform(job) * min(longest, size)), 0
    if 1 < count < size and uniform(job) < SPLIT_RATE:
        spared = 1
        while count + spared < size and uniform(job) > job.split_depth:
            spared += 1

    first = last = customer
    before = below(job, count + spared)
    for k in range(count + spared - 1):
        if is_stop(t, links[first].prev) and (k < before or not is_stop(t, links[last].next)):
            first = links[first].prev
        else:
            last = links[last].next
    slot = links[first].prev
    if spared:
        ahead = 1 + below(job, count - 1)
        remove_after(t, job, slot, ahead)
        count -= ahead
        for _ in range(spared):
            slot = links[slot].next
    remove_after(t, job, slot, count)
    return int(slot)


@inline
def reaches(t: Ref, work: Ref, first: Ref, second: Ref) -> bool:
    arc, pace = arc_between(t, first.node, second.node), t.fleet[work.tours[first.route].kind].pace
    return bool(arrive(t, arc.road, first.leave, arc.length * pace) <= second.latest + t.tie)


@inline
def trade_tails(t: Ref, job: Ref, one: int, other: int) -> None:
    """Two routes trade all that follows these links, if the windows allow it."""
    work, links = job.work, job.work.links
    slots, nexts = (one, other), (links[other].next, links[one].next)
    if not (reaches(t, work, links[one], links[nexts[0]]) and reaches(t, work, links[other], links[nexts[1]])):
        return
    routes = (links[one].route, links[other].route)
    lasts = (links[tail_of(t, routes[1])].prev, links[tail_of(t, routes[0])].prev)
    for k in range(2):
        last = slots[k]
        if is_stop(t, nexts[k]):
            links[last].next, last = nexts[k], lasts[k]
        links[last].next = tail_of(t, routes[k])
    for k in range(2):
        rebuild(t, job, routes[k])
        if work.tours[routes[k]].size == 0:
            count_vehicle(t, work, routes[k], -1)


@inline
def cut_route(t: Ref, job: Ref, slot: int) -> None:
    """What follows a link becomes a route of its own, if there is a vehicle for it."""
    work, links, outfit = job.work, job.work.links, random_outfit(t, job)
    old, first = links[slot].route, links[slot].next
    if is_stop(t, slot) and is_stop(t, first) and work.routes < job.most_routes and is_free(t, work, outfit):
        new = vacant_route(t, job)
        links[head_of(t, new)].next, links[links[tail_of(t, old)].prev].next = first, tail_of(t, new)
        links[slot].next = tail_of(t, old)
        rebuild(t, job, old)
        equip(t, job, new, outfit)


@inline
def change_outfit(t: Ref, job: Ref, route: int) -> None:
    """Give a route another type and depots at random. If those are taken, trade with a route that has them."""
    work = job.work
    old, new = outfit_of(t, work, route), random_outfit(t, job)
    count_vehicle(t, work, route, -1)
    if not is_free(t, work, new):
        offset, wanted, new = below(job, work.span), new, old
        for k in range(work.span):
            other = (offset + k) % work.span
            if other != route and work.tours[other].size:
                held = outfit_of(t, work, other)
                if held.kind == wanted.kind or (held.end == wanted.end and t.depot_count > 1):
                    count_vehicle(t, work, other, -1)
                    equip(t, job, other, old)
                    new = held
                    break
    equip(t, job, route, new)


@inline
def shed_load(t: Ref, job: Ref, route: int) -> None:
    """Take customers out of a route, at its start or at its end, until it has room for the rest."""
    tour, links, at_start = job.work.tours[route], job.work.links, below(job, 2)
    while tour.size and tour.load > t.fleet[tour.kind].capacity + t.load_tolerance:
        remove_after(t, job, head_of(t, route) if at_start else links[links[tail_of(t, route)].prev].prev, 1)


@routine
def ruin(t: Ref, job: Ref) -> None:
    work, customers = job.work, t.nowhere - t.depot_count
    links, tours = work.links, work.tours
    longest = min(job.longest_string, (customers - work.absent_count) / max(work.routes, 1))
    strings = 1 + int(uniform(job) * (4 * job.removed / (1 + longest) - 1))
    seed = t.depot_count + below(job, customers)
    if work.absent_count and below(job, 2):
        seed = work.absent[below(job, work.absent_count)]
    if job.lenient:
        longest = job.longest_string

    one = other = -1
    for k in range(-1, job.neighbour_count):
        customer = job.neighbours[seed * job.neighbour_count + k] if k >= 0 else seed
        route = links[customer].route
        if route >= 0 and not job.marks[route] & TOUCHED:
            touch(job, route)
            gap = remove_string(t, job, customer, longest)
            if tours[route].size and other < 0:
                one, other = gap, one
            if job.touched_count == strings:
                break

    reshaped = False
    if one >= 0 and job.choosy and uniform(job) < OUTFIT_RATE:
        change_outfit(t, job, links[one].route)
        reshaped = True
    elif other >= 0 and uniform(job) < job.trade_rate:
        trade_tails(t, job, one, other)
        reshaped = True
    elif one >= 0 and uniform(job) < job.cut_rate:
        cut_route(t, job, one)
        reshaped = True
    for k in range(job.touched_count if reshaped else 0):
        shed_load(t, job, job.touched[k])
