"""What both kinds of scan do with a move: find it by its number, and write its score or keep the best.

A search gives `choices`, and gets the fittest move that its `MoveFilter` allows.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Long, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import like
from cpu_fallback.scans.records import INSERT, SWAP, ScanJob
from cpu_fallback.tables.records import ROUNDING_ERRORS, Tables


class Links(NamedTuple):
    """Two arcs that a move makes, by which a tabu search knows it."""

    origin: int
    destination: int
    other_origin: int
    other_destination: int


@portable
def line_of(job: ScanJob, move: Long) -> int:
    """The last line that begins at or before this move."""
    line, count = 0, job.line_count
    while count > 1:
        half = count >> 1
        line += half if job.lines[line + half].first <= move else 0
        count -= half
    return line


@portable
def number_at(job: ScanJob, row: int) -> Long:
    """The number of a row's move."""
    return job.numbers[job.first + row] if given(job.numbers) else job.first + row


@portable
def link_number(tables: Tables, origin: int, destination: int) -> int:
    return int(origin * tables.nowhere + destination)


@portable
def is_near(tables: Tables, job: ScanJob, links: Links) -> bool:
    one = link_number(tables, links.origin, links.destination)
    other = link_number(tables, links.other_origin, links.other_destination)
    return bool((job.filter.near[one >> 5] >> (one & 31) | job.filter.near[other >> 5] >> (other & 31)) & 1)


@portable
def is_tabu(tables: Tables, job: ScanJob, move: Long, links: Links) -> bool:
    tabu, size = job.filter.tabu, job.filter.tabu_size
    if not job.filter.by_links:
        return bool(tabu[move % size] > job.filter.iteration)
    one = link_number(tables, links.origin, links.destination)
    other = link_number(tables, links.other_origin, links.other_destination)
    return bool(max(tabu[one % size], tabu[other % size]) > job.filter.iteration)


@portable
def names_frozen(job: ScanJob, move: Long) -> bool:
    """Whether a move of a chromosome names a frozen gene."""
    line, before = job.lines[line_of(job, move)], job.filter.frozen
    i, j = line.i, line.i if line.kind == INSERT else line.i + 1 + int(move - line.first)
    between = before[j] - before[i + 1] if line.kind == SWAP else 0
    return bool(before[j + 1] - before[i] > between)


@portable
def changes_plan(tables: Tables, job: ScanJob, fitness: Real) -> bool:
    """Whether a move does more than reorder the routes."""
    return bool(abs(fitness - job.filter.current) > tables.epsilon * fitness * like(fitness, ROUNDING_ERRORS))


@portable
def is_allowed(tables: Tables, job: ScanJob, move: Long, links: Links, fitness: Real, feasible: bool) -> bool:
    aspires = bool(fitness < job.filter.aspiration)
    if given(job.filter.frozen):
        return aspires or not names_frozen(job, move)
    return changes_plan(tables, job, fitness) and ((feasible and aspires) or not is_tabu(tables, job, move, links))


@inline
def bound_of(tables: Tables, job: ScanJob) -> Real:
    """A move with a higher fitness cannot be chosen."""
    return job.choices[0].fitness if given(job.choices) else like(tables.tie, inf)


@inline
def note(tables: Tables, job: ScanJob, row: int, links: Links, fitness: Real, feasible: bool) -> None:
    if given(job.fitness):
        job.fitness[row], job.feasible[row] = fitness, feasible
        return
    best = job.choices[0]
    best.scored += 1
    # A tie goes to the lower number, so the order of a scan's pieces does not matter.
    leads = fitness < best.fitness or (fitness == best.fitness and job.first + row < best.move)
    if leads and is_allowed(tables, job, job.first + row, links, fitness, feasible):
        best.move, best.fitness, best.feasible = job.first + row, fitness, feasible
