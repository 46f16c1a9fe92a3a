"""The kinds of move, and the jobs of the scans."""

from typing import Annotated, NamedTuple

from cpu_fallback.dialect import LATER, NULL, TIME_RULES, Key, Long, Pointer, Real, Record
from cpu_fallback.plans.records import ScheduledRoute
from cpu_fallback.routing.records import JobBatch, Leeway, PoolMemory, Walk

# Kernels know a kind of move by its place in its list.
CHROMOSOME_MOVES = ("swap", "reverse", "insert")
PLAN_MOVES = (
    *("relocate", "exchange", "two-opt", "two-opt-star", "or-opt", "permute3", "drop", "take-in", "replace"),
    *("move-shipment", "add-reload", "drop-reload", "shift-reload"),
)
SWAP, REVERSE, INSERT = map(CHROMOSOME_MOVES.index, ("swap", "reverse", "insert"))

LONGEST_BLOCK = 3  # how many customers in a row a move of a plan may take elsewhere
OTHER_ORDERS = 5  # of three customers


class Line(Record):
    """The moves of one kind that begin at one place."""

    first: Long  # the number of the first
    kind: int
    i: int  # the place
    size: int  # how many customers move; or the route that a shipment goes to, or the slot that a reload does


class ScanWalk(NamedTuple):
    """A walk that a scan can stop and resume, with what it knows of the waiting."""

    walk: Walk
    held: int
    """The last stop at which the vehicle waited before it was ever late, or -1."""
    delay: Real
    """`harmless_delay` at that stop, or -1 if it is not known."""
    released: Annotated[Real, TIME_RULES]
    """When that waiting ended."""


class Step(Record):
    """A route up to one gene, from which a scan resumes it."""

    scanned: ScanWalk
    leeway: Leeway


class Price(NamedTuple):
    """A route's part of the fitness."""

    fitness: Real
    size: int
    """How many genes it spans. It is 0 where none opens: at a separator, and at a customer who is left out."""
    vehicle_type: int
    end: int
    broken: int
    """1 or 0."""


class Tally(NamedTuple):
    """The sums of several routes."""

    fitness: Real
    routes: int
    broken: int
    """How many of them break a rule."""
    position: int
    """The one after them or, for a leap, how many genes they have."""


class CachedRoute(Record):
    """The measures of a route's best departure, from an earlier scan."""

    check: Key  # a hash of the route and of these numbers
    departure: Real
    travel: Real
    duration: Real
    early: Real
    late: Real
    overtime: Real


class Choice(Record):
    """The best allowed move so far."""

    move: Long  # or -1
    fitness: Real
    feasible: int
    scored: int  # how many moves were scored


class MoveFilter(Record, read_only=True):
    """Which moves a tabu search allows. A move is known by two *links*, arcs that it makes, with 0 for any depot."""

    near: Pointer[int]  # a bit for each link; a move with neither bit set is not scanned; may be null
    tabu: Pointer[int]  # until which iteration a link, or a move, is tabu
    # In the place of `tabu`: for each position of a chromosome and its end, how many frozen genes come before it.
    # A move that names one is allowed if it is fitter than `aspiration`, and any other move always.
    frozen: Pointer[int] = NULL
    current: Real = LATER  # a move that leaves the fitness at this only reorders routes, and is never allowed
    aspiration: Real = LATER  # a tabu move is allowed if it is feasible and fitter than this
    per_excess_load: Real = LATER  # in a batch, this takes the place of that of the tables
    per_time_violation: Real = LATER  # likewise
    iteration: int = LATER
    tabu_size: int
    by_links: bool  # else `tabu` goes by the move's number


class ScanJob(Record, read_only=True):
    """What both kinds of scan have: `rows` moves, from number `first` on, and where their scores go."""

    lines: Pointer[Line]  # one more ends the list
    first: Long
    numbers: Pointer[Long] = NULL  # if not null, only these moves count, in ascending order
    fitness: Pointer[Real] = NULL  # for each row; beside `choices`, it is exact only if it is within their bound
    feasible: Pointer[bool] = NULL  # likewise
    choices: Pointer[Choice] = NULL  # if not null, the best allowed move of each thread or warp, and a bound
    filter: MoveFilter = NULL  # with `choices`

    # Scratch.
    ints: Pointer[int] = LATER
    pool: PoolMemory = LATER
    pending: Pointer[Tally] = LATER  # the moves that wait for the pool
    cache: Pointer[CachedRoute] = NULL  # CPU only
    cache_size: int = LATER
    int_count: int = LATER

    move_count: Long = LATER  # in a batch, how many moves are to be scanned
    entry_count: int = LATER  # and how many rows their preparation has
    line_count: int
    rows: int
    width: int  # the number of genes


class ScanBatch(JobBatch):
    """Each job does the same share of its rows: from `first` to `last`, out of `parts`."""

    first: Long
    last: Long
    parts: Long
    pool: PoolMemory = LATER
    pending: Pointer[Tally] = LATER
    of_moves: bool  # else its rows are those of the preparation


class ChromosomeScanJob(ScanJob, read_only=True):
    """An *entry* is a place in `genes`."""

    genes: Pointer[int]  # the chromosome forwards, and then backwards
    types: Pointer[int]  # likewise, or null
    prices: Pointer[Price]  # for each entry, the route that would open there
    steps: Pointer[Step]  # and the first `depth` steps of that route
    leaps: Pointer[Tally]  # and the first few routes from there on
    before: Pointer[Tally]  # for each position, the routes that a change there spares
    after: Pointer[Tally]  # and all routes from one that opens there
    fits_alone: Pointer[bool]  # see `opening_type`; null if there are `types`, or no optional customers
    neighbours: Pointer[int] = NULL  # `write_neighbours` gives each move's neighbour a row of these
    neighbour_types: Pointer[int] = NULL
    split: int  # what ends a route
    depth: int
    most_routes: int  # that the fleet allows, unless `counted`
    most_arrivals: int  # that the end depot allows, likewise
    counted: bool  # whether types, depots or who is left out depend on the other routes


class PlanScanJob(ScanJob, read_only=True):
    """A *place* is an index into `genes`. A route has a *slot* before each stop, and one before its end."""

    genes: Pointer[int]  # the stops, route after route, and then those that are left out
    routes: Pointer[ScheduledRoute]
    firsts: Pointer[int]  # each route's first place, and then `served`
    place_routes: Pointer[int]  # each place's route
    slot_routes: Pointer[int]  # each slot's route
    places: Pointer[int] = NULL  # with shipments, each customer's
    spare_types: Pointer[int]  # those that have a vehicle left
    steps: Pointer[Step]  # for each place
    prices: Pointer[Price]  # for each place, its route without each block that begins there; then each whole route
    total: Pointer[Tally]  # of the whole routes, with the excess vehicles as its `routes`
    used: Pointer[int]  # the routes of each type, and the arrivals at each depot
    route_count: int
    served: int  # how many places the routes have
    left_in_pairs: int = LATER  # so many of the last genes are left-out shipments, each pickup before its delivery
    counted: bool  # whether a route's end depends on the other routes


class Listing(Record, read_only=True):
    """The moves of a scan that are listed without a score. What is null is not written."""

    marks: Pointer[bool] = NULL  # for each row, whether its move is near
    kinds: Pointer[int] = NULL  # for each row, its kind's place among those that were asked for
    counts: Pointer[int] = NULL  # with `kinds`: how many customers it names
    customers: Pointer[int] = NULL  # `most` for each row, padded with -1
    kind_places: Pointer[int] = NULL  # with `kinds`: that place for each kind
    most: int = LATER
    rows: int


class ChromosomeListing(Listing, read_only=True):
    scan: ChromosomeScanJob


class PlanListing(Listing, read_only=True):
    scan: PlanScanJob


class RowScans(Record):
    """So many `rows` of a population, and a scan for each. A row is changed in place by the move that is chosen."""

    scans: Pointer[ChromosomeScanJob]
    genes: Pointer[int]
    types: Pointer[int]  # or null
    frozen: Pointer[bool]  # for each row and node, or null
    aspiration: Pointer[Real]  # for each row, or null
    asked: Pointer[int]  # the `kind_count` kinds of move
    fitness: Pointer[Real]  # this and the next three are for each row, and are written if it has a move
    feasible: Pointer[bool]
    kinds: Pointer[int]  # places in `asked`
    customers: Pointer[int]  # `most` for each
    kind_count: int
    choice_count: int
    most: int
    width: int
    rows: int
