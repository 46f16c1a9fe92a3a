"""The travel integral, in constant time.

A class's *position* is the distance that it has covered since the period began. Driving maps the
clock to a position, adds the arc's length, and maps back. Each map is piecewise linear, and is read
from a grid whose cells hold one corner at most; where such a grid would be too large, it is searched.
"""

from cpu_fallback.dialect import Int, Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import floor, fma, larger, like, smaller, where, whole


@inline
def knot_index(road: Int, share: Real, cells: int) -> Int:
    """Where the grid keeps the first corner from this share of a period on."""
    return road * (cells + 1) + whole(smaller(larger(share * like(share, cells), 0), cells - 1))


@inline
def along(knot: Ref, x: Real) -> Real:
    return fma(x - knot.x, where(x < knot.x, knot.before, knot.after), knot.y)


@inline
def interval_at_time(t: Ref, road: Int, time: Real) -> Int:
    interval, count = like(road, 0), t.intervals
    while count > 1:
        half = count >> 1
        interval = where(t.edges[interval + half] <= time, interval + half, interval)
        count -= half
    return interval


@inline
def interval_at_position(t: Ref, road: Int, position: Real) -> Int:
    interval, count = like(road, 0), t.intervals
    while count > 1:
        half = count >> 1
        later = t.spans[road * t.intervals + interval + half].position <= position
        interval = where(later, interval + half, interval)
        count -= half
    return interval


@inline
def advance(t: Ref, road: Int, clock: Real, length: Real) -> Real:
    """The clock after driving `length`. A negative length gives the time to leave, to arrive at `clock`."""
    if t.intervals == 0:
        return clock + length
    time = clock - t.first_edge
    share = time * t.per_period
    laps = floor(share) * t.repeats
    time = fma(laps, -t.period, time)
    if t.time_cells:
        position = along(t.by_time[knot_index(road, share - laps, t.time_cells)], time)
    else:
        interval = interval_at_time(t, road, time)
        span = t.spans[road * t.intervals + interval]
        position = fma(time - t.edges[interval], span.speed, span.position)

    position = position + length
    cover = t.roads[road]
    share = position * cover.per_lap
    more = floor(share) * t.repeats
    position = fma(more * like(more, -1), cover.lap, position)
    if t.position_cells:
        time = along(t.by_position[knot_index(road, share - more, t.position_cells)], position)
    else:
        interval = interval_at_position(t, road, position)
        span = t.spans[road * t.intervals + interval]
        time = t.edges[interval] + (position - span.position) / span.speed
    return time + fma(laps + more, t.period, t.first_edge)


@inline
def arrive(t: Ref, road: Int, clock: Real, length: Real) -> Real:
    """As `advance`, but rounding gives no arc a negative time, and an empty arc none at all."""
    return where(length > 0, larger(advance(t, road, clock, length), clock), clock)


@inline
def margin(t: Ref, clock: Real) -> Real:
    """How close to `clock` a corner counts as reached."""
    return fma(abs(clock), t.epsilon, t.tie)


@inline
def speed_ahead(t: Ref, road: int, clock: Real) -> tuple[Real, Real]:
    """The speed just after `clock`, and for how long it holds."""
    ahead = margin(t, clock)
    time = clock + ahead - t.first_edge
    share = time * t.per_period
    laps = floor(share) * t.repeats
    time = fma(laps, -t.period, time)
    if t.time_cells:
        knot = t.by_time[knot_index(road, share - laps, t.time_cells)]
        speed = where(time < knot.x, knot.before, knot.after)
        edge = where(time < knot.x, knot.x, knot[1].x)
    else:
        interval = interval_at_time(t, road, time)
        speed, edge = t.spans[road * t.intervals + interval].speed, t.edges[interval + 1]
    return speed, larger(edge - time, 0) + ahead


def travel_times(t: Ref, job: Ref) -> None:
    for row in range(job.rows):
        arc = t.arcs[job.origins[row] * (t.nowhere + 1) + job.destinations[row]]
        clock = job.departures[row]
        job.times[row] = arrive(t, arc.road, clock, arc.length) - clock if t.intervals else arc.length
