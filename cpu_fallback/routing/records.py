"""An instance as kernels read it, and the jobs of this folder. Clock times count from the first depot's opening."""

from cpu_fallback.dialect import Key, Long, Pointer, Real, Record

ANY, HOME = -1, -2  # in place of a depot: the nearest one, or the one that the route left
ROUNDING_ERRORS = 16  # two sums that differ by no more times `epsilon`, relative, are the same
POOL_ROUTES = 32  # how many routes a GPU's thread may have in a pool
POOL_STOPS = 12 * POOL_ROUTES  # in a scan, how many stops it may have there before the next route's own


class Node(Record, read_only=True, aligned=True):
    """Depots come first, then customers, then `Tables.nowhere`. Nobody waits for a depot."""

    open: Real
    deadline: Real  # the latest start of service, or a depot's close
    service: Real
    demand: Real


class Depot(Record, read_only=True):
    open: Real
    latest_departure: Real  # if it may leave at any time, the last departure that can be the best
    max_arrivals: int


class Nearest(Record, read_only=True):
    """A node's nearest depots."""

    start: int
    end: int


class Arc(Record, read_only=True, aligned=True):
    length: Real  # -0 if it is absent, so that it adds no distance and no time
    road: int  # its class, or the number of its arrival function


class Vehicle(Record, read_only=True):
    """A vehicle type. Its costs already reflect the objective."""

    capacity: Real
    pace: Real  # 1 / speed
    max_duration: Real
    fixed_cost: Real
    distance_cost: Real
    travel_cost: Real
    duration_cost: Real
    count: int
    start: int  # a depot or ANY
    end: int  # a depot, ANY, HOME, or `Tables.nowhere` for an open route


class Road(Record, read_only=True, aligned=True):
    """A class of arcs."""

    lap: Real  # the distance covered in one period
    per_lap: Real  # 1 / lap


class Span(Record, read_only=True, aligned=True):
    """One interval of one class."""

    time: Real  # when it begins, in the period
    position: Real  # the distance covered by then
    speed: Real
    pace: Real  # 1 / speed


class Knot(Record, read_only=True, aligned=True):
    """A corner of a piecewise linear function, and the slopes on its two sides."""

    x: Real
    y: Real
    before: Real
    after: Real


class Point(Record, read_only=True):
    """Of an arrival function. The k-th also guides the look-ups that fall in the k-th cell of its `Curve`."""

    departure: Real
    arrival: Real
    by_departure: int  # how many points depart in earlier cells
    by_arrival: int  # and how many arrive in those


class Curve(Record, read_only=True):
    """An arrival function at one pace. Its departures, and its arrivals, are divided into a cell for each point."""

    first_departure: Real
    per_departure: Real  # cells for a unit of time
    first_arrival: Real
    per_arrival: Real
    first: int  # point
    count: int


class Needs(Record, read_only=True):
    """A node's rules. Its `Node` spans all its windows, and has the first kind of its demand."""

    setup: Real
    prize: Real
    priority: Real
    first_window: int
    last_window: int
    first_amount: int  # there is one for each kind of load
    skills: int  # the number of its set of skills
    optional: bool


class Window(Record, read_only=True, aligned=True):
    open: Real
    close: Real


class Amount(Record, read_only=True, aligned=True):
    demand: Real
    pickup: Real


class TypeRules(Record, read_only=True):
    """Of a vehicle type."""

    open: Real
    close: Real
    max_distance: Real  # with its tolerance
    max_stops: int
    break_count: int


class Break(Record):
    """Its start lies from `open` to `close`. The shift and the other breaks leave from `earliest` to `latest`."""

    open: Real
    close: Real
    earliest: Real
    latest: Real
    duration: Real


class Tables(Record, read_only=True):
    """The instance. Every kernel takes this, and then its job."""

    nodes: Pointer[Node]
    depots: Pointer[Depot]
    nearest: Pointer[Nearest]  # for each node
    arcs: Pointer[Arc]  # a row for each origin, with `nowhere` as its last column
    fleet: Pointer[Vehicle]

    # Traffic.
    roads: Pointer[Road]
    spans: Pointer[Span]  # `intervals` for each road
    by_time: Pointer[Knot]  # for each road, a grid from times to positions
    by_position: Pointer[Knot]  # and one back
    curves: Pointer[Curve]  # in the place of those four: for each of `paces`, one for each road
    points: Pointer[Point]
    paces: Pointer[Real]
    first_edge: Real  # when a period begins
    period: Real
    per_period: Real  # 1 / period
    repeats: Real  # 1 or 0
    cycle: Real  # the period if it repeats, and else infinity
    fastest: Real  # the least time for a unit of length
    slowest: Real  # and the greatest

    # The scales by which the CPU's `first-fit` grades deadlines and demands.
    first_due: Real
    grades_per_time: Real
    grades_per_load: Real

    # Rules.
    last_close: Real  # of any depot, or infinity if a route may be open
    lateness_cost: Real
    hard_windows: Real  # 1 or 0
    time_tolerance: Real  # a time violation up to this counts as none
    load_tolerance: Real  # likewise
    tie: Real  # times that differ by no more are equal
    epsilon: Real  # a few times the relative error of one rounding

    # A planner's rules, which only the kernels for those read.
    needs: Pointer[Needs]  # for each node
    windows: Pointer[Window]
    amounts: Pointer[Amount]
    type_rules: Pointer[TypeRules]
    breaks: Pointer[Break]  # room for `MOST_BREAKS` of each type
    capacities: Pointer[Real]  # a row for each type
    load_scales: Pointer[Real]  # how much of the first kind of load a unit of each counts as
    unskilled: Pointer[bool]  # a row for each set of skills: whether each type lacks any
    finish_in_window: Real  # 1 or 0
    # Penalties.
    per_excess_load: Real
    per_time_violation: Real
    per_breach: Real
    per_excess_vehicle: Real
    per_route: Real
    per_priority: Real

    # Sizes.
    depot_count: int
    nowhere: int  # the number of nodes, and the node at which open routes end
    type_count: int
    load_count: int  # kinds
    road_count: int
    intervals: int  # 0 with no traffic; of curves, their mean number of points
    pace_count: int
    stride: int  # a power of 2 that is over half the most points in a cell
    time_cells: int  # of a road's grid in `by_time`, which has one more knot
    position_cells: int  # likewise
    shared_bytes: int  # a block's room for tables in shared memory

    gridded: bool  # without the grids, spans are searched
    waiting: bool  # whether an early vehicle waits
    best_departure: bool
    delay_can_fit: bool  # whether leaving later can make a route feasible
    several_windows: bool  # whether some customer has
    any_end: bool  # whether some type ends at ANY


class PooledRoute(Record):
    """A route that waits in a pool for its best departure, and then has its measures."""

    departure: Real
    distance: Real
    travel: Real
    duration: Real
    early: Real  # while it waits, that of its earliest walk
    late: Real
    overtime: Real
    excess_load: Real
    breaches: Real

    ceiling: Real  # a departure with more time violation is of no interest
    begin: Real  # its earliest walk's clock after the last stop; then the first departure worth a probe
    first: int  # where its stops begin
    size: int
    vehicle_type: int
    start: int
    end: int


class PoolMemory(Record, read_only=True):
    """Scratch for a pool. Routes that leave at once need none."""

    routes: Pointer[PooledRoute]
    queue: Pointer[int]  # routes in the order in which they are settled; on the CPU, a hash table follows
    size: int  # CPU only: room in `routes`
    memo_size: int  # CPU only: how many settled routes are kept for the rows to come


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
    breaches: Real
    priority: Real  # of the customers that are left out
    vehicles: int
    excess_vehicles: int
    unserved: int
    broken: bool  # whether a route breaks a rule


class ScoreColumns(Record, read_only=True):
    """Where scores go, with a column for each plan."""

    measures: Pointer[Real]  # the rows that `write_scores` names
    counts: Pointer[int]  # three rows: vehicles, excess vehicles and customers left out
    feasible: Pointer[bool]
    stride: Long  # the length of a row


class JobBatch(Record):
    """A GPU's launch of many jobs. They share its scratch, and each has a *team* of blocks."""

    jobs: Key  # their address
    ints: Pointer[int]
    int_count: int
    team: int  # how many blocks


class TravelTimeJob(Record):
    """A row is one arc at one departure."""

    origins: Pointer[int]
    destinations: Pointer[int]
    departures: Pointer[Real]
    times: Pointer[Real]
    rows: int
