"""Arrival functions, in nearly constant time. Each function serves one arc or a vector of them.

A look-up goes from its cell to the first point there, and in a few halving steps to its own. Going forward, a point
counts as passed only a tie after it, so that the lower arrival holds at a jump. Going back it counts as passed
early, so that a flat piece gives its latest departure.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import fabs, floor, fma, larger, like, smaller, where, whole
from cpu_fallback.tables.records import Tables


class Spot(NamedTuple):
    """A time, as whole periods and the rest, between the points `left` and `right`. Outside, they are the same."""

    laps: Real
    rest: Real
    left: Int
    right: Int
    last: Int


@portable
def curve_at(tables: Tables, road: Int, pace: Real) -> Int:
    curve = road
    for k in range(1, tables.pace_count):
        curve = where(fabs(pace) == tables.paces[k], road + k * tables.road_count, curve)
    return curve


@portable
def given_time(tables: Tables, point: Int, back: bool) -> Real:
    return tables.points[point].arrival if back else tables.points[point].departure


@portable
def lead_of(tables: Tables, back: bool) -> Real:
    return tables.tie / like(tables.tie, 2) if back else -tables.tie


@portable
def cell_of(tables: Tables, number: Int, clock: Real, back: bool) -> Spot:
    """For now, `left` is the curve's first point, and `right` the one that guides the cell."""
    curve, lead = tables.curves[number], lead_of(tables, back)
    start, scale = (
        curve.first_arrival if back else curve.first_departure,
        curve.per_arrival if back else curve.per_departure,
    )
    laps, first, last = floor((clock + lead - start) * tables.per_period), curve.first, curve.first + curve.count - 1
    rest = fma(laps, -tables.period, clock)
    guide = first + smaller(whole(smaller(larger((rest + lead - start) * scale, 0), 1e9)), last - first)
    return Spot(laps, rest, first, guide, last)


@portable
def spot_in(tables: Tables, cell: Spot, back: bool) -> Spot:
    guide, first, last, time = tables.points[cell.right], cell.left, cell.last, cell.rest + lead_of(tables, back)
    after, stride = first + (guide.by_arrival if back else guide.by_departure), tables.stride
    while stride:
        is_passed = given_time(tables, smaller(after + (stride - 1), last), back) < time
        after, stride = where(is_passed, after + stride, after), stride >> 1
    return Spot(cell.laps, cell.rest, smaller(larger(after - 1, first), last), smaller(after, last), last)


@portable
def spot_of(tables: Tables, number: Int, clock: Real, back: bool) -> Spot:
    return spot_in(tables, cell_of(tables, number, clock, back), back)


@portable
def time_at(tables: Tables, spot: Spot, back: bool) -> Real:
    """Outside the points, the travel time stays as it is there."""
    x, y = given_time(tables, spot.left, back), given_time(tables, spot.left, not back)
    run, top = given_time(tables, spot.right, back) - x, given_time(tables, spot.right, not back)
    inner = smaller(larger(fma(spot.rest - x, (top - y) / run, y), y), top)
    past = spot.rest - x
    outer = y + where(spot.right == spot.last, larger(past, 0), smaller(past, 0))
    return fma(spot.laps, tables.period, where(run > 0, inner, outer))


@portable
def slope_between(tables: Tables, left: Int, right: Int) -> Real:
    """A rise within a tie is none."""
    one, other = tables.points[left], tables.points[right]
    rise = other.arrival - one.arrival
    return where(left == right, 1, where(rise > tables.tie, rise / (other.departure - one.departure), like(rise, 0)))


@portable
def piece_ahead(tables: Tables, spot: Spot, near: Real) -> tuple[Real, Real]:
    """The slope from a spot on, and how far the arrival moves on it or, if it is flat, the departure.

    From a jump, or from points that nearly coincide, it is flat up to the first time that counts as after it.
    """
    following, corner = smaller(spot.right + 1, spot.last), tables.points[spot.right].departure
    gap, width = where(spot.left == spot.last, inf, corner - spot.rest), tables.points[following].departure - corner
    before, is_clean = gap > near, width > near * like(near, 4)
    onward = where(is_clean, slope_between(tables, spot.right, following), 0)
    slope = where(before, slope_between(tables, spot.left, spot.right), onward)
    room = where(before, gap, where(is_clean, gap + width, larger(gap + near, 0) + near / like(near, 64)))
    return slope, where(slope > 0, room * slope, room)
