"""A random change to each sequence of a batch, and which of them stay."""

from math import log
from typing import NamedTuple

from cpu_fallback.dialect import Key, Long
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.random import draw, key_of
from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.searches.records import (
    CHANGES,
    CULLED_AMONG,
    LONGEST_SHIFT,
    RETYPES,
    SHIFTS,
    SHIFTS_OR_SWAPS,
    SINGLE,
    Changing,
)
from cpu_fallback.searches.standing import copy_row
from cpu_fallback.tables.records import Tables

ANYTHING, RETYPE, SWAP_CUSTOMERS, SWAP_TYPES = range(len(CHANGES))
FROM, TO, MOVE, LENGTH, SHIFT, RETYPING, SPAN, NEW_TYPE, ALLOWANCE = range(9)
"""Slots of a row's draws."""


class Change(NamedTuple):
    """The places from `low` to `high` turn by `shift` or, with 0, those two trade. Then those from `first` to `last`
    that have the type of `model` take another.
    """

    low: int
    high: int
    shift: int
    first: int
    last: int
    model: int


@portable
def draw_anything(job: Changing, key: Key) -> Change:
    """A few customers move, or two trade places. Then one of them, or a stretch, may take another type."""
    i, j, move = draw(key, FROM, job.width), draw(key, TO, job.width), draw(key, MOVE, 100)
    low, high = min(i, j), max(i, j)
    is_single = draw(key, SPAN, 100) < SINGLE
    first, last = j if is_single else low, j if is_single else high
    if move >= SHIFTS_OR_SWAPS:
        return Change(0, 0, 0, first, last, j)
    last = last if draw(key, RETYPING, 100) < RETYPES else -1
    if move >= SHIFTS:
        return Change(low, high, 0, first, last, j)
    length = (1 if draw(key, LENGTH, 100) < SINGLE else 1 + draw(key, SHIFT, LONGEST_SHIFT)) % (high - low + 1)
    return Change(low, high, length if i < j else high - low + 1 - length, first, last, j)


@portable
def draw_change(job: Changing, key: Key, row: Long) -> Change:
    if job.kind == ANYTHING:
        return draw_anything(job, key)
    at = draw(key, FROM, job.width if job.kind == RETYPE else max(job.width - 1, 1))
    if job.kind == RETYPE:
        return Change(0, 0, 0, at, at, at)
    following = min(at + 1, job.width - 1)
    one, other = job.genes[row * job.width + at], job.genes[row * job.width + following]
    overlap = job.opens[one] <= job.closes[other] and job.opens[other] <= job.closes[one]
    return Change(at, following if overlap or job.kind == SWAP_TYPES else at, 0, 0, -1, 0)


@portable
def source_of(change: Change, place: int) -> int:
    if change.shift and change.low <= place <= change.high:
        source = place + change.shift
        return source if source <= change.high else source - (change.high - change.low + 1)
    return change.high if place == change.low else change.low if place == change.high else place


@portable
def other_type(job: Changing, key: Key, old: int) -> int:
    earlier = 0
    for k in range(job.usable_count):
        earlier += job.usable[k] < old
    return job.usable[(earlier + 1 + draw(key, NEW_TYPE, job.usable_count - 1)) % job.usable_count]


@portable
def change_place(job: Changing, top: Long, change: Change, place: int, old: int, new: int) -> None:
    """Write one place of a changed row. Where the change gives another type, `old` becomes `new`."""
    source = source_of(change, place)
    own = job.types[top + source]
    job.changed_genes[top + place] = job.genes[top + (place if job.kind == SWAP_TYPES else source)]
    job.changed_types[top + place] = new if own == old and change.first <= place <= change.last else own


def change_rows(tables: Tables, job: Changing) -> None:
    for row in range(job.rows):
        key, top = key_of(job.seed, 0, row), row * job.width
        change = draw_change(job, key, row)
        old = job.types[top + source_of(change, change.model)]
        new = other_type(job, key, old)
        for place in range(job.width):
            change_place(job, top, change, place, old, new)


@portable
def stays(job: Changing, row: int) -> bool:
    """Whether a changed row is less fit by no more than a random allowance."""
    temperature = job.heat * min(job.incumbent[0].best.cost / job.width, job.costliest_stop)
    allowance = -temperature * log((draw(key_of(job.seed, 0, row), ALLOWANCE, CERTAIN) + 1) / CERTAIN)
    return bool(job.changed_fitness[row] < job.fitness[row] + allowance)


def take_changes(tables: Tables, job: Changing) -> None:
    for row in range(job.rows):
        if stays(job, row):
            job.fitness[row], top = job.changed_fitness[row], row * job.width
            copy_row(job.changed_genes + top, job.genes + top, job.width)
            copy_row(job.changed_types + top, job.types + top, job.width)


def cull_rows(tables: Tables, job: Changing) -> None:
    """Copy the fittest rows over as many of the least fit."""
    for rank in range(job.rows // CULLED_AMONG):
        source, target = job.ranking[rank], job.ranking[job.rows - 1 - rank]
        job.fitness[target] = job.fitness[source]
        copy_row(job.genes + source * job.width, job.genes + target * job.width, job.width)
        copy_row(job.types + source * job.width, job.types + target * job.width, job.width)
