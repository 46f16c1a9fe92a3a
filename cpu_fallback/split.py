"""The five ways to cut one chromosome into routes. Each adds its routes to the plan of a `Row`."""

from math import inf
from typing import NamedTuple

from cpu_fallback.departure import fits, settle
from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.layout import ANY, CAPACITY, FEASIBLE
from cpu_fallback.plan import choose_type, close_route, nearest_end, start_depot
from cpu_fallback.route import Route, Walk, broken, drive, leave, overloaded, route_fitness, visit


class Row(NamedTuple):
    """One chromosome, and the plan that is being made of it."""

    job: Ref
    offset: int
    """Where the row begins in `job.genes`, `job.types`, `job.order` and `job.opens`."""
    totals: Ref
    used: Ref


@inline
def type_at(t: Ref, row: Row, position: int) -> int:
    if given(row.job.types):
        return int(row.job.types[row.offset + position])
    return choose_type(t, row.used, row.job.genes[row.offset + position])


@routine
def extend(t: Ref, vehicle: Ref, walk: Walk, customer: int) -> Walk:
    return visit(t, walk, customer, vehicle.pace)


@inline
def set_out(t: Ref, vehicle: Ref, customer: int) -> Walk:
    """The walk of a route that has served its first customer."""
    start = start_depot(t, vehicle, customer)
    return extend(t, vehicle, leave(start, t.depots[start].open), customer)


@inline
def as_route(t: Ref, vehicle: Ref, stops: Ref, size: int) -> Route:
    start = start_depot(t, vehicle, stops[0])
    return Route(stops, size, vehicle, start, nearest_end(t, vehicle, start, stops[size - 1]))


@inline
def hopeless(t: Ref, vehicle: Ref, walk: Walk) -> bool:
    """No departure, and no further customer, can make this walk a route that fits."""
    return bool(overloaded(t, walk.load, vehicle.capacity) or walk.late * t.hard_windows > t.time_tolerance)


@inline
def walk_fits(t: Ref, vehicle: Ref, stops: Ref, size: int, walk: Walk) -> bool:
    if hopeless(t, vehicle, walk):
        return False
    route = as_route(t, vehicle, stops, size)
    return fits(t, route, walk, drive(t, walk, route.end, vehicle.pace))


@inline
def emit(t: Ref, row: Row, served: int, stops: Ref, size: int, kind: int, walk: Walk) -> None:
    """Add a route that follows `served` customers, and note it down if the job asks for that."""
    close_route(t, row.totals, row.used, stops, size, kind, walk)
    if given(row.job.order):
        for k in range(size):
            row.job.order[row.offset + served + k] = stops[k]
            row.job.opens[row.offset + served + k] = ANY if k else kind


@inline
def split_in_order(t: Ref, row: Row, split: int) -> None:
    """`capacity`, `feasible` and `marked`: a route takes the following genes until one ends it."""
    genes, width = row.job.genes + row.offset, row.job.width
    first = served = 0
    while first < width:
        if genes[first] < t.depot_count:
            first += 1
            continue
        kind = type_at(t, row, first)
        vehicle, stops, size = t.fleet[kind], genes + first, 1
        walk = set_out(t, vehicle, stops[0])
        while first + size < width and stops[size] >= t.depot_count:
            if split == CAPACITY and overloaded(t, walk.load + t.nodes[stops[size]].demand, vehicle.capacity):
                break
            longer = extend(t, vehicle, walk, stops[size])
            if split == FEASIBLE and not walk_fits(t, vehicle, stops, size + 1, longer):
                break
            walk, size = longer, size + 1
        emit(t, row, served, stops, size, kind, walk)
        first, served = first + size, served + size


@inline
def split_first_fit(t: Ref, row: Row, scratch: Ref) -> None:
    """`scratch` holds two integers for each gene."""
    genes, width = row.job.genes + row.offset, row.job.width
    unserved, stops, left = scratch, scratch + width, width
    for position in range(width):
        unserved[position] = position
    while left:
        kind = type_at(t, row, unserved[0])
        vehicle, size, kept = t.fleet[kind], 1, 0
        stops[0] = genes[unserved[0]]
        walk = set_out(t, vehicle, stops[0])
        for k in range(1, left):
            position = unserved[k]
            stops[size] = genes[position]
            node = t.nodes[stops[size]]
            wanted = not given(row.job.types) or row.job.types[row.offset + position] == kind
            missed = (walk.clock - node.deadline) * t.hard_windows > t.time_tolerance
            if wanted and not missed and not overloaded(t, walk.load + node.demand, vehicle.capacity):
                longer = extend(t, vehicle, walk, stops[size])
                if walk_fits(t, vehicle, stops, size + 1, longer):
                    walk, size = longer, size + 1
                    continue
            unserved[kept] = position
            kept += 1
        emit(t, row, width - left, stops, size, kind, walk)
        left = kept


@inline
def split_optimal(t: Ref, row: Row, scratch: Ref, least: Ref) -> None:
    """A shortest path over the cuts. `scratch` holds two integers for each cut, and `least` one real."""
    genes, width = row.job.genes + row.offset, row.job.width
    link, kinds = scratch, scratch + (width + 1)
    for cut in range(width + 1):
        least[cut] = inf if cut else 0.0
    for first in range(width):
        lowest = row.job.types[row.offset + first] if given(row.job.types) else 0
        for kind in range(lowest, lowest + 1 if given(row.job.types) else t.type_count):
            vehicle, stops, cut = t.fleet[kind], genes + first, first + 1
            walk = set_out(t, vehicle, stops[0])
            while True:
                route = as_route(t, vehicle, stops, cut - first)
                m = settle(t, route, walk, drive(t, walk, route.end, vehicle.pace))
                fitness = least[first] + route_fitness(t, vehicle, m)
                # Sums that differ only by rounding tie. The first offer to a cut is always taken.
                wins = fma(fitness, t.epsilon, fitness) < least[cut]
                if wins and not broken(t, m) if route.size > 1 else wins or not least[cut] < like(fitness, inf):
                    least[cut], link[cut], kinds[cut] = fitness, first, kind
                if cut == width:
                    break
                walk, cut = extend(t, vehicle, walk, genes[cut]), cut + 1
                if hopeless(t, vehicle, walk) or walk.clock - t.last_close > t.time_tolerance:
                    break

    # Turn the links round, so that routes take their depots in order.
    cut, following = width, width
    while cut:
        previous = link[cut]
        link[cut], following, cut = following, cut, previous
    while cut < width:
        vehicle = t.fleet[kinds[following]]
        walk = set_out(t, vehicle, genes[cut])
        for position in range(cut + 1, following):
            walk = extend(t, vehicle, walk, genes[position])
        emit(t, row, cut, genes + cut, following - cut, kinds[following], walk)
        cut, following = following, link[following]
