"""The jobs on explicit plans."""

from typing import NamedTuple

from cpu_fallback.dialect import LATER, NULL, Long, Pointer, Real, Record
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.tables.records import Vehicle

NO_VEHICLE, NO_ROOM, NOT_WORTH_IT = range(3)  # why a customer is left out

# The layers of a `DetailJob`'s arrays.
STOP_COUNTS, STOP_TIMES = ("route", "position", "previous"), ("arrival", "start", "leave")
ROUTE_COUNTS = ("size", "vehicle_type", "start", "end", "breaches")
ROUTE_MEASURES = (
    *("departure", "cost", "distance", "travel_time", "duration"),
    *("waiting_time", "lateness", "earliness", "overtime", "excess_load"),
)


class ScheduledRoute(Record):
    """A route of an explicit plan. Checkpoints hold its reals, in this order."""

    departure: Real  # NaN leaves it to the rules
    cost: Real
    distance: Real
    travel: Real
    duration: Real
    early: Real
    late: Real
    overtime: Real
    excess_load: Real
    breaches: Real
    charge: Real  # of a user's measures, as a `Charge` has it
    surcharge: Real
    size: int
    vehicle_type: int
    start: int  # ANY leaves it to the rules
    end: int  # likewise


class Stop(NamedTuple):
    arrival: Real
    start: Real
    leave: Real
    load: Real
    """What has been delivered so far, if nothing is picked up."""


class ScheduleJob(Record):
    """One explicit plan."""

    customers: Pointer[int]  # route after route with their reloads, and then those that are `left_out`
    routes: Pointer[ScheduledRoute]
    stops: Pointer[Stop]  # one for each of `customers`
    vehicles: Pointer[Vehicle] = NULL  # for each route, its type with the breaks that it pins
    breaks: Pointer[Real] = NULL  # takes `MOST_BREAKS` starts for each route
    values: Pointer[Real] = NULL  # takes for each route its value in each of a user's measures
    scores: ScoreColumns
    ints: Pointer[int] = LATER  # scratch, for `used`
    int_count: int = LATER
    served: int = LATER  # how many stops the routes have; only `TRIPS` needs it
    left_out: int
    rows: int  # the number of routes


class ReasonJob(Record):
    """A row is a customer whom a scheduled plan leaves out."""

    customers: Pointer[int]  # route after route
    routes: Pointer[ScheduledRoute]
    used: Pointer[int]
    left_out: Pointer[int]
    reasons: Pointer[int]
    ints: Pointer[int] = LATER  # scratch, for a route with up to three more stops
    int_count: int = LATER
    route_count: int
    first: int
    rows: int


class DetailJob(Record, read_only=True):
    """Rows that have been split and scored, and the arrays that tell of their stops and routes.

    Each array has a layer for each of its names, with an entry for each row and each node, or each of `most_routes`.
    """

    order: Pointer[int]  # `width` for each row, as a `ScoreJob` writes them; or a single route, padded with -1
    opens: Pointer[int]  # likewise; or null for single routes, unless they may have reloads
    route_types: Pointer[int]  # of single routes, or null for type 0
    departures: Pointer[Real]  # as a `ScoreJob` or a `RoutesJob` writes them, or null if all leave at once
    stop_counts: Pointer[int]  # STOP_COUNTS
    stop_times: Pointer[Real]  # STOP_TIMES
    loads: Pointer[Real]  # one layer, with each kind of load in each entry
    route_counts: Pointer[int]  # ROUTE_COUNTS
    route_measures: Pointer[Real]  # ROUTE_MEASURES, and then a user's own
    feasible: Pointer[bool]  # one layer, of routes
    ints: Pointer[int] = LATER  # scratch, for `used` and a route's stops
    origin: Real  # the clock time that the tables call 0
    all_rows: Long  # of a layer
    int_count: int = LATER
    most_routes: int
    single: bool  # whether each row is one route
    width: int
    first: int
    rows: int
