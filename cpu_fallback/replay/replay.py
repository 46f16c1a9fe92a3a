"""A replay on the CPU. All plans take a few days at a time, whose tables then stay in the cache."""

from cpu_fallback.dialect import LANES
from cpu_fallback.dialect.loops import groups
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.vector import like
from cpu_fallback.replay.lanes import DayLanes, replay_route
from cpu_fallback.replay.records import ReplayJob
from cpu_fallback.replay.steps import (
    no_sums,
    write_day,
)
from cpu_fallback.tables.records import Tables


def replay_plans(tables: Tables, job: ReplayJob) -> None:
    lanes = local(tables, DayLanes)
    for first_day in range(0, job.days, LANES):
        days = min(job.days - first_day, LANES)
        for lane in range(LANES):
            lanes.day[lane] = first_day + min(lane, days - 1)
        for plan in range(job.first_plan, job.first_plan + job.plans):
            for at in groups(tables, LANES):
                lanes.sums[at], lanes.late_stops[at] = no_sums(like(tables.tie, 0)), 0
            for index in range(job.first_routes[plan], job.first_routes[plan + 1]):
                replay_route(tables, job, lanes, days, plan, index)
            for lane in range(days):
                write_day(job, plan, plan * job.days + first_day + lane, lanes.sums[lane], lanes.late_stops[lane])
