"""The choice of a route's vehicle type and depots, among all that the fleet permits."""

from cpu_fallback.annealing.appraisal import Outfit, excess, gather, outfit_of, quote
from cpu_fallback.annealing.bounds import rebuild
from cpu_fallback.annealing.chance import below
from cpu_fallback.annealing.draft import count_vehicle, head_of, lacks_room, lacks_vehicle, tail_of, touch
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.layout import ANY, HOME
from cpu_fallback.route import arc_between


@inline
def permitted_depots(t: Ref, rule: int, start: int) -> tuple[int, int]:
    """The range of depots that a type's `start` or `end` permits."""
    depot = start if rule == HOME else rule
    return (0, t.depot_count) if rule == ANY else (depot, depot + 1)


@routine
def best_outfit(t: Ref, job: Ref, size: int, bar: Real, only: int) -> tuple[Real, Outfit]:
    """The outfit for the route in `job.stops`, which holds no vehicle now, and its charge. Its `kind` is -1 if
    none is below `bar`. `only` is the one type to try, or -1.
    """
    stops, work, best = job.stops, job.work, Outfit(-1, 0, 0)
    load = service = inner = 0.0
    for k in range(size):
        load, service = load + t.nodes[stops[k]].demand, service + t.nodes[stops[k]].service
        inner += arc_between(t, stops[k - 1], stops[k]).length if k else 0.0
    for kind in range(max(only, 0), t.type_count if only < 0 else only + 1):
        vehicle = t.fleet[kind]
        charge = job.per_load * excess(t, load, vehicle) + job.per_vehicle * lacks_vehicle(t, work, kind)
        # No route costs less than it would at the top speed and with no waiting.
        rate = vehicle.distance_cost + (vehicle.travel_cost + vehicle.duration_cost) * vehicle.pace * job.fastest
        least = vehicle.fixed_cost + vehicle.duration_cost * service + rate * inner
        low, high = permitted_depots(t, vehicle.start, 0)
        for start in range(low, high):
            outward = least + rate * arc_between(t, start, stops[0]).length
            first, last = permitted_depots(t, vehicle.end, start)
            for end in range(first, last if charge + outward < bar else first):
                charged = charge + job.per_vehicle * lacks_room(t, work, end)
                if charged + outward + rate * arc_between(t, stops[size - 1], end).length < bar:
                    known = quote(t, job, size, Outfit(kind, start, end))
                    charged += known.cost + job.per_time * known.violation
                    if charged < bar:
                        bar, best = charged, Outfit(kind, start, end)
    return bar, best


@inline
def random_outfit(t: Ref, job: Ref) -> Outfit:
    kind = below(job, t.type_count)
    low, high = permitted_depots(t, t.fleet[kind].start, 0)
    start = low + below(job, high - low)
    low, high = permitted_depots(t, t.fleet[kind].end, start)
    return Outfit(kind, start, low + below(job, high - low))


@inline
def is_free(t: Ref, work: Ref, outfit: Outfit) -> bool:
    return not (lacks_vehicle(t, work, outfit.kind) or lacks_room(t, work, outfit.end))


@routine
def equip(t: Ref, job: Ref, route: int, outfit: Outfit) -> None:
    """Give an outfit to a route that holds no vehicle."""
    work = job.work
    touch(job, route)
    work.tours[route].kind, work.links[head_of(t, route)].node, work.links[tail_of(t, route)].node = outfit
    count_vehicle(t, work, route, 1)
    rebuild(t, job, route)


@routine
def refit(t: Ref, job: Ref, route: int, only: int) -> None:
    """Give a route the best outfit that is left, of any type or of `only` one."""
    old = outfit_of(t, job.work, route)
    count_vehicle(t, job.work, route, -1)
    _, new = best_outfit(t, job, gather(t, job, route, -1, -1), 1e300, only)
    if new.kind < 0 or new == old:
        count_vehicle(t, job.work, route, 1)
    else:
        equip(t, job, route, new)
