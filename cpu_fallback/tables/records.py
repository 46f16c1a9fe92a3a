"""An instance as kernels read it. Clock times count from the first depot's opening."""

from typing import Annotated

from cpu_fallback.dialect import LATER, NULL, Long, Pointer, Real, Record

ANY, HOME = -1, -2  # in place of a depot: the nearest one, or the one that the route left
ROUNDING_ERRORS = 16  # two sums that differ by no more times `epsilon`, relative, are the same
MOST_BREAKS = 4  # of one vehicle type
MOST_MEASURES = 8  # of a user's own
FREE, ON_BOARD, AT_DEPOT, ANCHOR = range(4)  # the roles of a `Bond`, which `dimensions/bonds.py` explains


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


class Break(Record, read_only=True):
    """Its start lies from `open` to `close`. The shift and the other breaks narrow that to `earliest` and `latest`."""

    earliest: Real
    latest: Real
    duration: Real
    open: Real
    close: Real


class Vehicle(Record, read_only=True):
    """A vehicle type. Its costs already reflect the objective."""

    capacity: Real  # for the first kind of load
    max_duration: Real
    pace: Real  # 1 / speed
    fixed_cost: Real
    distance_cost: Real
    travel_cost: Real
    duration_cost: Real
    number: int  # its place in the fleet
    count: int
    start: int  # a depot or ANY
    end: int  # a depot, ANY, HOME, or `Tables.nowhere` for an open route

    # A planner's rules.
    max_stops: int
    break_count: int
    second_capacity: Real  # see `Load`
    open: Real  # of its shift
    close: Real
    max_distance: Real  # with its tolerance
    max_travel_time: Real  # likewise
    breaks: Annotated[Pointer[Break], MOST_BREAKS + 1]  # after the last comes one that starts at infinity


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
    """A node's part of a planner's rules. Its `Node` spans all its windows, and has the first kind of its demand."""

    pickup: Real  # of the first kind of load; a shipment adds its amount at one end, and takes it away at the other
    second_demand: Real  # see `Load`
    second_pickup: Real
    setup: Real
    first_close: Real  # of its first window, or infinity if it has no other
    prize: Real
    priority: Real
    next_window: int  # where its second is in `Tables.windows`
    first_amount: int  # in `Tables.amounts`, which has one for each kind of load
    skills: int  # where the row for its set of skills begins in `Tables.unskilled`
    optional: bool


class Ties(Record, read_only=True):
    """What ties a node to the other stops of its trip."""

    release: Real  # of its goods; -infinity if they are always there
    loading: Real  # the time that a reload takes at a depot
    delivery: int  # the other end, if it is a shipment's pickup; else 0
    pickup: int  # likewise, if it is a delivery


class Reloading(Record, read_only=True):
    """Where and how often a vehicle type may reload."""

    first: int  # in `Tables.reload_depots`
    count: int  # of its depots there
    most: int  # reloads in a route; 0 if it has no depot


class Window(Record, read_only=True, aligned=True):
    """One of a customer's windows after the first."""

    open: Real
    close: Real  # infinity for the last one, whose close the `Node` has


class Amount(Record, read_only=True, aligned=True):
    demand: Real
    pickup: Real


class MeasureTerms(Record, read_only=True):
    """What one of a user's measures costs for one vehicle type, and how high it may be."""

    rate: Real  # in the cost
    surcharge: Real  # the rate that is only in the fitness
    limit: Real  # with its tolerance


class DataArray(Record, read_only=True):
    """An array of a measure's data."""

    first: Long  # in `Tables.data`
    lengths: Annotated[Pointer[int], 3]
    fault: int  # its place in `Tables.faults`


class Bond(Record, read_only=True):
    """What binds a node to a vehicle, in a search that has locks, a cost for changes or a past."""

    change_cost: Real  # for serving it with another vehicle than its own
    first_type: int  # its own vehicles are the types from this one
    last_type: int  # up to this one
    rank: int  # its place among the locked stops of its vehicle, or 0
    role: int  # FREE, ON_BOARD, AT_DEPOT or ANCHOR
    heading: int  # for an ANCHOR, the depot that its vehicle must go to next, or -1
    name: int  # the user's number for the node
    tied: bool  # whether only its own vehicle may serve it


class Behind(Record, read_only=True):
    """What a vehicle type has done before its anchor is left, as a user's measures are to see it."""

    vehicle_type: Real  # the user's number for it
    distance: Real
    travel: Real
    waiting: Real
    late: Real
    sums: Annotated[Pointer[Real], MOST_MEASURES]
    stops: int  # without the anchor
    under_way: bool  # else it has no anchor


class Tables(Record, read_only=True):
    """The instance. Every kernel takes this, and then its job."""

    nodes: Pointer[Node]
    depots: Pointer[Depot]
    nearest: Pointer[Nearest]  # for each node
    arcs: Pointer[Arc]  # a row for each origin, with `nowhere` as its last column
    fleet: Pointer[Vehicle]

    # Traffic.
    roads: Pointer[Road] = NULL
    spans: Pointer[Span] = NULL  # `intervals` for each road
    by_time: Pointer[Knot] = NULL  # for each road, a grid from times to positions
    by_position: Pointer[Knot] = NULL  # and one back
    curves: Pointer[Curve] = NULL  # in the place of those four: for each of `paces`, one for each road
    points: Pointer[Point] = NULL
    paces: Pointer[Real] = NULL
    first_edge: Real = 0  # when a period begins
    period: Real = 0
    per_period: Real = 0  # 1 / period
    repeats: Real = 0  # 1 or 0
    cycle: Real = 0  # the period if it repeats, and else infinity
    fastest: Real  # the least time for a unit of length
    slowest: Real  # and the greatest

    # The scales by which the CPU's `first-fit` grades deadlines and demands.
    first_due: Real
    grades_per_time: Real
    grades_per_load: Real

    # How routes are judged.
    last_close: Real  # of any depot, or infinity if a route may be open
    lateness_cost: Real
    hard_windows: Real  # 1 or 0
    time_tolerance: Real  # a time violation up to this counts as none
    load_tolerance: Real  # likewise
    tie: Real  # times that differ by no more are equal
    epsilon: Real  # a few times the relative error of one rounding

    # A planner's rules, which only the kernels for those read.
    needs: Pointer[Needs] = NULL  # for each node
    windows: Pointer[Window] = NULL
    amounts: Pointer[Amount] = NULL
    capacities: Pointer[Real] = NULL  # a row for each type
    load_scales: Pointer[Real] = NULL  # how much of the first kind of load a unit of each counts as
    unskilled: Pointer[int] = NULL  # a row for each set of skills, with 1 for each type that lacks any
    ties: Pointer[Ties] = NULL  # for each node
    reloading: Pointer[Reloading] = NULL  # for each type
    reload_depots: Pointer[int] = NULL
    bonds: Pointer[Bond] = NULL  # for each of the instance's nodes, if it has any
    behind: Pointer[Behind] = NULL  # and then for each type
    second_scale: Real = 0  # how much of the first kind of load an excess in a `Load`'s second counts as at most
    finish_in_window: Real = 0  # 1 or 0

    # A user's own measures.
    terms: Pointer[MeasureTerms] = NULL  # a row for each type
    data: Pointer[Real] = NULL  # their numbers, and then the items of their arrays
    arrays: Pointer[DataArray] = NULL
    faults: Pointer[int] = NULL  # takes a 1 for each thing that a function has done wrong
    origin: Real = 0  # the user's clock time that the tables call 0
    clock_grid: Real = 0  # adding this and taking it away again rounds a clock's last bits off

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
    load_count: int = 0  # kinds
    road_count: int = 0
    intervals: int  # 0 with no traffic; of curves, their mean number of points
    pace_count: int = 0
    stride: int = 0  # a power of 2 that is over half the most points in a cell
    time_cells: int = 0  # of a road's grid in `by_time`, which has one more knot
    position_cells: int = 0  # likewise
    shared_bytes: int = LATER  # a block's room for tables in shared memory

    gridded: bool = False  # without the grids, spans are searched
    waiting: bool  # whether an early vehicle waits
    best_departure: bool
    delay_can_fit: bool  # whether leaving later can make a route feasible
    several_windows: bool = False  # whether some customer has more than one
    has_shipments: bool = False
    has_releases: bool = False
    has_limits: bool = False  # whether a user's measure has a limit
    any_end: bool  # whether some type ends at ANY
