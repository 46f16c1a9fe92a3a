"""The steps of the search for the exact best departure, for one route or a vector of routes.

Every measure of a route is piecewise linear in its departure, so only corners are compared. A probe walks
the route while it carries the clock's slope, which tells how far away the next corner is. The search probes
from its `begin` on. No clock ever falls, so a duration shrinks by at most the time that passes: from a probe
that is worse than the best, the search skips every corner up to where that could be made good.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import CURVES, Bool, Int, Real
from cpu_fallback.dialect.jit import inline, unless
from cpu_fallback.dialect.vector import either, fabs, floor, fma, larger, like, smaller, where
from cpu_fallback.routing.records import Node, Tables
from cpu_fallback.routing.route import Leg, Measures, Stay, Walk, hard_lateness, measure, violation_of
from cpu_fallback.routing.traffic import Piece, margin


class RouteTerms(NamedTuple):
    """What a search needs to know of a route."""

    size: Int
    capacity: Real
    max_duration: Real
    travel_cost: Real
    duration_cost: Real
    close: Real
    last: Real
    """The latest departure."""
    ceiling: Real
    """A departure with more time violation is of no interest."""


class Trend(NamedTuple):
    """How a walk's clock changes if it leaves later, up to its first wait."""

    slope: Real
    reach: Real
    """How far that clock moves until the next corner."""
    slack: Real
    """By how much all clocks can shift before one meets a window's end or the duration's limit."""
    moving: Real
    """1 until that wait, and then 0."""
    wall: Real
    """How far the clock moves until lateness that is a violation grows."""


class Probe(NamedTuple):
    measures: Measures
    slope: Real
    """Of the clock at the route's end."""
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


@inline
def first_cursor(begin: Real) -> Cursor:
    return Cursor(begin, like(begin, -inf), like(begin, -inf))


@inline
def nothing_yet(departure: Real) -> Measures:
    """Any probe is `better`."""
    zero = like(departure, 0)
    return Measures(departure, zero, zero, zero, zero, zero, like(zero, inf), zero, zero)


@inline
def first_trend(departure: Real) -> Trend:
    one, endless = like(departure, 1), like(departure, inf)
    return Trend(one, endless, endless, one, endless)


@inline
def rising_trend(tables: Tables, trend: Trend, node: Node | Stay, arrival: Real, arc: Piece, binds: bool) -> Trend:
    reached, moving = arrival + margin(tables, arrival), trend.moving > 0
    opening, deadline = node.open, node.deadline
    early = reached < opening
    due = where(reached < deadline, deadline - arrival, 0)
    room = smaller(where(early, opening - arrival, inf), where(due > 0, due, inf))
    still, slope = where(early, 0, trend.moving) if tables.waiting else trend.moving, where(moving, arc.slope, 1)
    wall = trend.wall * slope
    return Trend(
        trend.slope * slope,
        smaller(where(moving, smaller(room, arc.room), inf), trend.reach * slope),
        where(moving, smaller(room, trend.slack), trend.slack),
        still,
        smaller(where(still > 0, due, inf), wall) if binds else wall,
    )


def trend_with_flats(tables: Tables, trend: Trend, node: Node | Stay, arrival: Real, arc: Piece, binds: bool) -> Trend:
    """A flat piece stops the clock as a wait does. One may begin just at a deadline, so only a wall at hand is sure."""
    new, zero = rising_trend(tables, trend, node, arrival, arc, binds), like(arrival, 0)
    new = Trend(new.slope, new.reach, new.slack, new.moving, where(new.wall > 0, inf, zero))
    stopped = Trend(trend.slope, smaller(arc.room, trend.reach), zero, zero, trend.wall)
    chosen: Trend = either((arc.slope == 0) & (trend.moving > 0), stopped, new)
    return chosen


@inline
@unless(CURVES, trend_with_flats)
def trend_at(tables: Tables, trend: Trend, node: Node | Stay, arrival: Real, arc: Piece, binds: bool) -> Trend:
    """The trend after one more arc. It `binds` where lateness at this node is a violation."""
    return rising_trend(tables, trend, node, arrival, arc, binds)


@inline
def end_probe(tables: Tables, terms: RouteTerms, departure: Real, walk: Walk, home: Leg, trend: Trend) -> Probe:
    m = measure(walk, home, departure, terms.close, terms.capacity, terms.max_duration)
    slope, step = trend.slope * trend.moving, trend.reach / trend.slope
    spare, growth = terms.max_duration - m.duration, slope - like(slope, 1)
    grows = fabs(growth) > like(growth, terms.size + 1) * tables.epsilon  # a speed times its pace is 1 but for rounding
    meets_limit = grows & (fabs(spare) > margin(tables, home.arrival)) & (spare * growth > 0)
    step = where(meets_limit, smaller(spare / growth, step), step)
    slack = where(meets_limit & (slope == 0), smaller(fabs(spare), trend.slack), trend.slack)
    return Probe(m, slope, step, slack, hard_lateness(tables, walk, home, terms.close), trend.wall / trend.slope)


@inline
def extra_cost(tables: Tables, terms: RouteTerms, new: Measures, old: Measures) -> Real:
    dearer = fma(terms.travel_cost, new.travel - old.travel, terms.duration_cost * (new.duration - old.duration))
    return fma(new.late - old.late, tables.lateness_cost, dearer)


@inline
def lateness_tie(tables: Tables, terms: RouteTerms, m: Measures) -> Real:
    """Lateness adds up a rounding error for each stop, which in float32 can be more than a tie."""
    return larger((fabs(m.departure) + m.duration) * like(m.duration, terms.size) * tables.epsilon, tables.tie)


@inline
def better(tables: Tables, terms: RouteTerms, new: Measures, old: Measures) -> Bool:
    """Less time violation, then cheaper, then shorter."""
    tie, worse = lateness_tie(tables, terms, old), violation_of(tables, new) - violation_of(tables, old)
    dearer = extra_cost(tables, terms, new, old)
    cost_tie = fma(tie, tables.lateness_cost, (terms.travel_cost + terms.duration_cost) * tables.tie)
    loss = where(fabs(dearer) > cost_tie, dearer, new.duration - old.duration + tables.tie)
    return where(fabs(worse) > tie, worse, loss) < 0


@inline
def hopeless_for(tables: Tables, terms: RouteTerms, here: Probe, best: Measures, least: Real) -> Real:
    """For how long after a probe no departure can beat the best, if that reaches to the next corner or beyond.

    `least` is the time violation to beat.
    """
    m, rate, rise = here.measures, terms.travel_cost + terms.duration_cost, here.slope * here.step
    dearer = extra_cost(tables, terms, m, best)
    lost = dearer > lateness_tie(tables, terms, best) * tables.lateness_cost
    by_cost = where(rate > 0, dearer / rate, where(lost, inf, m.duration - best.duration)) + rise
    by_cost = larger(where(here.hard >= least - tables.tie, by_cost, 0), 0)
    if not tables.waiting:  # earliness can fall at any rate
        return by_cost
    return larger(where(m.duration > terms.max_duration, violation_of(tables, m) - least + rise, 0), by_cost)


@inline
def next_cursor(tables: Tables, terms: RouteTerms, cursor: Cursor, here: Probe, best: Measures) -> Cursor:
    departure, least = cursor.departure, smaller(violation_of(tables, best), terms.ceiling)
    # Until a clock meets a window, each period differs from the one before by a constant, so only
    # the first and the last of them count. Once nobody is early, later periods gain nothing.
    new_lap, resume = departure >= cursor.lap_ends, departure
    if 0 < tables.cycle < inf:
        resume = fma(
            floor(smaller(here.slack, terms.last - departure) / tables.cycle), tables.cycle, departure - tables.cycle
        )
    resume = where(new_lap, where(here.measures.early <= tables.tie, inf, resume), cursor.resume)
    lap_ends = where(new_lap, departure + tables.cycle, cursor.lap_ends)

    # A step must move the route's last clock, which after a huge arc has few digits left.
    step = larger(here.step, (fabs(departure) + here.measures.duration + tables.tie) * tables.epsilon)
    skip = hopeless_for(tables, terms, here, best, least)
    onward = smaller(departure + larger(skip, step), terms.last)
    onward = where(onward >= lap_ends, larger(resume, onward), onward)
    # With the least violation in hand, nothing beyond the wall counts.
    walled, left = (here.hard >= least - tables.tie) & (here.wall <= here.step), terms.last - departure
    skips_rest = (skip >= step) & (walled | (skip > left + tables.tie))
    done = (here.hard > least + tables.tie) | (left <= 0) | (walled & (here.wall == 0)) | skips_rest
    return Cursor(where(done, inf, onward), lap_ends, resume)
