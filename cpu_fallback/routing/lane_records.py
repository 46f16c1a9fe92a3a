"""What the CPU keeps on its stack to work on many routes at once."""

from typing import Annotated

from cpu_fallback.dialect import Columns, PerLane, Pointer, Real, Record
from cpu_fallback.dimensions.records import Leg, Times
from cpu_fallback.routing.probe import Cursor, RouteTerms, Trend
from cpu_fallback.routing.records import PooledRoute, Timetable, Walk
from cpu_fallback.tables.curves import Spot
from cpu_fallback.tables.traffic import Piece, Place

SIZES = 32
"""A pool sorts its routes by their number of stops, up to so many."""


class Pool(Record):
    """The routes from `settled` up to `count` wait for their best departure."""

    routes: Pointer[PooledRoute]
    stops: Pointer[int]  # the array in which their stops stand
    queue: Pointer[int]  # the waiting routes, the longest first
    values: Pointer[Real]  # for each route, its value in each of a user's measures
    slots: Pointer[int]  # a hash table of the routes
    memo_size: int
    stop_count: int  # the length of `stops`
    count: int
    settled: int
    places: Annotated[Pointer[int], SIZES + 1]  # for each size, where its next route goes in `queue`


class Drives(Record):
    """Each lane's drive along one arc."""

    legs: Columns[Leg]
    places: Columns[Place]  # scratch
    pieces: Columns[Piece]
    advanced: PerLane[Real]  # what `advance` gives, which for a negative pace lies before the clock
    arc: PerLane[int]  # as `arc_place` gives it
    road: PerLane[int]


class Spots(Record):
    spots: Columns[Spot]


class LaneWalks(Record):
    walks: Columns[Walk]
    home: Drives  # from there to the route's end


class Searches(Record):
    """Each lane's search for a best departure."""

    terms: Columns[RouteTerms]
    cursors: Columns[Cursor]
    best: Columns[Timetable]
    times: Columns[Times]
    drives: Drives
    pace: PerLane[Real]
    index: PerLane[int]  # its route's number in the pool
    vehicle_type: PerLane[int]
    rested: PerLane[int]
    first: PerLane[int]
    size: PerLane[int]
    start: PerLane[int]
    end: PerLane[int]
    here: PerLane[int]
    stop: PerLane[int]  # where it drives next
    trends: Columns[Trend]
