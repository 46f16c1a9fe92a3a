"""What both kinds of scan do with a move: find it by its number, and write its score or keep the best.

A search gives `choices`, and gets the fittest move that its `ChoiceRules` allow.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import like
from cpu_fallback.routing.records import ROUNDING_ERRORS, Tables
from cpu_fallback.scans.records import ScanJob


class Links(NamedTuple):
    origin: int
    destination: int
    other_origin: int
    other_destination: int


@inline
def line_of(job: ScanJob, move: int) -> int:
    """The last line that begins at or before this move."""
    line, count = 0, job.line_count
    while count > 1:
        half = count >> 1
        line += half if job.lines[line + half].first <= move else 0
        count -= half
    return line


@inline
def link_number(tables: Tables, origin: int, destination: int) -> int:
    return int(origin * tables.nowhere + destination)


@inline
def is_near(tables: Tables, job: ScanJob, links: Links) -> bool:
    one, other = link_number(tables, links[0], links[1]), link_number(tables, links[2], links[3])
    return bool((job.rules.near[one >> 5] >> (one & 31) | job.rules.near[other >> 5] >> (other & 31)) & 1)


@inline
def is_tabu(tables: Tables, job: ScanJob, move: int, links: Links) -> bool:
    one = link_number(tables, links[0], links[1]) if job.rules.by_links else move
    other = link_number(tables, links[2], links[3]) if job.rules.by_links else move
    return bool(
        max(job.rules.tabu[one % job.rules.tabu_size], job.rules.tabu[other % job.rules.tabu_size])
        > job.rules.iteration
    )


@inline
def bound_of(tables: Tables, job: ScanJob) -> Real:
    """A move with a higher fitness cannot be chosen."""
    return job.choices[0].fitness if given(job.choices) else like(tables.tie, inf)


@inline
def note(tables: Tables, job: ScanJob, row: int, links: Links, fitness: Real, feasible: bool) -> None:
    if not given(job.choices):
        job.fitness[row], job.feasible[row] = fitness, feasible
        return
    best = job.choices[0]
    best.scored += 1
    # A tie goes to the lower number, so the order of a scan's pieces does not matter.
    leads = fitness < best.fitness or (fitness == best.fitness and job.first + row < best.move)
    gains = leads and abs(fitness - job.rules.current) > tables.epsilon * fitness * like(fitness, ROUNDING_ERRORS)
    if gains and ((feasible and fitness < job.rules.aspiration) or not is_tabu(tables, job, job.first + row, links)):
        best.move, best.fitness, best.feasible = job.first + row, fitness, feasible
