"""What the CPU keeps on its stack to work on many routes at once.

Most of these records hold named tuples field by field, one for each lane, and `dialect/tuples.py` moves them.
"""

from typing import Annotated

from cpu_fallback.dialect import PerLane, Pointer, Real, Record
from cpu_fallback.routing.records import PooledRoute

SIZES = 32
"""A pool sorts its routes by their number of stops, up to so many."""


class Pool(Record):
    """The routes from `settled` up to `count` wait for their best departure."""

    routes: Pointer[PooledRoute]
    stops: Pointer[int]  # the array in which their stops stand
    queue: Pointer[int]  # the waiting routes, the longest first
    slots: Pointer[int]  # a hash table of the routes
    memo_size: int
    stop_count: int  # the length of `stops`
    count: int
    settled: int
    places: Annotated[Pointer[int], SIZES + 1]  # for each size, where its next route goes in `queue`


class Legs(Record):
    """Each lane's drive along one arc: a `Leg`, and on the way to it a `Place` and a `Piece`."""

    length: PerLane[Real]
    arrival: PerLane[Real]
    advanced: PerLane[Real]  # what `advance` gives, which for a negative pace lies before the clock
    laps: PerLane[Real]
    rest: PerLane[Real]
    slope: PerLane[Real]
    room: PerLane[Real]
    arc: PerLane[int]  # as `arc_place` gives it
    road: PerLane[int]
    entry: PerLane[int]


class Spots(Record):
    """Each lane's `Spot`."""

    laps: PerLane[Real]
    rest: PerLane[Real]
    left: PerLane[int]
    right: PerLane[int]
    last: PerLane[int]


class Walks(Record):
    """Each lane's `Walk`."""

    clock: PerLane[Real]
    load: PerLane[Real]
    distance: PerLane[Real]
    travel: PerLane[Real]
    early: PerLane[Real]
    late: PerLane[Real]
    breaches: PerLane[Real]
    here: PerLane[int]
    home: Legs  # the drive from there to the route's end


class LaneMeasures(Record):
    """Each lane's `Measures`."""

    departure: PerLane[Real]
    distance: PerLane[Real]
    travel: PerLane[Real]
    duration: PerLane[Real]
    early: PerLane[Real]
    late: PerLane[Real]
    overtime: PerLane[Real]
    excess_load: PerLane[Real]
    breaches: PerLane[Real]


class Searches(Record):
    """Each lane's search for a best departure."""

    pace: PerLane[Real]

    # Its `RouteTerms`, with `size` below.
    capacity: PerLane[Real]
    max_duration: PerLane[Real]
    travel_cost: PerLane[Real]
    duration_cost: PerLane[Real]
    close: PerLane[Real]
    last: PerLane[Real]
    ceiling: PerLane[Real]

    # Its `Cursor`.
    departure: PerLane[Real]
    lap_ends: PerLane[Real]
    resume: PerLane[Real]

    # Its `Trend`.
    slope: PerLane[Real]
    reach: PerLane[Real]
    slack: PerLane[Real]
    moving: PerLane[Real]
    wall: PerLane[Real]

    index: PerLane[int]  # its route's number in the pool
    first: PerLane[int]
    size: PerLane[int]
    start: PerLane[int]
    end: PerLane[int]
    stop: PerLane[int]  # where it drives next
    best: LaneMeasures
    walks: Walks
