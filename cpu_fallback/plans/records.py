"""The jobs on explicit plans."""

from cpu_fallback.dialect import Pointer, Real, Record
from cpu_fallback.routing.records import ScoreColumns

NO_VEHICLE, NO_ROOM, NOT_WORTH_IT = range(3)  # why a customer is left out


class ScheduledRoute(Record):
    """A route of an explicit plan."""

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


class Stop(Record):
    arrival: Real
    start: Real
    leave: Real
    load: Real  # delivered so far


class ScheduleJob(Record):
    """One explicit plan."""

    customers: Pointer[int]  # route after route, and then those that are `left_out`
    routes: Pointer[ScheduledRoute]
    stops: Pointer[Stop]  # one for each of `customers`
    breaks: Pointer[Real]  # `MOST_BREAKS` starts for each route, where NaN leaves one to the rule; may be null
    scores: ScoreColumns
    ints: Pointer[int]  # scratch, for `used`
    int_count: int
    left_out: int
    rows: int  # the number of routes


class ReasonJob(Record):
    """A row is a customer whom a scheduled plan leaves out."""

    customers: Pointer[int]  # route after route
    routes: Pointer[ScheduledRoute]
    used: Pointer[int]
    left_out: Pointer[int]
    reasons: Pointer[int]
    ints: Pointer[int]  # scratch, for a route with one more stop
    int_count: int
    route_count: int
    first: int
    rows: int
