"""The jobs that keep a search's best plan, that change a batch, and that find each customer's neighbours."""

from cpu_fallback.dialect import NULL, Key, Long, Pointer, Real, Record
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.tables.records import Node

# Kernels know a kind of change by its place in this list.
CHANGES = ("anything", "retype", "swap-customers", "swap-types")

# Of a hundred changes of any kind. The rest change a type alone.
SHIFTS, SHIFTS_OR_SWAPS = 60, 85
RETYPES = 40  # of a hundred shifts and swaps change a type too
SINGLE = 70  # of a hundred shifts, and of as many changes of type, take a single customer
LONGEST_SHIFT = 3
CULLED_AMONG = 10  # a cull replaces one row in so many

WAIT_WEIGHT, LATE_WEIGHT = 0.2, 2.0  # of forced waiting and lateness against driving, in how near two customers are


class Standing(Record):
    """What decides between two plans, and what is shown of the better."""

    fitness: Real
    cost: Real
    vehicles: int
    feasible: int


class Incumbent(Record):
    best: Standing
    least: Real  # the lowest fitness, feasible or not
    least_at: Long  # the iteration that found it


class Keeping(Record):
    """Rows that have just been scored, and the best of all earlier ones."""

    scores: ScoreColumns
    genes: Pointer[int]
    types: Pointer[int]  # or null
    incumbent: Pointer[Incumbent]
    best_genes: Pointer[int]
    best_types: Pointer[int]
    iteration: Long
    rows: int
    width: int


class Changing(Record):
    """A batch of sequences with their types, and a changed copy of each."""

    genes: Pointer[int]
    types: Pointer[int]
    fitness: Pointer[Real]
    changed_genes: Pointer[int]
    changed_types: Pointer[int]
    changed_fitness: Pointer[Real]
    ranking: Pointer[int] = NULL  # for a cull: the rows, from the fittest on
    usable: Pointer[int]  # the types that have vehicles, in order
    opens: Pointer[Real]  # each node's window
    closes: Pointer[Real]
    incumbent: Pointer[Incumbent]
    seed: Key
    heat: Real  # the temperature, in the best plan's cost for each customer
    costliest_stop: Real  # a plan that costs more for each customer takes an outlier
    kind: int
    usable_count: int
    rows: int
    width: int


class NeighbourSearch(Record):
    """A row is a customer."""

    nodes: Pointer[Node]  # as heuristics should see them
    neighbours: Pointer[int]  # `count` for each node
    remoteness: Pointer[Real]  # scratch, with `count` for each row in flight
    pace: Real
    count: int
    first: int
    rows: int
