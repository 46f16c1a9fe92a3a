"""The memory that each split's kernel needs for a row of `width` genes. A plan's `used` has so many `counters`."""

from typing import NamedTuple

from cpu_fallback.routing.records import POOL_ROUTES, POOL_STOPS

GRADES = 32
"""Into how many grades the CPU's `first-fit` sorts deadlines and demands."""
LISTED, LONE_IN_A_ROUND = 256, 4
"""How many rounds the `optimal` split lists routes before it offers them, and how many lone ones a round may add."""
MEMO = 1 << 13
"""So many settled routes stay in a core's own cache."""
ROUTES_IN_A_LANE = 32
"""Of single routes, so many for each lane are settled together."""


class Scratch(NamedTuple):
    cuda_ints: int
    """Besides the thread's copy of its row."""
    cpu_ints: int
    reals: int = 0
    # The rest is for the CPU alone.
    pooled: int = 0
    """How many routes a row may have in the pool, if that is more than `width`."""
    memo: int = MEMO
    """The most settled routes that a pool keeps for the rows to come."""
    order: bool = False
    """Whether it writes `order` and `opens` even where nobody asks for them."""
    lone: bool = False
    stops: int = 0
    """The room that a row's routes take with their reloads."""


def in_order(width: int, counters: int) -> Scratch:
    return Scratch(cuda_ints=counters, cpu_ints=counters + width)


def first_fit(width: int, counters: int) -> Scratch:
    sieve = (1 + 2 * GRADES) * -(-width // 64)  # in words of 64 bits
    return Scratch(cuda_ints=counters + 2 * width, cpu_ints=counters + width + 2 * sieve, order=True)


def optimal(width: int, counters: int) -> Scratch:
    """Its rows share more routes, and those cost more, so that a memo pays even outside the cache."""
    cuts, listed = width + 1, (LISTED + 1) * (LONE_IN_A_ROUND + 1)
    return Scratch(2 * cuts, 2 * (cuts + listed), reals=cuts, pooled=LISTED, memo=8 * MEMO, lone=True)


def single(width: int, counters: int) -> Scratch:
    return Scratch(POOL_ROUTES + POOL_STOPS, ROUTES_IN_A_LANE + 2, pooled=ROUTES_IN_A_LANE, order=True)


def trips(width: int, counters: int) -> Scratch:
    """`trips/bundles.py` lays it out. A row has a gene for each customer, and `counters` one for each depot."""
    ints = counters + 3 * width + 2 * (width + 1) + counters
    return Scratch(ints + 2 * width, ints + width, reals=width + 1, stops=2 * width)


def single_trips(width: int, counters: int) -> Scratch:
    return Scratch(cuda_ints=3 * width, cpu_ints=3 * width)
