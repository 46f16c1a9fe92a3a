"""A drive through one day's step speeds, interval by interval. Days that are side by side read neighbouring speeds."""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import floor, fma, larger, like, smaller, where
from cpu_fallback.replay.records import ReplayJob
from cpu_fallback.tables.records import Tables
from cpu_fallback.tables.traffic import place_of_clock


@portable
def speeds_in(tables: Tables, job: ReplayJob, leg: int, interval: int) -> Pointer[Real]:
    """One for each day."""
    return job.speeds + (job.roads[leg] * tables.intervals + interval) * job.days


@portable
def interval_at(tables: Tables, clock: Real) -> tuple[int, Real]:
    """The interval that holds a clock, and when its period began."""
    place = place_of_clock(tables, 0, clock, False)
    return place.entry, fma(place.laps, tables.period, tables.first_edge)


@portable
def end_of(tables: Tables, interval: int) -> Real:
    """When an interval ends, in its period."""
    return tables.cycle if interval + 1 == tables.intervals else tables.spans[interval + 1].time


@portable
def interval_after(tables: Tables, interval: int, began: Real) -> tuple[int, Real]:
    is_last = interval + 1 == tables.intervals
    return 0 if is_last else interval + 1, began + tables.cycle if is_last else began


@portable
def drive_until(edge: Real, speed: Real, clock: Real, ahead: Real) -> tuple[Real, Real]:
    """The clock and the distance that is still ahead, after driving up to an edge at most. It also serves vectors."""
    room, time = larger(edge - clock, 0), ahead / speed
    return clock + smaller(time, room), where(time <= room, 0, larger(ahead - room * speed, 0))


@portable
def lap_on_day(tables: Tables, job: ReplayJob, leg: int, day: int) -> Real:
    """The distance that one period covers."""
    lap = like(tables.tie, 0)
    for interval in range(tables.intervals):
        lap += speeds_in(tables, job, leg, interval)[day] * (end_of(tables, interval) - tables.spans[interval].time)
    return lap


@portable
def arrive_on_day(tables: Tables, job: ReplayJob, leg: int, day: int, clock: Real, ahead: Real) -> Real:
    """A drive that outlasts a period skips all whole ones, and so ends within the next."""
    interval, began = interval_at(tables, clock)
    for step in range(2 * tables.intervals + 3):
        if step == tables.intervals + 1:
            lap = lap_on_day(tables, job, leg, day)
            laps = floor(ahead / lap)
            ahead, began = larger(ahead - laps * lap, 0), fma(laps, tables.period, began)
            clock = began + tables.spans[interval].time
        speed = speeds_in(tables, job, leg, interval)[day]
        clock, ahead = drive_until(began + end_of(tables, interval), speed, clock, ahead)
        if ahead == 0:
            break
        interval, began = interval_after(tables, interval, began)
    return clock
