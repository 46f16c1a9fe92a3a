"""The travel times of single arcs."""

from cpu_fallback.dialect import Ref
from cpu_fallback.route import arc_between
from cpu_fallback.traffic import arrive


def travel_times(t: Ref, job: Ref) -> None:
    for row in range(job.rows):
        arc, clock = arc_between(t, job.origins[row], job.destinations[row]), job.departures[row]
        job.times[row] = arrive(t, arc.road, clock, arc.length) - clock if t.intervals else arc.length
