"""The travel times of single arcs."""

from math import inf

from cpu_fallback.routing.records import Tables, TravelTimeJob
from cpu_fallback.routing.route import arc_between, is_absent
from cpu_fallback.routing.traffic import arrive


def travel_times(tables: Tables, job: TravelTimeJob) -> None:
    for row in range(job.rows):
        arc, clock = arc_between(tables, job.origins[row], job.destinations[row]), job.departures[row]
        time = arrive(tables, arc.road, clock, arc.length, 1.0) - clock if tables.intervals else arc.length
        job.times[row] = inf if is_absent(arc.length) else time
