"""The travel times of single arcs."""

from math import inf

from cpu_fallback.dialect.jit import portable
from cpu_fallback.routing.records import TravelTimeJob
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import arrive


@portable
def note_travel_time(tables: Tables, job: TravelTimeJob, row: int) -> None:
    arc, clock = arc_between(tables, job.origins[row], job.destinations[row]), job.departures[row]
    time = arrive(tables, arc.road, clock, arc.length, 1.0) - clock if tables.intervals else arc.length
    job.times[row] = inf if is_absent(arc.length) else time


def travel_times(tables: Tables, job: TravelTimeJob) -> None:
    for row in range(job.rows):
        note_travel_time(tables, job, row)
