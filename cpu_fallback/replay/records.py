"""The job of a replay.

Where service times differ, its tables hold the nodes of many days, day after day. They hold the roads likewise, but
only for what `speeds` cannot serve: arrival functions, breaks and a user's measures. Else they have one, for its edges.
"""

from typing import NamedTuple

from cpu_fallback.dialect import NULL, Int, Long, Pointer, Real, Record
from cpu_fallback.routing.records import PinnedVehicle

DAY_SUMS = ("cost", "duration", "lateness", "overtime", "travel_time")
"""The first layers of a job's `sums`. A user's measures follow."""


class DaySums(NamedTuple):
    """Of a plan's routes so far, on one day."""

    cost: Real
    duration: Real
    late: Real
    overtime: Real
    travel: Real
    broken_routes: Int


class ReplayedRoute(Record, read_only=True):
    departure: Real
    first_leg: int
    size: int
    vehicle_type: int
    start: int
    end: int


class ReplayJob(Record, read_only=True):
    """A row is one plan on one day. A *cell* is that row's place in a result: `plan * days + day`."""

    first_routes: Pointer[int]  # for each plan, and one more
    routes: Pointer[ReplayedRoute]
    vehicles: Pointer[PinnedVehicle]  # for each route, or null if no type has breaks
    destinations: Pointer[int]  # for each leg, route after route: a customer, a reload's depot or the route's end
    roads: Pointer[int]  # for each leg, on the first day
    speeds: Pointer[Real]  # by road, interval and day, and a vector's width more; null under arrival functions
    prizes: Pointer[Real]  # for each plan, those that it forgoes
    is_sound: Pointer[bool]  # for each plan, whether it keeps the rules that are not about one route

    # The results. Those that are added to begin at 0.
    sums: Pointer[Real]  # a layer of `cells` for each
    late_stops: Pointer[int]
    feasible: Pointer[bool]
    late_days: Pointer[int]  # for each leg
    arrivals: Pointer[Real] = NULL  # takes one for each leg and day
    slacks: Pointer[Real] = NULL  # likewise: how much later the service could have started, or the route have ended

    cells: Long
    days: int
    roads_per_day: int
    nodes_per_day: int  # 0 if all days share their nodes
    first_plan: int
    plans: int
    rows: int
