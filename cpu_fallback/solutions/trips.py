"""What a route's links know under `TRIPS`. A release reaches back to its trip's start, so all is worked out anew.

A reload is no link. It lies on the arc between two, which leaves a route's strings and sizes those of its customers.
"""

from math import inf

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import never_inline_on_gpu, portable, portable_routine
from cpu_fallback.dialect.vector import larger
from cpu_fallback.dimensions.loads import add_excess, joined_loads, segment_of
from cpu_fallback.dimensions.records import NO_RELOAD, LoadSegment
from cpu_fallback.dimensions.releases import released_later
from cpu_fallback.dimensions.reloads import may_reload, reload_before, reload_stop, reloads_at
from cpu_fallback.dimensions.windows import window_before
from cpu_fallback.solutions.loads import segments_at
from cpu_fallback.solutions.records import Chain, Solution, Stretch
from cpu_fallback.solutions.solution import head_of, is_stop, tail_of
from cpu_fallback.solutions.timing import duration_of, joined
from cpu_fallback.solutions.trials import Trial, go_by, trial_from
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import retreat


@portable
def length_by(tables: Tables, origin: int, depot: int, destination: int) -> Real:
    """The distance between two nodes, through the depot of any reload."""
    if depot == NO_RELOAD:
        return arc_between(tables, origin, destination).length
    return arc_between(tables, origin, depot).length + arc_between(tables, depot, destination).length


@portable
def loading_at(tables: Tables, depot: int) -> Real:
    return 0.0 if depot == NO_RELOAD else tables.ties[depot].loading


@portable
def no_load() -> LoadSegment:
    return LoadSegment(0.0, 0.0, 0.0)


@portable
def sum_trips(tables: Tables, work: Solution, route: int) -> None:
    """Drop the reloads that the route cannot have, and carry its sums and loads forward."""
    state, links, link = work.routes[route], work.links, head_of(tables, route)
    vehicle, first, released, on_board = tables.fleet[state.vehicle_type], link, 0, 0
    reloads, distance, service, excess = 0, 0.0, 0.0, 0.0
    for kind in range(tables.load_count):
        segments_at(tables, work, link, kind)[0] = no_load()
    while link != tail_of(tables, route):
        here, own, following = links[link], work.trips[link], links[link].next
        is_inner = is_stop(tables, link) and is_stop(tables, following)
        if own.reload != NO_RELOAD and not (
            is_inner and may_reload(tables, vehicle, reloads) and reloads_at(tables, vehicle, own.reload)
        ):
            own.reload = NO_RELOAD
        own.trip, own.released, own.on_board, node = first, released, on_board, links[following].node
        here.length, ends = length_by(tables, here.node, own.reload, node), own.reload != NO_RELOAD
        distance, service = (
            distance + here.length,
            service + tables.nodes[node].service + loading_at(tables, own.reload),
        )
        for kind in range(tables.load_count):
            load = segments_at(tables, work, link, kind)[0]
            if ends or not is_stop(tables, following):
                excess, load = add_excess(tables, excess, vehicle, kind, load.peak), no_load()
            segments_at(tables, work, following, kind)[0] = joined_loads(load, segment_of(tables, node, kind))
        if ends:
            first, released, reloads = link, 0, reloads + 1
        on_board += int(tables.ties[node].delivery > 0) - int(tables.ties[node].pickup > 0)
        released, link = released_later(tables, released, node), following
    state.load, state.distance, state.service, state.reloads = 0.0, distance, service, reloads
    state.excess_load = excess if excess > tables.load_tolerance else 0.0


@portable
def leaves_by(tables: Tables, work: Solution, vehicle: Vehicle, link: int) -> Real:
    """The latest that a stop can be left without adding lateness."""
    here, own = work.links[link], work.trips[link]
    node, clock = work.links[here.next].node, work.links[here.next].latest
    if own.reload != NO_RELOAD:
        arc = arc_between(tables, own.reload, node)
        clock, node = retreat(tables, arc.road, clock, arc.length, vehicle.pace), own.reload
        clock = reload_before(tables, reload_stop(node, own.to_release), clock, True)
    last = arc_between(tables, here.node, node)
    return retreat(tables, last.road, clock, last.length, vehicle.pace)


@portable
def carry_back(tables: Tables, work: Solution, route: int) -> None:
    """Carry the releases, the loads and `latest` back from a route's tail."""
    links, following, vehicle = work.links, tail_of(tables, route), tables.fleet[work.routes[route].vehicle_type]
    while following != head_of(tables, route):
        link, node = links[following].prev, links[following].node
        goes_on = is_stop(tables, following) and work.trips[following].reload == NO_RELOAD
        work.trips[link].to_release = released_later(tables, work.trips[following].to_release if goes_on else 0, node)
        for kind in range(tables.load_count):
            rest = segments_at(tables, work, following, kind)[1] if goes_on else no_load()
            segments_at(tables, work, link, kind)[1] = joined_loads(segment_of(tables, node, kind), rest)
        if is_stop(tables, link):
            done, before = leaves_by(tables, work, vehicle, link), links[links[link].prev].length
            links[link].latest = window_before(tables, link, before, done, True, True)
        following = link


@portable
def carry_forward(tables: Tables, chain: Chain, route: int) -> Real:
    """Carry `leave` forward from a route's head, and tell how late the route is."""
    work, link, tail = chain.work, head_of(tables, route), tail_of(tables, route)
    vehicle = tables.fleet[work.routes[route].vehicle_type]
    trial = trial_from(tables, chain, vehicle, link, work.trips[link].to_release)
    loaded, late, whole = trial.arrival, trial.late, trial.stretch
    while True:
        here, own = work.links[link], work.trips[link]
        here.leave, here.next_break = trial.times.clock, trial.times.next_break
        if chain.setup.timed:
            work.timings[link].up_to = whole
        if link == tail:
            return late + larger(here.leave - here.latest, 0)
        trial = Trial(trial.here, trial.times, Stretch(0.0, -inf, inf), 0.0, 0.0, 0.0)
        trial = go_by(tables, chain, vehicle, trial, own.reload, own.to_release, work.links[here.next].node)
        own.loaded, late = loaded, late + trial.late
        if own.reload != NO_RELOAD:
            loaded = larger(trial.arrival, tables.ties[own.to_release].release)
        if chain.setup.timed:
            work.timings[link].onward, whole = trial.stretch, joined(whole, 0.0, trial.stretch)
        link = here.next


@portable
def join_onward(tables: Tables, work: Solution, route: int) -> None:
    """Each link's `onward` holds its own step. Join those from the route's tail back, and estimate its duration."""
    state, head, link = work.routes[route], head_of(tables, route), tail_of(tables, route)
    stretch = work.timings[link].onward = Stretch(0.0, -inf, work.links[link].latest)
    while link != head:
        link = work.links[link].prev
        stretch = work.timings[link].onward = joined(work.timings[link].onward, 0.0, stretch)
    whole = joined(work.timings[head].up_to, 0.0, stretch)
    state.busy, state.duration = (
        whole.busy,
        duration_of(tables.fleet[state.vehicle_type], whole, work.links[head].leave),
    )


@portable_routine
def update_trips(tables: Tables, chain: Chain, route: int) -> Real:
    """Bring a route that is not empty up to date, and tell how late it is."""
    never_inline_on_gpu()
    sum_trips(tables, chain.work, route)
    carry_back(tables, chain.work, route)
    late = carry_forward(tables, chain, route)
    if chain.setup.timed:
        join_onward(tables, chain.work, route)
    return late
