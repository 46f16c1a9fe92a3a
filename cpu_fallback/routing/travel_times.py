"""The travel times of single arcs."""

from cpu_fallback.routing.records import Tables, TravelTimeJob
from cpu_fallback.routing.route import arc_between
from cpu_fallback.routing.traffic import arrive


def travel_times(tables: Tables, job: TravelTimeJob) -> None:
    for row in range(job.rows):
        arc, clock = arc_between(tables, job.origins[row], job.destinations[row]), job.departures[row]
        job.times[row] = arrive(tables, arc.road, clock, arc.length) - clock if tables.intervals else arc.length
