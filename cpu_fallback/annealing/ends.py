"""Where a type may start or end at any depot, a new first or last customer may take its route to another one."""

from cpu_fallback.annealing.appraisal import Outfit, excess, gather, price
from cpu_fallback.annealing.chance import below, uniform
from cpu_fallback.annealing.draft import count_vehicle, head_of, tail_of
from cpu_fallback.annealing.outfitting import best_outfit
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.layout import ANY
from cpu_fallback.route import arc_between

MOST_ROUTES = 32


@inline
def detour_at_end(t: Ref, work: Ref, customer: int, slot: int) -> Real:
    """The distance that a customer adds if the route then takes the depot nearest to it."""
    a, nearest = work.links[slot], t.nearest[customer]
    vehicle = t.fleet[work.tours[a.route].kind]
    origin = nearest.start if slot == head_of(t, a.route) and vehicle.start == ANY else a.node
    destination = nearest.end if a.next == tail_of(t, a.route) and vehicle.end == ANY else work.links[a.next].node
    return arc_between(t, origin, customer).length + arc_between(t, customer, destination).length - a.length


@inline
def best_end(t: Ref, job: Ref, customer: int, bar: Real) -> tuple[Real, int, Outfit]:
    """The best end's charge and slot, and its route's new outfit. The slot is -1 if none is below `bar`."""
    work, node, best, outfit = job.work, t.nodes[customer], -1, Outfit(-1, 0, 0)
    offset = below(job, work.span)
    for k in range(2 * min(work.span, MOST_ROUTES)):
        route = (offset + k // 2) % work.span
        tour, vehicle = work.tours[route], t.fleet[work.tours[route].kind]
        if tour.size == 0:
            continue
        slot = work.links[tail_of(t, route)].prev if k % 2 else head_of(t, route)
        late = work.links[slot].leave > node.deadline if k % 2 else node.open > work.links[work.links[slot].next].latest
        detour = vehicle.distance_cost * detour_at_end(t, work, customer, slot)
        if detour < bar and not (late and t.hard_windows) and uniform(job) > job.blinks:
            price(t, job, route)
            before = tour.cost + job.per_time * tour.violation + job.per_load * excess(t, tour.load, vehicle)
            count_vehicle(t, work, route, -1)
            charge, new = best_outfit(t, job, gather(t, job, route, slot, customer), before + bar, -1)
            count_vehicle(t, work, route, 1)
            if new.kind >= 0:
                bar, best, outfit = charge - before, slot, new
    return bar, best, outfit
