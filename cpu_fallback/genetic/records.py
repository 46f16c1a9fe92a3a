"""The jobs of the genetic kernels."""

from cpu_fallback.dialect import LATER, NULL, Key, Long, Pointer, Real, Record

# Kernels know a crossover by its place in this list.
CROSSOVERS = ("graft", "rsix", "order")

LONGEST_MOVED = 3  # how many genes in a row a mutation moves, unless it trades tails
LONGEST_GRAFT = 16  # the most genes that a child takes from its mate
RETYPE_ODDS = 6  # where rows have types, one mutation in so many changes those


class BreedJob(Record):
    """Parents, their mates and their children. A launch takes `rows` children, from `first` on."""

    genes: Pointer[int]  # rows of `width`
    types: Pointer[int]  # likewise, or null
    mate_genes: Pointer[int]  # the rows that `mates` numbers
    mate_types: Pointer[int]
    children: Pointer[int]
    child_types: Pointer[int]  # null with `types`
    parents: Pointer[int] = NULL  # for each child, the row that it starts from; if null, that of its own number
    mates: Pointer[int] = NULL  # and the row that it is crossed with; likewise
    neighbours: Pointer[int]  # for each node, the `neighbour_count` that could best follow it
    ints: Pointer[int] = LATER  # scratch, with `int_count` for each child in flight
    seed: Key
    generation: Long
    first: int
    rows: int
    width: int
    int_count: int = LATER
    crossover: int
    crossover_chance: int  # out of CERTAIN
    mutation_chance: int  # likewise
    neighbour_count: int  # with 0, a mutation swaps any two genes
    paired: bool  # whether children 2k and 2k + 1 have the same two parents
    no_copies: bool  # whether a child that is not crossed always mutates


class Generation(BreedJob):
    """A population whose parents are chosen, and whose children may take the places of its rows."""

    rivals: Pointer[int]  # for each child, the row whose place it may take
    fitness: Pointer[Real]
    child_fitness: Pointer[Real]
    next_fitness: Pointer[Real]  # the population's, once the children have taken their places
    population: int
    tournament: int  # how many rows enter one
    reach: int  # the clones that keep a child out are within so many rows of its rival
    parent_reach: int  # and its parent within so many


class MendJob(Record):
    """Marked rows without padding, from `first` on, whose shipments are made whole in place."""

    genes: Pointer[int]
    types: Pointer[int]  # or null
    ints: Pointer[int] = LATER  # scratch, with `int_count` for each row in flight
    int_count: int = LATER
    first: int
    rows: int
    width: int
