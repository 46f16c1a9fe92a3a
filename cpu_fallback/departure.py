"""The exact best departure.

Every measure of a route is piecewise linear in its departure, so only corners are compared. A probe
walks the route while it carries the clock's slope, which tells how far away the next corner is.
Most routes need no probe: two backward walks bound the departures that matter, and `sweep` covers those.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.vector import floor, fma, larger, like, smaller
from cpu_fallback.route import (
    Leg,
    Measures,
    Route,
    Walk,
    arc_between,
    broken,
    drive,
    finish,
    leave,
    serve,
    time_violation,
    visit,
)
from cpu_fallback.sweep import shortest_between
from cpu_fallback.traffic import advance, margin, speed_ahead


class Probe(NamedTuple):
    measures: Measures
    step: Real
    """How much later the next corner departs."""
    slack: Real
    """By how much all clocks can shift before one meets a window's end or the duration's limit."""
    hard: Real
    """Lateness that is a violation, and that no later departure can lessen."""
    pressed: bool
    """Any later departure adds to `hard`."""


@inline
def hard_lateness(t: Ref, route: Route, walk: Walk, home: Leg) -> Real:
    return fma(walk.late, t.hard_windows, larger(home.arrival - t.nodes[route.end].deadline, 0))


@inline
def probe(t: Ref, route: Route, departure: Real) -> Probe:
    walk = leave(route.start, departure)
    slope, step, slack, pressed = like(departure, 1), like(departure, inf), like(departure, inf), False
    position = 0
    while True:
        home = position == route.size
        destination = route.end if home else route.stops[position]
        node, leg = t.nodes[destination], drive(t, walk, destination, route.vehicle.pace)
        if slope > 0:  # after a wait, the rest of the route does not depend on the departure
            if t.intervals and leg.length > 0:
                road = arc_between(t, walk.here, destination).road
                leaving, room = speed_ahead(t, road, walk.clock)
                step = smaller(room / slope, step)
                arriving, room = speed_ahead(t, road, leg.arrival)
                slope *= leaving / arriving
                step = smaller(room / slope, step)
            reached = leg.arrival + margin(t, leg.arrival)
            early, due = reached < node.open, reached >= node.deadline
            room = smaller(node.open if early else like(step, inf), like(step, inf) if due else node.deadline)
            room -= leg.arrival
            step, slack = smaller(room / slope, step), smaller(room, slack)
            if early and t.waiting:
                slope = like(slope, 0)
            elif due and (home or t.hard_windows > 0):
                pressed = True
        if home:
            break
        walk = serve(t, walk, destination, node, leg)
        position += 1

    measures = finish(t, route, walk, leg, departure)
    spare, growth = route.vehicle.max_duration - measures.duration, slope - like(slope, 1)
    if abs(spare) > margin(t, leg.arrival) and spare * growth > 0:
        step = smaller(spare / growth, step)
        if slope == 0:
            slack = smaller(-spare, slack)
    return Probe(measures, step, slack, hard_lateness(t, route, walk, leg), pressed)


@inline
def back_to(t: Ref, route: Route, node: Ref, arc: Ref, arrival: Real) -> Real:
    """The latest arrival at `node` that adds no lateness there, and reaches the end of `arc` by `arrival`."""
    if arc.length > 0 and arrival < inf:
        arrival = advance(t, arc.road, arrival, -arc.length * route.vehicle.pace)
    start = smaller(arrival - node.service, node.deadline)
    return larger(start, node.open) if t.waiting else start


@inline
def latest_departures(t: Ref, route: Route, end_time: Real) -> tuple[Real, Real]:
    """The latest departure that adds no lateness and ends by `end_time`, and the latest that adds no lateness."""
    same_end, punctual, following = end_time, larger(t.nodes[route.end].deadline, end_time), route.end
    for position in range(route.size - 1, -2, -1):
        here = route.stops[position] if position >= 0 else route.start
        arc, node = arc_between(t, here, following), t.nodes[here]
        same_end, punctual, following = (
            back_to(t, route, node, arc, same_end),
            back_to(t, route, node, arc, punctual),
            here,
        )
    return same_end, punctual


@inline
def first_not_early(t: Ref, route: Route) -> Real:
    """The earliest departure at which no stop is reached before it opens."""
    following = route.stops[route.size - 1]
    clock = t.nodes[following].open
    for position in range(route.size - 2, -2, -1):
        here = route.stops[position] if position >= 0 else route.start
        arc, node = arc_between(t, here, following), t.nodes[here]
        if arc.length > 0:
            clock = advance(t, arc.road, clock, -arc.length * route.vehicle.pace)
        clock, following = larger(clock - node.service, node.open), here
    return clock


@inline
def leaving_at(t: Ref, route: Route, departure: Real) -> Measures:
    walk = leave(route.start, departure)
    for position in range(route.size):
        walk = visit(t, walk, route.stops[position], route.vehicle.pace)
    return finish(t, route, walk, drive(t, walk, route.end, route.vehicle.pace), departure)


@inline
def better(t: Ref, route: Route, new: Measures, old: Measures) -> bool:
    """Less time violation, then cheaper, then shorter."""
    vehicle = route.vehicle
    # Lateness adds up a rounding error for each stop, which in float32 can be more than a tie.
    tie = larger(t.epsilon * like(t.tie, route.size) * (abs(old.departure) + old.duration), t.tie)
    worse = time_violation(t, new.early, new.late, new.overtime) - time_violation(t, old.early, old.late, old.overtime)
    if abs(worse) > tie:
        return bool(worse < 0)
    longer = new.duration - old.duration
    dearer = vehicle.travel_cost * (new.travel - old.travel) + vehicle.duration_cost * longer
    dearer += t.lateness_cost * (new.late - old.late)
    if abs(dearer) > t.tie * (vehicle.travel_cost + vehicle.duration_cost) + tie * t.lateness_cost:
        return bool(dearer < 0)
    return bool(longer < -t.tie)


@routine
def best_departure(t: Ref, route: Route, earliest: Measures, enough: Real) -> Measures:
    """The route at its best departure, or at the first whose time violation is at most `enough`."""
    never_inline()
    best, first, last = earliest, earliest.departure, t.depots[route.start].latest_departure
    end_time = first + earliest.duration
    same_end, punctual = latest_departures(t, route, end_time)
    punctual = smaller(larger(punctual, first), last)
    departure, calm = first, earliest.early <= t.tie
    if not calm and t.waiting and (route.vehicle.travel_cost == 0 or t.intervals == 0):
        departure, calm = smaller(larger(same_end, first), punctual), True  # until then, only the waiting shrinks
    elif not calm and not t.waiting and route.vehicle.max_duration == inf:
        departure, calm = smaller(larger(first_not_early(t, route), first), punctual), True  # or the earliness

    lap_ends = resume = like(departure, -inf)
    while True:
        if calm:
            # Up to `punctual` only the duration changes, and it repeats after a period or past the last edge.
            until = smaller(
                departure + t.cycle if t.cycle < inf else larger(t.first_edge + t.period, departure), punctual
            )
            shortest = shortest_between(t, route, departure, until) if departure < until else departure
            if shortest > first:
                measures = leaving_at(t, route, shortest)
                best = measures if better(t, route, measures, best) else best
            least = time_violation(t, best.early, best.late, best.overtime)
            unavoidable = earliest.late + larger(end_time - t.nodes[route.end].deadline, 0)
            if (
                least <= enough
                or until < punctual
                or until >= last
                or (t.hard_windows and least <= unavoidable + t.tie)
            ):
                return best
            departure = until

        here = probe(t, route, departure)
        best = here.measures if better(t, route, here.measures, best) else best
        least = time_violation(t, best.early, best.late, best.overtime)
        if least <= enough or departure >= last or here.hard > (least - t.tie if here.pressed else least + t.tie):
            return best
        calm = here.measures.early <= t.tie and departure < punctual
        if calm:
            continue

        # Until a clock meets a window, each period differs from the one before by a constant, so only
        # the first and the last of them count. Once nobody is early, later periods gain nothing.
        if departure >= lap_ends:
            lap_ends, resume = departure + t.cycle, departure
            if here.measures.early <= t.tie:
                resume = like(resume, inf)
            elif 0 < t.cycle < inf:
                resume = fma(floor(smaller(here.slack, last - departure) / t.cycle), t.cycle, departure - t.cycle)
        departure = smaller(departure + larger(here.step, t.epsilon * (abs(departure) + t.tie)), last)
        if departure >= lap_ends:
            departure = larger(resume, departure)
        if not departure < inf:
            return best


@inline
def settle(t: Ref, route: Route, walk: Walk, home: Leg) -> Measures:
    """The route under the departure rule. `walk` and `home` are those of the earliest departure."""
    earliest = finish(t, route, walk, home, t.depots[route.start].open)
    return best_departure(t, route, earliest, like(t.tie, -1)) if t.best_departure else earliest


@inline
def fits(t: Ref, route: Route, walk: Walk, home: Leg) -> bool:
    """Whether the route is feasible under the departure rule. The arguments are those of `settle`."""
    earliest = finish(t, route, walk, home, t.depots[route.start].open)
    if not broken(t, earliest):
        return True
    if not t.delay_can_fit or earliest.excess_load > t.load_tolerance:
        return False
    if hard_lateness(t, route, walk, home) > t.time_tolerance:
        return False
    return not broken(t, best_departure(t, route, earliest, t.time_tolerance))
