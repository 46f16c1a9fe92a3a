"""A planner's rules as kernels read them."""

from cpu_fallback.dialect import Real, Record

MOST_LOADS, MOST_BREAKS = 8, 4  # kinds of load, and breaks of one type
NO_TYPE = -1  # in `types`, this leaves an optional customer out
LEFT_OUT = -3  # in the place of a route or of its type, for a customer who is in none


class Load(Record):
    """Of one kind, over some stops in a row, as if they were a route."""

    delivered: Real
    picked_up: Real
    peak: Real
