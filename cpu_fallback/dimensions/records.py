"""What the dimensions carry along a route."""

from typing import Annotated, NamedTuple

from cpu_fallback.dialect import MEASURED, RULES, TIME_RULES, TRIPS, Int, Pointer, Real, Record
from cpu_fallback.tables.records import MOST_MEASURES

NO_TYPE = -1  # in `types`, this leaves an optional customer out
NO_RELOAD = -1  # in the place of a reload's depot
LEFT_OUT = -3  # in the place of a route or of its type, for a customer who is in none

RELOADED = -4  # in the place of a type, this less a depot marks a customer before whom a route reloads there
BAD_VALUE, BAD_RANGE, FAULTS = range(3)  # each measure has so many places in `Tables.faults`, and arrays follow
MOST_VALUE = 1e30  # of a route in a user's measure, which keeps its price finite
MOST_TURNS = 100_000  # of all loops in one call of a user's function


class Load(NamedTuple):
    """The most that a vehicle has had on board, if its route ended here, and what it has picked up.

    The `second` members hold the second kind of load. With more kinds they hold a bound on all but the first.
    """

    peak: Real
    picked_up: Annotated[Real, RULES]
    second_peak: Annotated[Real, RULES]
    second_picked_up: Annotated[Real, RULES]
    earlier_excess: Annotated[Real, TRIPS]
    """The `load_bound` of its earlier trips. The other members are those of the trip that it is on."""


class LoadSegment(NamedTuple):
    """One kind of load over some stops in a row, as if they were a route."""

    delivered: Real
    picked_up: Real
    peak: Real


class Rested(NamedTuple):
    """The same vehicle, had it begun its next break in an earlier wait that was too short for it."""

    clock: Annotated[Real, TIME_RULES]
    """It is infinity if there was no such wait, or if that would have added lateness."""
    travel: Annotated[Real, TIME_RULES]
    """How much longer it would have driven so far."""


class Times(NamedTuple):
    """The clock at which a vehicle leaves a node, and the times that it has added up so far."""

    clock: Real
    travel: Real
    early: Real
    """Waiting time or, where vehicles do not wait, earliness."""
    late: Real
    overtime: Annotated[Real, TRIPS]
    """By how much it has reached the depots of its reloads after their close."""
    next_break: Annotated[Int, TIME_RULES]
    """How many breaks it has taken."""
    rested: Rested


class Leg(NamedTuple):
    """The drive along one arc."""

    length: Real
    arrival: Real
    paused: Annotated[Real, TIME_RULES]
    """The time that went on breaks."""
    next_break: Annotated[Int, TIME_RULES]
    rested: Rested
    spared: Annotated[Real, TIME_RULES]
    """The earlier waiting that has now become a break, because the `Rested` vehicle has taken over."""


class Hours(NamedTuple):
    """A customer's window and service time, or a reload's, as a vehicle meets them."""

    open: Real
    close: Real
    """A service that cannot start by then waits for the next window. It is infinity in the last one."""
    due: Real
    """The last window's deadline, from which lateness counts."""
    service: Real
    """The service time with its setup."""
    arrive_by: Real
    """At a reload, the depot's close. At a customer it is infinity."""


class Service(NamedTuple):
    """When a service starts, and what came between the arrival and that."""

    hours: Hours
    start: Real
    paused: Real
    """The time that went on breaks."""
    jump: Real
    """A later start would have to wait for the next window or the next break."""
    next_break: Int
    rested: Rested
    """When that vehicle leaves."""
    spared: Real
    """As for a `Leg`."""
    detour: Real
    """The `travel` of the `Rested` vehicle, if it takes over here."""


class Charge(NamedTuple):
    """What a user's measures add to a route's cost, and what they add only to its fitness."""

    cost: Annotated[Real, MEASURED]
    surcharge: Annotated[Real, MEASURED]


class Sums(Record):
    """A route's value in each of a user's measures."""

    values: Annotated[Pointer[Real], MOST_MEASURES]
    turns: Real  # that the loops of the function at hand have taken


class Drive(NamedTuple):
    """What a user's function is told of a stretch or of an arc. To those functions every number is a real."""

    vehicle_type: Real
    departure: Real
    origin: Real
    destination: Real
    clock: Real
    distance: Real
    time: Real
    speed: Real
    load: Real


class Served(NamedTuple):
    """What a user's function is told of a stop."""

    vehicle_type: Real
    departure: Real
    customer: Real
    position: Real
    arrival: Real
    start: Real
    leave: Real
    load: Real


class Closed(NamedTuple):
    """What a user's function is told of a route, beside its measure's own `sum`."""

    vehicle_type: Real
    departure: Real
    size: Real
    distance: Real
    travel_time: Real
    duration: Real
    waiting_time: Real
    lateness: Real
