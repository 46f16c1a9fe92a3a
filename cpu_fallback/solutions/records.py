"""A chain of ruin and recreate, and the solutions that it works on."""

from typing import NamedTuple

from cpu_fallback.dialect import LATER, Key, Long, Pointer, Real, Record
from cpu_fallback.dimensions.records import LoadSegment
from cpu_fallback.tables.records import Tables

ASSESS, BUILD, HURRY, PLACE, ANNEAL = range(5)  # the phases of a chain, which its kernel's file explains
ABSENT, QUEUED = -1, -2  # the `Visit.size` of a customer in no route: PLACE seeks room for it, or BUILD will put it in
NEAR, WIDE, LATE = range(3)  # the attempts to place a customer: beside its near neighbours, anywhere, and even late

HURRIED = 2048  # an iteration of HURRY puts in at most so many customers

SPLIT_RATE = 0.5  # the share of strings that spare a stretch
REASSIGN_RATE = 0.1  # the share of iterations that give a route another assignment
TURN_RATE = 0.1  # likewise, under a planner's rules or a user's measures, that reverse a route or its end
MERGE_RATE = 0.5  # the share of ruined routes that drop the reloads which they can then do without
SEAM_RATE = 0.7  # the share of trades and cuts that keep trips and shipments whole
BOLD_BLINKS = 0.3  # the share of a place's ways that are overlooked in an iteration that allows violations
# Several prizes may pay for a detour or a route for which none does alone, so a search leans towards serving.
FIRST_EAGERNESS = 30.0  # the factor on prizes in the first plan
EAGER_RATE, EAGER_SPREAD = 0.6, 2.0  # this share of the iterations has one of up to e to this power
# A *sweep* may empty a whole route, and tries many of those who are left out. Some gains need all that at once.
SWEEP_AFTER, MOST_SWEPT = 50, 512  # iterations between two, or one for each customer; and the most that it takes up
SWEEP_OPEN_RATE = 0.5  # the share of sweeps that open a route, whatever it costs
WARM_PRIZE = 0.4  # this share of the temperature is added to each prize
ORDERS = 16  # how many rows `ChainSetup.orders` has
LEAP_BLINKS = 0.85  # the share of places that a customer overlooks when it leaps
EXTRA_OPEN_RATE = 0.2  # added to `open_rate` in an iteration that allows violations
VAST = 2000  # among more nodes, a customer that can have its own route looks for another only among its neighbours
SHORTLIST = 4  # how many places for a customer are priced exactly, where an estimate is not enough
MOST_END_ROUTES = 32  # whose ends a customer tries, where that may change their depots
NEAR_DEPOTS = 3  # where a type may use any of many depots, so many near a route's end are tried first
# While a route waits, a stop adds no duration. This share of its time is charged anyway, to save the waiting.
IDLE_SHARE = 0.15
# An iteration that allows violations draws their prices, within e to these powers of the usual ones either way.
TIME_SPREAD, LOAD_SPREAD = 6, 4
LEAST_GAIN = 1e-13  # a relative gain below this is only rounding
ADAPTATION = 0.001  # the price of excess load changes by at most this share in each iteration
# Where the fleet is full, the way from one plan to another that serves as many leads through some that serve fewer.
# This share of the iterations leaves a priority out if its place costs more than its `omission_load`.
LENIENT_RATE = 0.85
OMISSION_ADAPTATION = 0.005  # `ADAPTATION`, where there is such a load

# Prices and charges that stand for "never". Each dwarfs the one before it, and none overflows in a sum.
UNSERVABLE = 1e140  # a lone route that is charged more breaks a rule
LONE_TIME_PRICE = 1e150  # of time violation in a lone route
HIGHEST_LOAD_PRICE = 1e200  # of excess load
FORBIDDEN = 1e250  # no place is taken that is charged as much
BARRED = 1e280  # the price of a unit of what may not be broken
NO_BAR = 1e300  # any charge is less


class Visit(Record):
    """A plan is one for each customer, route after route. A route's first has its size and all else that is its own."""

    cost: Real
    violation: Real  # of time
    excess_load: Real
    customer: int
    size: int  # 0 for a later stop; or ABSENT, QUEUED or LEFT_OUT
    vehicle_type: int
    start: int
    end: int
    reload: int  # 1 more than the depot of a reload just before it, or 0


class Link(Record):
    """A stop, or an end of a route, and the arc from there to `next`."""

    length: Real
    leave: Real  # the earliest that the vehicle can leave here
    latest: Real  # the latest arrival that adds no lateness, here or later
    road: int
    node: int
    next: int
    prev: int
    route: int  # -1 if its customer is absent, or LEFT_OUT
    next_break: int  # how many breaks come before `leave`


class TripLink(Record):
    """What a link knows of its trip. A customer stands for its release, and 0 for none."""

    loaded: Real  # goods that are released by then do not delay its trip
    reload: int  # the depot on the way to `next`, or NO_RELOAD; the link's `length` is that of both arcs
    trip: int  # the link before its trip's first stop
    released: int  # the last to be released on its trip, up to here
    to_release: int  # and on the next stop's trip, from there on
    on_board: int  # shipments, on leaving


class Stretch(NamedTuple):
    """A vehicle that enters by `limit` is on time, and is through `busy` later, but not before `ready`."""

    busy: Real
    ready: Real
    limit: Real


class Timing(Record):
    """A link's place in its route's timetable, and the stretches up to it and from it."""

    clock: Real  # when the vehicle leaves
    drive: Real  # how long the arc then takes
    up_to: Stretch
    onward: Stretch  # under `TRIPS`, from after its service on
    interval: int  # the one that holds `clock`


class RouteState(Record):
    """What a solution knows of one route."""

    load: Real  # the first kind of its demands; 0 under `TRIPS`
    excess_load: Real  # kept only under a planner's rules
    distance: Real
    service: Real
    busy: Real  # time spent driving and serving, estimated
    duration: Real  # estimated
    cost: Real  # exact, while `priced`; to a chain, a measure's surcharge is a cost too
    violation: Real  # of time; likewise
    departure: Real  # likewise
    size: int
    reloads: int
    vehicle_type: int
    priced: bool


class Solution(Record):
    """A plan under way, as linked lists. Customer c has link c, and each route has a head and a tail after those."""

    links: Pointer[Link]
    timings: Pointer[Timing]  # for each link, where the setup is `timed`
    loads: Pointer[LoadSegment]  # under a planner's rules: for each link and kind, that up to there and that after it
    trips: Pointer[TripLink]  # for each link, under `TRIPS`
    routes: Pointer[RouteState]
    used: Pointer[int]  # the routes of each type, and the arrivals at each depot
    absent: Pointer[int]  # the customers that are in no route
    cost: Real = LATER
    violation: Real = LATER
    excess_load: Real = LATER
    fitness: Real = LATER
    prizes: Real = LATER  # of the customers that are left out; `cost` has them too
    priority: Real = LATER  # likewise
    left_out: int = LATER
    route_span: int = LATER  # routes from this on are empty, and some before it may be
    route_count: int = LATER  # of those that are not
    absent_count: int = LATER
    excess_vehicles: int = LATER


class CachedPrice(NamedTuple):
    route: Key
    """Its hash."""
    cost: Real
    violation: Real
    departure: Real


class LoneService(Record):
    """The best way to serve a customer in a route of its own or, if there is none, what comes nearest."""

    cost: Real  # -1 if there is none
    vehicle_type: int
    start: int
    end: int


class FittedRates(Record, read_only=True):
    """For one vehicle type, the parts of the estimate of a user's measures for which a `Vehicle` has no rate."""

    per_stop: Real
    per_haul: Real  # for a unit of load over a unit of distance


class ChainSetup(Record, read_only=True):
    """What every chain knows of the instance."""

    tables: Pointer[Tables] = (
        LATER  # of the whole instance, for exact prices; in a chain's own, an absent arc is a detour
    )
    orders: Pointer[Real]  # rows of a key for each of those tables' nodes, by which absent customers are sorted
    alone: Pointer[LoneService]  # likewise for each
    near_depots: Pointer[int]  # for each node, `NEAR_DEPOTS` to come from and as many to go to; null if they are few
    fitted: Pointer[FittedRates]  # for each type, or null; a chain's own fleet has the other fitted rates added
    doubt: Real  # by how much a place's estimate of a user's measures may be wrong
    check_rate: Real  # the share of iterations that price places exactly, because of that
    fair_charge: Real  # a place that is charged less is good enough to look no further
    time_scale: Real  # about what a unit of time costs
    breach_time: Real  # the time violation that a breach counts as
    violation_rate: Real  # the share of iterations that allow violations
    near: int  # beside so many neighbours a place is sought first; 0 tries all places
    timed: bool  # whether a place's charge depends on its route's timetable
    several_types: bool  # whether a route has a choice of type, or of depots
    has_optional: bool  # whether a customer may be left out
    free_depots: bool  # whether a new first or last stop may take a route to another depot


class Numbering(Record, read_only=True):
    """A chain may have only a group of routes, and then tables of its own for their customers and the depots."""

    names: Pointer[int]  # for each of its nodes, and for its `nowhere`, the instance's number
    numbers: Pointer[int]  # for each of the instance's nodes that it has, its own
    neighbours: Pointer[int]  # `neighbour_count` for each of its nodes, nearest first; itself where it has no more
    neighbour_count: int


class ChainSettings(Record, read_only=True):
    """The method's parameters. A rate is a share of the iterations, unless it says otherwise."""

    removed: Real  # customers in a ruin, on average
    longest_string: Real
    split_depth: Real  # the chance that a spared stretch ends, at each stop
    blink_rate: Real  # the share of places that are overlooked
    trade_rate: Real  # two routes trade their tails
    cut_rate: Real  # a route is cut in two
    open_rate: Real  # a route is opened, whatever it costs
    leap_rate: Real  # the first customer overlooks most places


class Prices(Record):
    """What the search charges."""

    # For this iteration.
    per_load: Real = LATER
    per_time: Real = LATER
    per_vehicle: Real = LATER
    per_priority: Real = LATER  # what serving a unit of it is worth
    eagerness: Real = LATER  # the factor on prizes
    blinks: Real = LATER  # the share of places that this customer overlooks
    way_seed: Key = LATER  # decides which ways of a place are overlooked
    allows_violations: bool = LATER
    checks_places: bool = LATER  # see `check_rate`
    sweeps: bool = LATER

    per_route: Real
    load_weight: Real = LATER  # the price of excess load once a feasible plan is known, which adapts
    least_weight: Real  # its lower limit
    light_share: Real  # of the solutions should have no excess load
    # A unit of priority that is left out counts as so much excess load; or 0, and it has its penalty.
    omission_load: Real
    least_priority: Real  # what the best plan leaves out
    margin: Real  # by how much an estimate may be wrong before a solution is given up on it


class Changes(Record):
    """The routes in which `work` differs from `current`."""

    marks: Pointer[bool]  # for each route
    touched: Pointer[int]
    moved: Pointer[int]  # the customers that have been left out, or taken up again
    touched_count: int = LATER
    moved_count: int = LATER


class ChainScratch(Record):
    stops: Pointer[int]  # the route that is being priced
    named: Pointer[int]  # the same, by the instance's numbers
    slots: Pointer[int]  # the places that are being weighed
    seen: Pointer[int]  # for each link, whether this search for places has listed it
    cache: Pointer[CachedPrice]
    cache_size: int  # a power of 2
    stamp: int = LATER  # CPU only: what this search writes to `seen`


class Chain(Record):
    work: Solution  # the one that this iteration changes
    current: Solution  # the last that was accepted
    setup: ChainSetup
    numbering: Numbering
    settings: ChainSettings
    prices: Prices = LATER
    changes: Changes
    scratch: ChainScratch
    given: Pointer[Visit]  # the plan to start from
    last: Pointer[Visit]  # the plan that it has come to
    best: Pointer[Visit]
    best_fitness: Real
    focus: Pointer[int]  # if there are any, the `focus_count` customers at which a ruin may begin
    queue: Pointer[int]  # the `queued` customers that BUILD has yet to place, the last first
    absences: Pointer[Long]  # for each node, in how many iterations it was absent
    seed: Key = LATER
    draws: Long = LATER  # how many random numbers it has drawn
    done: Long = LATER  # how many iterations it has done on its task
    temperature: Real = LATER
    phase: int = LATER
    iterations: int = LATER  # that are left of this call
    most_routes: int = LATER
    queued: int = LATER
    focus_count: int = LATER
    exact: bool = LATER  # whether places are priced exactly, and not only estimated
    insists: bool = LATER  # whether PLACE seeks room for customers with a priority too
    found: bool = LATER  # whether `best` is feasible
    fresh: bool  # whether `given` has yet to be loaded
