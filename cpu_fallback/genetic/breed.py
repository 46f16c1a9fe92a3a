"""Crossover and mutation. A row's separators (gene 0, with the `marked` split) move like customers.

Crossover makes a draft, and mutation copies it to the child in another order. While a gene is in the
draft, it carries its type in its upper bits.
"""

from typing import NamedTuple

from cpu_fallback.dialect import RULES, Key, Pointer
from cpu_fallback.dialect.jit import inline, portable, routine
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.random import draw, happens, key_of
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.dimensions.records import NO_TYPE
from cpu_fallback.genetic.records import CROSSOVERS, LONGEST_GRAFT, LONGEST_MOVED, RETYPE_ODDS, BreedJob
from cpu_fallback.tables.records import Tables

# Slots of a child's draws.
CROSSES, CUT, OTHER_CUT, MUTATES, KIND, PLACE, NEIGHBOUR, NEAREST, SIZE, OTHER_SIZE, RETYPES, TYPE = range(12)
LEAVES = TYPE + 1
SWAP_NEXT, TURN_ROUND, MOVE_AFTER, MOVE_BEFORE, TRADE, TAILS, DETACH = range(7)
GRAFT, RSIX, ORDER = range(len(CROSSOVERS))
TYPE_SHIFT = 16
NODE = (1 << TYPE_SHIFT) - 1


class Change(NamedTuple):
    """The blocks [a, b) and [c, d) trade places, and either may be empty. With `reverse`, [a, d) is reversed."""

    a: int
    b: int
    c: int
    d: int
    reverse: bool


@inline
def route_end(tables: Tables, genes: Pointer[int], position: int, limit: int) -> int:
    """The first separator from `position` on, or `limit`."""
    while position < limit and genes[position] & NODE >= tables.depot_count:
        position += 1
    return position


@inline
def load_row(job: BreedJob, of_mate: bool, row: int, first: int, last: int, target: Pointer[int]) -> None:
    genes = (job.mate_genes if of_mate else job.genes) + (row * job.width + first)
    types = (job.mate_types if of_mate else job.types) + (row * job.width + first)
    if given(job.types):
        for k in range(last - first):
            target[k] = genes[k] | types[k] << TYPE_SHIFT
    else:
        for k in range(last - first):
            target[k] = genes[k]


@routine
def graft(
    tables: Tables, job: BreedJob, key: Key, mate: int, draft: Pointer[int], spare: Pointer[int], taken: Pointer[int]
) -> None:
    """A stretch of one of the mate's routes leaves its places in the draft, and follows its own first customer."""
    width, genes = job.width, job.mate_genes + mate * job.width
    first = draw(key, CUT, width)
    last = route_end(tables, genes, first, min(width, first + 2 + draw(key, OTHER_CUT, LONGEST_GRAFT)))
    if last - first < 2:
        return
    for position in range(first + 1, last):
        taken[genes[position]] = 1
    kept = place = 0
    for position in range(width):
        gene = draft[position]
        spare[kept] = gene
        kept += 1 - taken[gene & NODE]
        place = kept if gene & NODE == genes[first] else place
    for position in range(first + 1, last):
        taken[genes[position]] = 0
    for position in range(place):
        draft[position] = spare[position]
    load_row(job, True, mate, first + 1, last, draft + place)
    for position in range(place, kept):
        draft[position + width - kept] = spare[position]


@portable
def stretch_for(job: BreedJob, key: Key) -> tuple[int, int]:
    one, other = draw(key, CUT, job.width), draw(key, OTHER_CUT, job.width)
    return min(one, other), max(one, other) + 1


@inline
def mark(tables: Tables, genes: Pointer[int], first: int, last: int, taken: Pointer[int], value: int) -> int:
    """Set `taken` for the customers of a stretch, and tell how many separators it has."""
    separators = 0
    for position in range(first, last):
        is_separator = genes[position] & NODE < tables.depot_count
        taken[genes[position] & NODE] = 0 if is_separator else value
        separators += is_separator
    return separators


@routine
def rsix(
    tables: Tables, job: BreedJob, key: Key, mate: int, draft: Pointer[int], spare: Pointer[int], taken: Pointer[int]
) -> None:
    """The draft takes the mate's stretch between two cuts. The genes that it lost fill the freed places.

    It loses its first separators there that the mate lacks, or frees its first elsewhere for those that it gains.
    """
    genes, (first, last), lost = job.mate_genes + mate * job.width, stretch_for(job, key), 0
    surplus = mark(tables, draft, first, last, taken, 0)
    surplus -= mark(tables, genes, first, last, taken, 1)
    for position in range(first, last):
        spare[lost], is_separator = draft[position], draft[position] & NODE < tables.depot_count
        lost += int(surplus > 0) if is_separator else 1 - taken[draft[position] & NODE]
        surplus -= is_separator and surplus > 0
    lost = 0
    for begin, end in ((0, first), (last, job.width)):
        for position in range(begin, end):
            makes_room = surplus < 0 and draft[position] & NODE < tables.depot_count
            freed = taken[draft[position] & NODE] + makes_room
            draft[position] = spare[lost] if freed else draft[position]
            lost, surplus = lost + freed, surplus + makes_room
    mark(tables, genes, first, last, taken, 0)
    load_row(job, True, mate, first, last, draft + first)


@routine
def order(
    tables: Tables, job: BreedJob, key: Key, mate: int, draft: Pointer[int], spare: Pointer[int], taken: Pointer[int]
) -> None:
    """The draft keeps its stretch between two cuts. From the second on, the other genes follow in the mate's order."""
    width, (first, last) = job.width, stretch_for(job, key)
    separators = width - (tables.nowhere - tables.depot_count) - mark(tables, draft, first, last, taken, 1)
    load_row(job, True, mate, last, width, spare)
    load_row(job, True, mate, 0, last, spare + (width - last))
    place = last
    for k in range(width):
        is_separator = spare[k] & NODE < tables.depot_count
        if separators > 0 if is_separator else not taken[spare[k] & NODE]:
            draft[place - width if place >= width else place] = spare[k]
            place, separators = place + 1, separators - is_separator
    mark(tables, draft, first, last, taken, 0)


@portable
def trade(one: int, one_size: int, other: int, other_size: int, width: int) -> Change:
    """Two blocks trade places. They are cut short where they would overlap or pass the row's end."""
    if other < one:
        one, one_size, other, other_size = other, other_size, one, one_size
    return Change(one, min(one + one_size, other), other, min(other + other_size, width), False)


@inline
def find(draft: Pointer[int], width: int, node: int) -> int:
    """Where a customer stands. This sum becomes vector code, as a loop that stops early would not."""
    place = 0
    for position in range(width):
        place += position if draft[position] & NODE == node else 0
    return place


@routine
def choose_change(tables: Tables, job: BreedJob, key: Key, draft: Pointer[int]) -> Change:
    """The published swap of any two genes, or a change that puts a customer after one of its neighbours."""
    width, i = job.width, draw(key, PLACE, job.width)
    if job.neighbour_count == 0:
        j = (i + 1 + draw(key, NEIGHBOUR, width - 1)) % width
        return trade(i, 1, j, 1, width)
    kind = draw(key, KIND, DETACH + 1)
    size = 1 + draw(key, SIZE, LONGEST_MOVED)
    other_size = 1 + draw(key, OTHER_SIZE, LONGEST_MOVED)
    if draft[i] & NODE < tables.depot_count:
        return trade(i, 1, draw(key, NEIGHBOUR, width + 1), 0, width)
    if kind == DETACH:
        return trade(i, size, route_end(tables, draft, draw(key, NEIGHBOUR, width), width - 1) + 1, 0, width)

    # The customer at j is to follow the one at i. Nearer neighbours are likelier.
    rank = draw(key, NEIGHBOUR, draw(key, NEAREST, job.neighbour_count) + 1)
    j = find(draft, width, job.neighbours[(draft[i] & NODE) * job.neighbour_count + rank])
    if kind == SWAP_NEXT:
        return trade(i + 1, 1, j, 1, width)
    if kind == TURN_ROUND:
        return Change(i + 1, 0, 0, j + 1, True) if i < j else Change(j, 0, 0, i + 1, True)
    if kind == MOVE_AFTER:
        return trade(i + 1, 0, j, min(size, other_size), width)
    if kind == MOVE_BEFORE:
        size = min(min(size, other_size), i + 1)
        return trade(i + 1 - size, size, j, 0, width)
    if kind == TRADE:
        return trade(i + 1, size, j, other_size, width)
    if width == tables.nowhere - tables.depot_count:  # no separators, so routes have no known ends
        return trade(i + 1, draw(key, SIZE, LONGEST_GRAFT), j, 1 + draw(key, OTHER_SIZE, LONGEST_GRAFT), width)
    return trade(
        i + 1, route_end(tables, draft, i + 1, width) - i - 1, j, route_end(tables, draft, j, width) - j, width
    )


@inline
def store_child(job: BreedJob, child: int, draft: Pointer[int], change: Change) -> None:
    a, b, c, d, reverse = change
    if reverse:
        for k in range((d - a) // 2):
            draft[a + k], draft[d - 1 - k] = draft[d - 1 - k], draft[a + k]
        a = b = c = d = 0
    offset = child * job.width
    for first, last in ((0, a), (c, d), (b, c), (a, b), (d, job.width)):
        block, genes, types = draft + first, job.children + offset, job.child_types + offset
        for k in range(last - first):
            genes[k] = block[k] & NODE
        if given(job.types):
            for k in range(last - first):
                types[k] = block[k] >> TYPE_SHIFT
        offset += last - first


@inline
def retype(tables: Tables, job: BreedJob, key: Key, draft: Pointer[int]) -> None:
    first, vehicle_type = draw(key, PLACE, job.width), draw(key, TYPE, tables.type_count)
    if RULES and is_optional(tables, draft[first] & NODE) and draw(key, LEAVES, 2):  # or it comes back
        draft[first] = draft[first] & NODE | (vehicle_type if draft[first] < 0 else NO_TYPE) << TYPE_SHIFT
        return
    for position in range(first, route_end(tables, draft, first + 1, min(job.width, first + LONGEST_GRAFT))):
        draft[position] = draft[position] & NODE | vehicle_type << TYPE_SHIFT


def breed(tables: Tables, job: BreedJob) -> None:
    width = job.width
    draft, spare, taken = job.ints, job.ints + width, job.ints + (2 * width + 1)
    for node in range(tables.nowhere):
        taken[node] = 0
    for child in range(job.first, job.first + job.rows):
        key = key_of(job.seed, job.generation, child)
        shared = key_of(job.seed, job.generation, child & ~1) if job.paired else key  # a pair is cut alike
        load_row(job, False, job.parents[child] if given(job.parents) else child, 0, width, draft)
        crossed, mate = happens(shared, CROSSES, job.crossover_chance), job.mates[child] if given(job.mates) else child
        if crossed and job.crossover == GRAFT:
            graft(tables, job, shared, mate, draft, spare, taken)
        elif crossed and job.crossover == RSIX:
            rsix(tables, job, shared, mate, draft, spare, taken)
        elif crossed:
            order(tables, job, shared, mate, draft, spare, taken)

        change = Change(0, 0, 0, 0, False)
        if happens(key, MUTATES, job.mutation_chance) or (job.no_copies and not crossed):
            if given(job.types) and draw(key, RETYPES, RETYPE_ODDS) == 0:
                retype(tables, job, key, draft)
            else:
                change = choose_change(tables, job, key, draft)
        store_child(job, child, draft, change)
