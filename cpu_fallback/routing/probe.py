"""The steps of the search for the exact best departure, for one route or a vector of routes.

Every measure of a route is piecewise linear in its departure, so only corners are compared. A probe walks
the route while it carries the clock's slope, which tells how far away the next corner is. The search probes
from its `begin` on. No clock ever falls, so a duration shrinks by at most the time that passes: from a probe
that is worse than the best, the search skips every corner up to where that could be made good.

Each probe passes a corner, so a search has at most as many as the route has corners. With breaks, `patience` bounds it.
"""

from math import inf
from typing import Annotated, NamedTuple

from cpu_fallback.dialect import CURVES, RULES, TIME_RULES, TRIPS, Bool, Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import alone, fabs, floor, fma, larger, like, smaller, where
from cpu_fallback.dimensions.records import Leg, Service, Times
from cpu_fallback.dimensions.shifts import shift_at_end
from cpu_fallback.routing.costs import hard_so_far, violation_of
from cpu_fallback.routing.records import Timetable
from cpu_fallback.routing.walk import timetable_of
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import Piece, margin


class RouteTerms(NamedTuple):
    """What a search needs to know of a route."""

    size: Int
    max_duration: Real
    travel_cost: Real
    duration_cost: Real
    close: Real
    last: Real
    """The latest departure."""
    ceiling: Real
    """A departure with more time violation is of no interest."""
    patience: Annotated[Real, TIME_RULES]
    """After so many probes, as many again at most share out the rest of the range. Only with breaks is it finite."""


class Trend(NamedTuple):
    """How a walk's clock changes if it leaves later, up to its first wait."""

    slope: Real
    reach: Real
    """How far that clock moves until the next corner."""
    slack: Real
    """By how much all clocks can shift before one meets a window's end or the duration's limit."""
    wall: Real
    """How far the clock moves until lateness that is a violation grows."""
    moving: Bool
    """Whether that wait is still to come."""


class Probe(NamedTuple):
    timetable: Timetable
    slope: Real
    """The slope of the clock at the route's end."""
    step: Real
    """How much later the next corner departs."""
    slack: Real
    hard: Real
    """Lateness that is a violation, and that no later departure can lessen."""
    wall: Real
    """If this is at most `step`, any departure that is more than so much later adds to `hard`."""


class Cursor(NamedTuple):
    """The next departure to probe, or infinity. From `lap_ends` on, the search goes on at `resume`."""

    departure: Real
    lap_ends: Real
    resume: Real
    probes: Annotated[Real, TIME_RULES]
    """How many came before, in this range."""


@portable
def first_cursor(begin: Real) -> Cursor:
    return Cursor(begin, like(begin, -inf), like(begin, -inf), like(begin, 0))


@portable
def nothing_yet(earliest: Timetable) -> Timetable:
    """A timetable that any probe is `better` than. It keeps the departure and the waiting of the earliest."""
    zero = like(earliest.departure, 0)
    return Timetable(earliest.departure, zero, zero, earliest.early, zero, like(zero, inf))


@portable
def first_trend(departure: Real) -> Trend:
    one, endless = like(departure, 1), like(departure, inf)
    return Trend(one, endless, endless, endless, one > 0)


@portable
def rising_trend(
    tables: Tables, trend: Trend, opening: Real, deadline: Real, arrival: Real, arc: Piece, binds: Bool
) -> Trend:
    """The trend after an arc, and a stop whose start keeps its slope up to `opening` and from there to `deadline`.

    It `binds` where an arrival after the deadline is a violation.
    """
    if alone(~trend.moving):
        return trend
    reached, moving = arrival + margin(tables, arrival), trend.moving
    early = reached < opening
    due = where(reached < deadline, deadline - arrival, 0)
    room = smaller(where(early, opening - arrival, inf), where(due > 0, due, inf))
    still, slope = moving & ~early if tables.waiting else moving, where(moving, arc.slope, 1)
    return Trend(
        trend.slope * slope,
        smaller(where(moving, smaller(room, arc.room), inf), trend.reach * slope),
        where(moving, smaller(room, trend.slack), trend.slack),
        smaller(where(still & binds, due, inf), trend.wall * slope),
        still,
    )


@portable
def with_flats(before: Trend, after: Trend, arc: Piece) -> Trend:
    """A flat piece stops the clock as a wait does. One may begin just at a deadline, so only a wall at hand is sure."""
    zero = like(arc.room, 0)
    stopped = Trend(before.slope, smaller(arc.room, before.reach), zero, before.wall, False)
    rising = Trend(after.slope, after.reach, after.slack, where(after.wall > 0, inf, zero), after.moving)
    chosen: Trend = where((arc.slope == 0) & before.moving, stopped, rising)
    return chosen


@portable
def trend_at(
    tables: Tables, vehicle: Vehicle, trend: Trend, leg: Leg, arc: Piece, service: Service, home: bool
) -> Trend:
    """The trend after one more arc and its service.

    A clock jumps where it passes a window's close, or the last moment to serve before a break. That instant is a
    corner, and so is the first time that counts as after it.
    """
    opening, due = service.hours.open, shift_at_end(vehicle, service.hours.due) if RULES and home else service.hours.due
    binds = home or tables.hard_windows > 0
    if TRIPS:
        due, binds = smaller(due, service.hours.arrive_by), (service.hours.arrive_by < inf) | binds
    if TIME_RULES:
        near, jump, due = margin(tables, leg.arrival), service.jump - service.paused, due - service.paused
        jump = where(
            leg.arrival + near >= jump, larger(jump + tables.time_tolerance, leg.arrival) + (near + near), jump
        )
        opening = where(service.paused > 0, service.start - service.paused, opening)
        trend_after = rising_trend(tables, trend, opening, smaller(jump, due), leg.arrival, arc, (due <= jump) & binds)
    else:
        trend_after = rising_trend(tables, trend, opening, due, leg.arrival, arc, binds)
    return with_flats(trend, trend_after, arc) if CURVES else trend_after


@portable
def end_probe(tables: Tables, terms: RouteTerms, departure: Real, times: Times, home: Leg, trend: Trend) -> Probe:
    m = timetable_of(tables, departure, times, home, terms.close, terms.max_duration)
    slope, step = where(trend.moving, trend.slope, 0), trend.reach / trend.slope
    spare, growth = terms.max_duration - m.duration, slope - like(slope, 1)
    grows = fabs(growth) > like(growth, terms.size + 1) * tables.epsilon  # a speed times its pace is 1 but for rounding
    meets_limit = grows & (fabs(spare) > margin(tables, home.arrival)) & (spare * growth > 0)
    step = where(meets_limit, smaller(spare / growth, step), step)
    slack = where(meets_limit & (slope == 0), smaller(fabs(spare), trend.slack), trend.slack)
    hard = hard_so_far(tables, times, home.arrival, terms.close)
    return Probe(m, slope, step, slack, hard, trend.wall / trend.slope)


@portable
def extra_cost(tables: Tables, terms: RouteTerms, new: Timetable, old: Timetable) -> Real:
    dearer = fma(terms.travel_cost, new.travel - old.travel, terms.duration_cost * (new.duration - old.duration))
    return fma(new.late - old.late, tables.lateness_cost, dearer)


@portable
def lateness_tie(tables: Tables, terms: RouteTerms, m: Timetable) -> Real:
    """Lateness adds up a rounding error for each stop, which in float32 can be more than a tie."""
    return larger((fabs(m.departure) + m.duration) * like(m.duration, terms.size) * tables.epsilon, tables.tie)


@portable
def better(tables: Tables, terms: RouteTerms, new: Timetable, old: Timetable) -> Bool:
    """Whether a timetable has less time violation than another, or else is cheaper, or else is shorter."""
    tie, worse = lateness_tie(tables, terms, old), violation_of(tables, new) - violation_of(tables, old)
    dearer = extra_cost(tables, terms, new, old)
    cost_tie = fma(tie, tables.lateness_cost, (terms.travel_cost + terms.duration_cost) * tables.tie)
    loss = where(fabs(dearer) > cost_tie, dearer, new.duration - old.duration + tables.tie)
    return where(fabs(worse) > tie, worse, loss) < 0


@portable
def may_jump(tables: Tables) -> bool:
    """Whether a later departure may jump to a later window, and so into other traffic."""
    return tables.several_windows and tables.intervals > 0


@portable
def hopeless_for(tables: Tables, terms: RouteTerms, here: Probe, best: Timetable, least: Real) -> Real:
    """For how long after a probe no departure can beat the best, if that reaches to the next corner or beyond.

    `least` is the time violation to beat.
    """
    m, rate, rise = here.timetable, terms.travel_cost + terms.duration_cost, here.slope * here.step
    dearer = extra_cost(tables, terms, m, best)
    lost = dearer > lateness_tie(tables, terms, best) * tables.lateness_cost
    by_cost = where(rate > 0, dearer / rate, where(lost, inf, m.duration - best.duration)) + rise
    by_cost = larger(where(here.hard >= least - tables.tie, by_cost, 0), 0)
    if TIME_RULES and may_jump(tables):  # after a jump, the next drives may be cheaper by any amount
        by_cost = where(terms.travel_cost > 0, 0, by_cost)
    if not tables.waiting:  # earliness can fall at any rate
        return by_cost
    return larger(where(m.duration > terms.max_duration, violation_of(tables, m) - least + rise, 0), by_cost)


@portable
def next_cursor(tables: Tables, terms: RouteTerms, cursor: Cursor, here: Probe, best: Timetable) -> Cursor:
    departure, least = cursor.departure, smaller(violation_of(tables, best), terms.ceiling)
    # Until a clock meets a window, each period differs from the one before by a constant, so only
    # the first and the last of them count. Once nobody is early, later periods gain nothing.
    new_lap, resume = departure >= cursor.lap_ends, departure
    if 0 < tables.cycle < inf and not alone(~new_lap):
        resume = fma(
            floor(smaller(here.slack, terms.last - departure) / tables.cycle), tables.cycle, departure - tables.cycle
        )
    if not (TIME_RULES and may_jump(tables)):
        resume = where(here.timetable.early <= tables.tie, inf, resume)
    resume = where(new_lap, resume, cursor.resume)
    lap_ends = where(new_lap, departure + tables.cycle, cursor.lap_ends)

    # A step must move the route's last clock, which after a huge arc has few digits left.
    step = larger(here.step, (fabs(departure) + here.timetable.duration + tables.tie) * tables.epsilon)
    if TIME_RULES:  # a break can hold a clock just short of a corner, which the trend does not foresee
        evenly = (terms.last - departure) / larger(terms.patience + terms.patience - cursor.probes, 1)
        step = where(cursor.probes >= terms.patience, larger(evenly, step), step)
    skip = hopeless_for(tables, terms, here, best, least)
    onward = smaller(departure + larger(skip, step), terms.last)
    onward = where(onward >= lap_ends, larger(resume, onward), onward)
    # With the least violation in hand, nothing beyond the wall counts.
    walled, left = (here.hard >= least - tables.tie) & (here.wall <= here.step), terms.last - departure
    skips_rest = (skip >= step) & (walled | (skip > left + tables.tie))
    done = (here.hard > least + tables.tie) | (left <= 0) | (walled & (here.wall == 0)) | skips_rest
    return Cursor(where(done, inf, onward), lap_ends, resume, cursor.probes + like(onward, 1))
