"""The job of `enumerate_routes`. A hash chain holds an index plus 1, and ends in 0."""

from cpu_fallback.dialect import LATER, Key, Pointer, Real, Record


class Label(Record):
    """The beginning of a route."""

    served: Key  # a bit for each customer
    clock: Real  # of a vehicle that leaves at once and may wait
    late: Real
    load: Real
    distance: Real
    busy: Real  # a lower bound on the duration
    here: int
    vehicle_type: int
    start: int
    size: int
    parent: int  # the label that it extends
    sibling: int  # the next in its hash chain
    dominated: bool


class Column(Record):
    """The cheapest route for a set of customers, among those that count against the same limits."""

    served: Key
    cost: Real
    label: int
    end: int
    counted_type: int  # -1 if its type has no limit
    counted_end: int  # -1 if its end depot has none
    sibling: int  # the next in its hash chain


class EnumerationJob(Record):
    labels: Pointer[Label]
    columns: Pointer[Column]
    label_heads: Pointer[int]  # the first of each hash chain
    column_heads: Pointer[int]  # likewise
    stops: Pointer[int]  # scratch, for one route
    rows: int = LATER  # how many labels to extend in this call
    room: int  # the length of `labels`, and of `columns`
    buckets: int  # the number of hash chains, a power of 2
    cursor: int = LATER  # the next label to extend
    label_count: int
    column_count: int = LATER
    full: bool = LATER  # whether the next label might not find room
