"""A route's walk and its measures, a plan's totals, and the jobs of this folder."""

from typing import Annotated, NamedTuple

from cpu_fallback.dialect import LATER, NULL, TRIPS, Int, Key, Long, Pointer, Real, Record
from cpu_fallback.dimensions.records import Charge, Load, Times
from cpu_fallback.tables.records import MOST_BREAKS, MOST_MEASURES, Vehicle

SETTLED = -1  # in the place of a range of departures, when none is left to search
POOL_ROUTES = 32  # how many routes a GPU's thread may have in a pool
POOL_STOPS = 12 * POOL_ROUTES  # in a scan, how many stops it may have there before the next route's own


class Walk(NamedTuple):
    """A vehicle about to leave `here`, and what it has added up since its depot."""

    here: Int
    size: Int
    """How many customers it has served."""
    reloads: Annotated[Int, TRIPS]
    breaches: Int
    """The absent arcs that it has taken, and the times that it has broken one of a planner's rules."""
    distance: Real
    times: Times
    load: Load


class Timetable(NamedTuple):
    """The times of a whole route, which all depend on its departure."""

    departure: Real
    travel: Real
    duration: Real
    early: Real
    late: Real
    overtime: Real


class Measures(NamedTuple):
    """All that decides a route's cost and whether it is feasible."""

    timetable: Timetable
    distance: Real
    excess_load: Real
    breaches: Int
    charge: Charge
    """It is 0 until `measuring.py` adds a user's own measures."""


class Leeway(NamedTuple):
    """What is known of the departures at which a growing route may fit."""

    harmless: Real
    """A departure that gives the last stop the same clock as the earliest does, and breaks nothing more."""
    latest: Real
    """No later departure fits."""


class PinnedVehicle(Record):
    """A vehicle type whose breaks can start only when they do on one route."""

    vehicle: Vehicle
    starts: Annotated[Pointer[Real], MOST_BREAKS]


class PooledRoute(Record):
    """A route that waits in a pool for its best departure."""

    measures: Measures  # with the best timetable so far
    ceiling: Real  # a departure with more time violation is of no interest
    begin: Real  # its earliest walk's clock after the last stop; then the first departure worth a probe
    rested: int  # the range of departures that is to be searched next, or SETTLED
    first: int  # where its stops begin
    size: int
    vehicle_type: int
    start: int
    end: int


class PoolMemory(Record, read_only=True):
    """Scratch for a pool. Routes that leave at once need none."""

    routes: Pointer[PooledRoute]
    queue: Pointer[int]  # routes in the order in which they are settled; on the CPU, a hash table follows
    values: Pointer[Real] = NULL  # for each route, its value in each of a user's measures
    size: int = LATER  # CPU only: room in `routes`
    memo_size: int = LATER  # CPU only: how many settled routes are kept for the rows to come


class Totals(Record):
    """The sums of a plan's routes so far."""

    cost: Real
    distance: Real
    travel: Real
    duration: Real
    early: Real
    late: Real
    overtime: Real
    excess_load: Real
    priority: Real  # of the customers that are left out
    surcharge: Real  # of a user's measures
    breaches: int
    vehicles: int
    excess_vehicles: int
    unserved: int
    broken: bool  # whether a route breaks a rule
    values: Annotated[Pointer[Real], MOST_MEASURES]  # in a user's measures


class ScoreColumns(Record, read_only=True):
    """Where scores go, with a column for each plan."""

    measures: Pointer[Real]  # the rows that `write_scores` names, and then those of a user's measures
    counts: Pointer[int]  # the rows that `write_scores` names
    feasible: Pointer[bool]
    stride: Long  # the length of a row


class JobBatch(Record):
    """A GPU's launch of many jobs. They share its scratch, and each has a *team* of blocks."""

    jobs: Key  # their address
    ints: Pointer[int] = LATER
    int_count: int = LATER
    team: int = LATER  # how many blocks


class TravelTimeJob(Record):
    """A row is one arc at one departure."""

    origins: Pointer[int]
    destinations: Pointer[int]
    departures: Pointer[Real]  # or null, and `times` then takes the arcs' lengths
    times: Pointer[Real]
    rows: int
