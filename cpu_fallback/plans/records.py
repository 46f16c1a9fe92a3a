"""The jobs on explicit plans."""

from typing import NamedTuple

from cpu_fallback.dialect import LATER, NULL, Pointer, Real, Record
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.tables.records import Vehicle

NO_VEHICLE, NO_ROOM, NOT_WORTH_IT = range(3)  # why a customer is left out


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

    customers: Pointer[int]  # route after route, and then those that are `left_out`
    routes: Pointer[ScheduledRoute]
    stops: Pointer[Stop]  # one for each of `customers`
    vehicles: Pointer[Vehicle] = NULL  # for each route, its type with the breaks that it pins
    breaks: Pointer[Real] = NULL  # takes `MOST_BREAKS` starts for each route
    scores: ScoreColumns
    ints: Pointer[int] = LATER  # scratch, for `used`
    int_count: int = LATER
    left_out: int
    rows: int  # the number of routes


class ReasonJob(Record):
    """A row is a customer whom a scheduled plan leaves out."""

    customers: Pointer[int]  # route after route
    routes: Pointer[ScheduledRoute]
    used: Pointer[int]
    left_out: Pointer[int]
    reasons: Pointer[int]
    ints: Pointer[int] = LATER  # scratch, for a route with one more stop
    int_count: int = LATER
    route_count: int
    first: int
    rows: int
