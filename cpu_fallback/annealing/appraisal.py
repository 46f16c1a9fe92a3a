"""What routes and drafts cost, exactly, by the evaluator's own functions."""

from typing import NamedTuple

import numpy as np

from cpu_fallback.annealing.draft import head_of, tail_of
from cpu_fallback.departure import settle
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.vector import where
from cpu_fallback.draws import mix
from cpu_fallback.route import Route, drive, leave, overloaded, route_cost, time_violation, visit


class Outfit(NamedTuple):
    """A route's vehicle type and depots."""

    kind: int
    start: int
    end: int


@inline
def outfit_of(t: Ref, work: Ref, route: int) -> Outfit:
    return Outfit(work.tours[route].kind, work.links[head_of(t, route)].node, work.links[tail_of(t, route)].node)


@inline
def gather(t: Ref, job: Ref, route: int, slot: int, customer: int) -> int:
    """Write a route's customers to `job.stops`, with one more after link `slot` if it has that. Tells how many."""
    links, stops, link, size = job.work.links, job.stops, head_of(t, route), 0
    while True:
        if link == slot:
            stops[size] = customer
            size += 1
        link = links[link].next
        if link == tail_of(t, route):
            return size
        stops[size] = link
        size += 1


@routine
def quote(t: Ref, job: Ref, size: int, outfit: Outfit) -> Ref:
    """The `Quote` for the route in `job.stops`. Routes come back again and again, so they are remembered by hash."""
    never_inline()
    stops, vehicle = job.stops, t.fleet[outfit.kind]
    key, known = np.uint64(0), job.quotes
    if t.intervals or t.best_departure:
        key = mix(mix(mix(key, outfit.kind), outfit.start), outfit.end)
        for k in range(size):
            key = mix(key, stops[k])
        known = job.quotes[key & np.uint64(job.quote_count - 1)]
        if known.route == key:
            return known
    walk = leave(outfit.start, t.depots[outfit.start].open)
    for k in range(size):
        walk = visit(t, walk, stops[k], vehicle.pace)
    m = settle(t, Route(stops, size, vehicle, outfit.start, outfit.end), walk, drive(t, walk, outfit.end, vehicle.pace))
    violation = time_violation(t, m.early, m.late, m.overtime)
    known.route, known.cost, known.departure = key, route_cost(t, vehicle, m), m.departure
    known.violation = violation if violation > t.time_tolerance else 0.0
    return known


@inline
def excess(t: Ref, load: Real, vehicle: Ref) -> Real:
    return where(overloaded(t, load, vehicle.capacity), load - vehicle.capacity, 0.0)


@inline
def price(t: Ref, job: Ref, route: int) -> None:
    tour = job.work.tours[route]
    if not tour.priced:
        known = quote(t, job, gather(t, job, route, -1, -1), outfit_of(t, job.work, route))
        tour.cost, tour.violation, tour.departure, tour.priced = known.cost, known.violation, known.departure, True


@inline
def tally(t: Ref, job: Ref) -> None:
    """Sum up `work`, whose routes are all priced. Its `fitness` is the model's."""
    work = job.work
    cost = violation = excess_load = 0.0
    for route in range(work.span):
        tour = work.tours[route]
        if tour.size:
            cost, violation = cost + tour.cost, violation + tour.violation
            excess_load += excess(t, tour.load, t.fleet[tour.kind])
    surplus = 0
    for kind in range(t.type_count):
        surplus += max(work.used[kind] - t.fleet[kind].count, 0)
    for depot in range(t.depot_count):
        surplus += max(work.used[t.type_count + depot] - t.depots[depot].max_arrivals, 0)
    work.cost, work.violation, work.excess_load, work.excess_vehicles = cost, violation, excess_load, surplus
    work.fitness = cost + t.per_route * work.routes + t.per_excess_vehicle * surplus
    work.fitness += t.per_time_violation * violation + t.per_excess_load * excess_load


@inline
def is_feasible(draft: Ref) -> bool:
    return bool(draft.violation == 0 and draft.excess_load == 0 and draft.excess_vehicles == 0)


@inline
def estimate(t: Ref, job: Ref, tour: Ref) -> Real:
    """What the search charges for a route, as far as its links tell, and without any time violation."""
    vehicle = t.fleet[tour.kind]
    cost = job.per_route + vehicle.fixed_cost + vehicle.distance_cost * tour.distance
    cost += vehicle.travel_cost * tour.busy + vehicle.duration_cost * tour.duration
    return cost + job.per_load * excess(t, tour.load, vehicle) if tour.size else 0.0
