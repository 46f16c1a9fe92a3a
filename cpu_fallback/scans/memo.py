"""Best departures that are already known: the neighbourhoods that a search scans one after another share most of
their routes.
"""

import numpy as np

from cpu_fallback.dialect import RULES, Int, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.random import mix
from cpu_fallback.routing.departure import best_departure, departure_decides
from cpu_fallback.routing.pool import SCATTER
from cpu_fallback.routing.records import Measures, Timetable
from cpu_fallback.routing.walk import Route
from cpu_fallback.scans.records import ScanJob
from cpu_fallback.tables.records import Tables


@inline
def checksum(key: Int, m: Timetable) -> Int:
    for value in (m.departure, m.travel, m.duration, m.early, m.late, m.overtime):
        key = key * np.uint64(SCATTER) + np.float64(value).view(np.uint64)
    return key


@inline
def recall_across_scans(tables: Tables, job: ScanJob, route: Route, earliest: Measures, clock: Real) -> Measures:
    """`departure.best_departure`, from the cache if that has it.

    A search's threads share `job.cache` with no lock. A record counts only if its `check` matches a hash of
    the route and of the record's own numbers, which also rules out one that is half written.
    """
    key, known = np.uint64(0), job.cache[0]
    remembers = given(job.cache) and not (RULES and departure_decides(tables, route.vehicle, earliest.distance))
    if remembers:
        key = mix(np.uint64(route.vehicle.number) * np.uint64(SCATTER), route.end)
        for k in range(route.size):
            key = mix(key, route.stops[k])
        known = job.cache[key % np.uint64(job.cache_size)]
        timetable = Timetable(known.departure, known.travel, known.duration, known.early, known.late, known.overtime)
        if checksum(key, timetable) == known.check:
            return Measures(timetable, earliest.distance, earliest.excess_load, earliest.breaches, earliest.charge)
    m = best_departure(tables, route, earliest, clock)
    if remembers:
        known.departure, known.travel, known.duration, known.early, known.late, known.overtime = m.timetable
        known.check = checksum(key, m.timetable)
    return m
