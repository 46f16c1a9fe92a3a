"""The travel times of single arcs."""

from math import inf

from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.routing.records import TravelTimeJob
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import arrive


@portable
def note_travel_time(tables: Tables, job: TravelTimeJob, row: int) -> None:
    arc = arc_between(tables, job.origins[row], job.destinations[row])
    time = arc.length
    if given(job.departures) and tables.intervals > 0:
        time = arrive(tables, arc.road, job.departures[row], arc.length, 1.0) - job.departures[row]
    job.times[row] = inf if is_absent(arc.length) else time


def travel_times(tables: Tables, job: TravelTimeJob) -> None:
    for row in range(job.rows):
        note_travel_time(tables, job, row)
