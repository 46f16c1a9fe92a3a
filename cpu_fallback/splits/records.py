"""The job of every split's kernel."""

from cpu_fallback.dialect import Long, Pointer, Real, Record
from cpu_fallback.routing.records import PoolMemory, ScoreColumns

# What ends a route: its load, any broken rule, a separator, or a cut that another kernel has made.
CAPACITY, FEASIBLE, MARKED, GIVEN = range(4)
# Under a planner's rules one kernel has all splits. `PARKED` is `MARKED`, but for the optional customers after the
# last separator, whom it leaves out.
FIRST_FIT, OPTIMAL, PARKED = range(4, 7)


class LoneRoute(Record):
    """A customer's route of its own: its fitness, and its earliest `Walk` up to the stop."""

    fitness: Real
    clock: Real
    load: Real
    distance: Real
    travel: Real
    early: Real
    late: Real
    breaches: Real
    here: int


class ScoreJob(Record, read_only=True):
    """A piece of a population, with `rows` of `width` genes."""

    genes: Pointer[int]
    types: Pointer[int]  # a vehicle type for each gene, or null
    scores: ScoreColumns
    first: Long  # the column of row 0
    order: Pointer[int]  # takes each row's customers as its plan visits them; may be null
    opens: Pointer[int]  # takes a route's type beside its first customer in `order`, and -1 beside the others
    flaw: Pointer[int]  # takes the first row that is no chromosome

    # Scratch, with `int_count` and `real_count` numbers for each row in flight.
    ints: Pointer[int]
    reals: Pointer[Real]
    pool: PoolMemory
    lone: Pointer[LoneRoute]  # CPU only: for each node and type
    int_count: int
    real_count: int

    rows: int
    width: int
    split: int  # what ends a route
