"""Best departures that are already known: the neighbourhoods that a search scans one after another share most of
their routes.
"""

import numpy as np

from cpu_fallback.dialect import Int, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import address_of, given
from cpu_fallback.dialect.random import mix
from cpu_fallback.routing.departure import best_departure
from cpu_fallback.routing.pool import SCATTER
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Measures, Route
from cpu_fallback.scans.records import ScanJob


@inline
def checksum(key: Int, m: Measures) -> Int:
    for value in (m.travel, m.duration, m.early, m.late, m.overtime):
        key = key * np.uint64(SCATTER) + np.float64(value).view(np.uint64)
    return key


@inline
def recall_across_scans(tables: Tables, job: ScanJob, route: Route, earliest: Measures, clock: Real) -> Measures:
    """`departure.best_departure`, but for the departure itself.

    A search's threads share `job.cache` with no lock. A record counts only if its `check` matches a hash of
    the route and of the record's own numbers, which also rules out one that is half written.
    """
    key, known = np.uint64(0), job.cache[0]
    if given(job.cache):
        key = mix(address_of(route.vehicle) - address_of(tables.fleet), route.end)
        for k in range(route.size):
            key = mix(key, route.stops[k])
        known = job.cache[key % np.uint64(job.cache_size)]
        m = Measures(
            earliest.departure,
            earliest.distance,
            known.travel,
            known.duration,
            known.early,
            known.late,
            known.overtime,
            earliest.excess_load,
            earliest.breaches,
        )
        if checksum(key, m) == known.check:
            return m
    m = best_departure(tables, route, earliest, clock)
    if given(job.cache):
        known.travel, known.duration, known.early, known.late, known.overtime = m[2], m[3], m[4], m[5], m[6]
        known.check = checksum(key, m)
    return m
