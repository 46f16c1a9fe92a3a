"""Best departures that a thread has already found. The rows of a GA's population share most of their routes.

A route is compared stop by stop with the one remembered, so a score never depends on the rows before it.
"""

from cpu_fallback.departure import settle
from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import expand, inline
from cpu_fallback.layout import MEMO
from cpu_fallback.route import Leg, Measures, Route, Walk


@inline
def forget(t: Ref, memo: Ref) -> None:
    for slot in range(MEMO if t.best_departure else 0):
        memo.size[slot] = 0


@expand
def recall(t: Ref, memo: Ref, route: Route, kind: int, walk: Walk, home: Leg) -> Measures:
    """`departure.settle`. The route's stops must stay where they are for as long as the memo is used."""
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
