"""One route on many days, in vector code. Each lane is a day.

The days share their edges, and their clocks lie close together. So the lanes go through the intervals in step, with no
look-up. A lane that meets a break, or is still on its way after `MOST_STEPS`, drives the arc again by itself.
"""

from cpu_fallback.dialect import CURVES, MEASURED, TIME_RULES, TRIPS, Columns, PerLane, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups, lanes_in
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import bit_count, bits, least_of, smaller
from cpu_fallback.dimensions.loads import load_at_end
from cpu_fallback.dimensions.records import Leg
from cpu_fallback.replay.records import DaySums, ReplayJob
from cpu_fallback.replay.speeds import drive_until, end_of, interval_after, interval_at, speeds_in
from cpu_fallback.replay.steps import (
    close_on_day,
    cross_on_day,
    keeps_rules,
    meets_break,
    node_on,
    plain_leg,
    route_at,
    trace_on_day,
    was_late,
    with_route,
)
from cpu_fallback.routing.lane_drive import first_lanes, whole_vectors
from cpu_fallback.routing.records import Walk
from cpu_fallback.routing.walk import closing_time, leave, measure, reload, serve, stop_at
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle

MOST_STEPS = 32
"""Lanes that are further apart than so many intervals are quicker one by one."""


class DayLanes(Record):
    walks: Columns[Walk]
    legs: Columns[Leg]
    sums: Columns[DaySums]
    ahead: PerLane[Real]  # what is left of the arc, at the vehicle's pace
    day: PerLane[int]  # idle lanes repeat the last
    late_stops: PerLane[int]


@inline
def step_through(tables: Tables, job: ReplayJob, lanes: DayLanes, count: int, leg: int, length: Real) -> int:
    """Write each lane's arrival under step speeds, and give a bit for each that is still on its way."""
    clocks, arrivals, moving = lanes.walks.times.clock, lanes.legs.arrival, 0
    for at in groups(tables, 1):
        least = clocks[at]
    for at in groups(tables, count):
        arrivals[at], lanes.ahead[at], least = clocks[at], length, smaller(least, clocks[at])
    interval, began = interval_at(tables, least_of(least))
    for _ in range(MOST_STEPS):
        speeds, edge = speeds_in(tables, job, leg, interval) + lanes.day[0], began + end_of(tables, interval)
        moving = 0
        for at in groups(tables, count):
            arrivals[at], ahead = drive_until(edge, speeds[at], arrivals[at], lanes.ahead[at])
            lanes.ahead[at] = ahead
            moving |= bits(ahead > 0) << first_of(at)
        if not moving:
            break
        interval, began = interval_after(tables, interval, began)
    return moving


@routine
def cross_on_days(
    tables: Tables, job: ReplayJob, lanes: DayLanes, count: int, vehicle: Vehicle, leg: int, length: Real
) -> None:
    """`walk.cross` on each lane's day."""
    never_inline()
    legs, times = lanes.legs, lanes.walks.times
    alone = first_lanes(count) if CURVES else step_through(tables, job, lanes, count, leg, length * vehicle.pace)
    for at in groups(tables, count):
        legs[at] = plain_leg(length, legs.arrival[at], times[at])
        if TIME_RULES:
            alone |= bits(meets_break(tables, vehicle, times[at], legs.arrival[at])) << first_of(at)
    for lane in lanes_in(alone):
        legs[lane] = cross_on_day(tables, job, vehicle, leg, lanes.day[lane], length, times[lane])


@routine
def serve_on_days(tables: Tables, job: ReplayJob, lanes: DayLanes, count: int, vehicle: Vehicle, customer: int) -> int:
    """Serve a customer on each lane's day, and give a bit for each that is late."""
    never_inline()
    late = 0
    for at in groups(tables, count):
        before = lanes.walks[at]
        lanes.walks[at] = after = serve(tables, vehicle, before, node_on(job, lanes.day[at], customer), lanes.legs[at])
        is_late = was_late(tables, before, after)
        lanes.late_stops[at] += is_late
        late |= bits(is_late) << first_of(at)
    return late


@routine
def close_on_days(tables: Tables, job: ReplayJob, lanes: DayLanes, days: int, plan: int, index: int) -> None:
    """Add a route to each lane's sums. A user's measures and a trace take one lane at a time."""
    never_inline()
    route, walks, sums = route_at(tables, job, index), lanes.walks, lanes.sums
    vehicle, keeps = route.vehicle, keeps_rules(tables, job, index, route)
    if MEASURED or given(job.arrivals):
        for lane in range(days):
            day = lanes.day[lane]
            one = close_on_day(tables, job, index, day, plan * job.days + day, walks[lane], lanes.legs[lane])
            sums[lane] = with_route(tables, vehicle, sums[lane], one, keeps)
        return
    close, excess = (
        closing_time(tables, vehicle, route.end),
        load_at_end(tables, vehicle, walks.load[0], route.stops, route.size),
    )
    for at in groups(tables, days):
        m = measure(tables, vehicle, walks[at], lanes.legs[at], job.routes[index].departure, close, excess)
        sums[at] = with_route(tables, vehicle, sums[at], m, keeps)


@inline
def replay_route(tables: Tables, job: ReplayJob, lanes: DayLanes, days: int, plan: int, index: int) -> None:
    own, route, count = job.routes[index], route_at(tables, job, index), whole_vectors(days)
    here, setting_out = route.start, leave(tables, route.vehicle, route.start, own.departure)
    for at in groups(tables, count):
        lanes.walks[at] = setting_out
    for leg in range(own.first_leg, own.first_leg + own.size + 1):
        node = job.destinations[leg]
        cross_on_days(tables, job, lanes, count, route.vehicle, leg, arc_between(tables, here, node).length)
        if leg < own.first_leg + own.size:
            stop = stop_at(tables, route, leg - own.first_leg)
            for lane in range(days if given(job.arrivals) else 0):
                trace_on_day(tables, job, route, leg, stop, lanes.day[lane], lanes.legs[lane])
            if TRIPS and stop < 0:
                for lane in range(count):
                    lanes.walks[lane] = reload(tables, route.vehicle, lanes.walks[lane], stop, lanes.legs[lane])
            else:
                late = serve_on_days(tables, job, lanes, count, route.vehicle, node)
                job.late_days[leg] += bit_count(late & first_lanes(days))
        here = node
    close_on_days(tables, job, lanes, days, plan, index)
