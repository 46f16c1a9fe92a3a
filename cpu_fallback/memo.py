"""Best departures that are already known: the rows of a population share most of their routes, and so do
the neighbourhoods that a search scans one after another.
"""

import numpy as np

from cpu_fallback.departure import best_departure, settle
from cpu_fallback.dialect import Int, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import address_of, given
from cpu_fallback.dialect.vector import like
from cpu_fallback.draws import mix
from cpu_fallback.layout import MEMO
from cpu_fallback.route import Leg, Measures, Route, Walk


@inline
def forget(t: Ref, memo: Ref) -> None:
    for slot in range(MEMO if t.best_departure else 0):
        memo.size[slot] = 0


@inline
def recall(t: Ref, memo: Ref, route: Route, kind: int, walk: Walk, home: Leg) -> Measures:
    """`departure.settle`. The route is compared stop by stop with the one remembered, so a score never
    depends on the rows before it. Its stops must stay where they are for as long as the memo is used.
    """
    key = kind
    for k in range(route.size):
        key = key * 31 + route.stops[k]
    slot = (key * 0x1E3779B97F4A7C15 >> 40) & (MEMO - 1)
    known = memo.routes[slot]
    same = memo.size[slot] == route.size and known.vehicle_type == kind and known.end == route.end
    for k in range(route.size if same else 0):
        same &= known.stops[k] == route.stops[k]
    if not same:
        m = settle(t, route, walk, home)
        memo.size[slot], known.stops, known.vehicle_type, known.end = route.size, route.stops, kind, route.end
        known.departure, known.distance, known.travel, known.duration = m[0], m[1], m[2], m[3]
        known.early, known.late, known.overtime, known.excess_load = m[4], m[5], m[6], m[7]
    return Measures(
        known.departure, known.distance, known.travel, known.duration,
        known.early, known.late, known.overtime, known.excess_load,
    )  # fmt: skip


@inline
def checksum(key: Int, m: Measures) -> Int:
    for value in (m.travel, m.duration, m.early, m.late, m.overtime):
        key = key * np.uint64(0x9E3779B97F4A7C15) + np.float64(value).view(np.uint64)
    return key


@inline
def recall_across_scans(t: Ref, job: Ref, route: Route, earliest: Measures) -> Measures:
    """`departure.best_departure`, but for the departure itself.

    A search's threads share `job.memo` with no lock. A record counts only if its `check` matches a hash of
    the route and of the record's own numbers, which also rules out one that is half written.
    """
    key, known = np.uint64(0), job.memo
    if given(job.memo):
        key = mix(address_of(route.vehicle) - address_of(t.fleet), route.end)
        for k in range(route.size):
            key = mix(key, route.stops[k])
        known = job.memo[key % np.uint64(job.memo_size)]
        m = Measures(
            earliest.departure,
            earliest.distance,
            known.travel,
            known.duration,
            known.early,
            known.late,
            known.overtime,
            earliest.excess_load,
        )
        if checksum(key, m) == known.check:
            return m
    m = best_departure(t, route, earliest, like(t.tie, -1))
    if given(job.memo):
        known.travel, known.duration, known.early, known.late, known.overtime = m[2], m[3], m[4], m[5], m[6]
        known.check = checksum(key, m)
    return m
