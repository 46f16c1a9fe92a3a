"""What links know of a planner's rules, so that a place can be judged without a walk along its whole route."""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import larger
from cpu_fallback.routing.records import Tables
from cpu_fallback.ruin_recreate.records import Link, Solution
from cpu_fallback.ruin_recreate.solution import is_stop
from cpu_fallback.rules.breaks import Duty, duty_of
from cpu_fallback.rules.limits import breaches_at, is_too_far
from cpu_fallback.rules.loads import Carried, add_excess, joined_loads, load_at
from cpu_fallback.rules.records import Load
from cpu_fallback.rules.trip import call_at
from cpu_fallback.rules.windows import service_after


@inline
def load_up_to(tables: Tables, work: Solution, link: int, kind: int) -> Load:
    """The next record has the load of the stops after the link."""
    return work.loads[2 * (link * tables.load_count + kind)]


@inline
def carry_load(tables: Tables, work: Solution, link: int, kind: int, forward: bool) -> None:
    """From a link to its route's end, or back to its start."""
    links, side = work.links, 0 if forward else 1
    if not is_stop(tables, link):
        write(load_up_to(tables, work, link, kind)[side], 0, load_at(tables, 0, kind))
    load = read(load_up_to(tables, work, link, kind)[side], 0, Carried)
    while True:
        if forward:
            link = links[link].next
            load = joined_loads(load, load_at(tables, links[link].node, kind))
        else:
            load, link = joined_loads(load_at(tables, links[link].node, kind), load), links[link].prev
        write(load_up_to(tables, work, link, kind)[side], 0, load)
        if not is_stop(tables, link):
            return


@inline
def excess_at(tables: Tables, work: Solution, slot: int, node: int) -> Real:
    """Of the slot's route, with this node in it. A depot adds nothing."""
    vehicle_type, excess = work.routes[work.links[slot].route].vehicle_type, 0.0
    for kind in range(tables.load_count):
        own = load_up_to(tables, work, slot, kind)
        whole = joined_loads(joined_loads(read(own, 0, Carried), load_at(tables, node, kind)), read(own[1], 0, Carried))
        excess = add_excess(tables, excess, vehicle_type, kind, whole.peak)
    return excess if excess > tables.load_tolerance else 0.0


@inline
def breaches_in(tables: Tables, work: Solution, slot: int, customer: int, detour: Real) -> int:
    """About how many a customer adds there."""
    state = work.routes[work.links[slot].route]
    too_far = is_too_far(tables, state.vehicle_type, state.distance + detour)
    return breaches_at(tables, state.vehicle_type, customer, state.size) + too_far


@inline
def leave_by_rules(tables: Tables, duty: Duty, before: Link, node: int) -> tuple[Real, int]:
    call = call_at(tables, duty, before.node, node, before.leave, before.rested, False)
    return call.started.clock + call.stay.service, call.started.rested


@inline
def lateness_in(tables: Tables, links: Pointer[Link], vehicle_type: int, slot: int, customer: int) -> Real:
    """What a customer adds there. `latest` knows of no breaks, so the walk goes on for as long as they may move."""
    duty, a = duty_of(tables, vehicle_type), links[slot]
    origin, link, node, clock, rested, late = a.node, slot, customer, a.leave, a.rested, 0.0
    while True:
        call = call_at(tables, duty, origin, node, clock, rested, False)
        start, rested = call.started.clock, call.started.rested
        clock, old = start + call.stay.service, links[link]
        if link == slot:
            late = larger(start - call.stay.due, 0)
        else:
            service = service_after(tables, node, links[old.prev].length)
            added = larger(
                clock - larger(old.latest + service, old.leave), start - larger(call.stay.due, old.leave - service)
            )
            is_settled = rested == duty.break_count or (clock <= old.leave and rested >= old.rested)
            if added > tables.tie or is_settled or not is_stop(tables, link):
                return late + larger(added, 0)
        origin, link = node, old.next
        node = links[link].node
