"""A planner's rules as kernels read them."""

from cpu_fallback.dialect import Real, Record

MOST_LOADS, MOST_BREAKS = 8, 4  # kinds of load, and breaks of one type
NO_TYPE = -1  # in `types`, this leaves an optional customer out
LEFT_OUT = -3  # in the place of a route or of its type, for a customer who is in none
NO_VEHICLE, NO_ROOM, NOT_WORTH_IT = range(3)  # why a customer is left out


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


class Load(Record):
    """Of one kind, over some stops in a row, as if they were a route."""

    delivered: Real
    picked_up: Real
    peak: Real
