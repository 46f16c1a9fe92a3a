"""The job of every split's kernel."""

from cpu_fallback.dialect import LATER, NULL, Long, Pointer, Real, Record
from cpu_fallback.routing.records import PoolMemory, ScoreColumns, Walk

# What ends a route: its load, any broken rule, a separator, or a cut that another kernel has made.
CAPACITY, FEASIBLE, MARKED, GIVEN = range(4)
FIRST_FIT, OPTIMAL = 5, 6  # only `score_trips` knows these by a number
PARKED = 4  # `MARKED`, but it leaves out the optional customers after the last separator


class LoneRoute(Record):
    """A customer's route of its own: its fitness, and its earliest walk up to the stop."""

    fitness: Real
    walk: Walk


class ScoreJob(Record, read_only=True):
    """A piece of a population, with `rows` of `width` genes."""

    genes: Pointer[int]
    types: Pointer[int]  # a vehicle type for each gene, or null
    scores: ScoreColumns
    first: Long  # the column of row 0
    order: Pointer[int] = NULL  # takes each row's customers as its plan visits them
    opens: Pointer[int] = NULL  # takes a route's type beside its first customer in `order`, and else -1 or RELOADED
    departures: Pointer[Real] = NULL  # takes each row's best departures, route by route, in a row of `width`
    flaw: Pointer[int] = LATER  # takes the first row that is no chromosome
    fits_alone: Pointer[bool]  # see `opening_type`; null if there are `types`, or no optional customers
    aside: Pointer[int] = NULL  # for each row, how many genes at its front are left out

    # Scratch, with `int_count` and `real_count` numbers for each row in flight.
    ints: Pointer[int] = LATER
    reals: Pointer[Real] = LATER
    pool: PoolMemory = LATER
    stops: Pointer[int] = LATER  # CPU only: for each row of `score_trips`, those of its routes
    lone: Pointer[LoneRoute] = LATER  # CPU only: for each node and type
    int_count: int = LATER
    real_count: int = LATER

    rows: int
    width: int
    split: int  # what ends a route


class RoutesJob(ScoreJob, read_only=True):
    """A row is one route, padded with -1. Its place in `departures` takes the departure that it gets."""

    route_types: Pointer[int]  # for each row, or null for type 0
    pins: Pointer[Real]  # for each row a departure or NaN; or null
    latest: Pointer[Real]  # for each depot, the last departure that may be pinned


class AsideJob(Record, read_only=True):
    """A piece of a population, and a copy of it in which those who are left out come first."""

    genes: Pointer[int]
    types: Pointer[int]  # or null
    moved_genes: Pointer[int]
    moved_types: Pointer[int]  # null with `types`
    aside: Pointer[int]  # takes for each row how many they are
    rows: int
    width: int
    parks: bool  # whether the split is `PARKED`
