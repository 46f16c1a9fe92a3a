"""A route's excess load, in constant time for each place.

Under a planner's rules each link has, for each kind, the segment up to it and the one after it. Else a sum is enough.
"""

from cpu_fallback.dialect import RULES, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import where
from cpu_fallback.dimensions.loads import add_excess, joined_loads, segment_of
from cpu_fallback.dimensions.records import LoadSegment
from cpu_fallback.solutions.records import RouteState, Solution
from cpu_fallback.solutions.solution import is_stop
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def segments_at(tables: Tables, work: Solution, link: int, kind: int) -> Pointer[LoadSegment]:
    """The segment up to a link, and then the one after it."""
    return work.loads + 2 * (link * tables.load_count + kind)


@portable
def carry_load(tables: Tables, work: Solution, link: int, kind: int, forward: bool) -> None:
    """Sum one kind's segments from a link to its route's end, or back to its start."""
    links, side = work.links, 0 if forward else 1
    if not is_stop(tables, link):
        segments_at(tables, work, link, kind)[side] = segment_of(tables, 0, kind)
    load = segments_at(tables, work, link, kind)[side]
    while True:
        beyond = links[link].next if forward else links[link].prev
        own = segment_of(tables, links[beyond if forward else link].node, kind)
        load, link = joined_loads(load if forward else own, own if forward else load), beyond
        segments_at(tables, work, link, kind)[side] = load
        if not is_stop(tables, link):
            return


@portable
def excess(tables: Tables, load: Real, vehicle: Vehicle) -> Real:
    """The excess of a load of the first kind, or 0 within the tolerance."""
    return where(load - vehicle.capacity > tables.load_tolerance, load - vehicle.capacity, 0.0)


@portable
def excess_of(tables: Tables, state: RouteState) -> Real:
    return state.excess_load if RULES else excess(tables, state.load, tables.fleet[state.vehicle_type])


@portable
def excess_if(tables: Tables, work: Solution, slot: int, node: int) -> Real:
    """The excess load of a slot's route, if this node stood there. A depot adds nothing."""
    state = work.routes[work.links[slot].route]
    vehicle, total = tables.fleet[state.vehicle_type], 0.0
    if not RULES:
        return excess(tables, state.load + tables.nodes[node].demand, vehicle)
    for kind in range(tables.load_count):
        own = segments_at(tables, work, slot, kind)
        peak = joined_loads(joined_loads(own[0], segment_of(tables, node, kind)), own[1]).peak
        total = add_excess(tables, total, vehicle, kind, peak)
    return total if total > tables.load_tolerance else 0.0
