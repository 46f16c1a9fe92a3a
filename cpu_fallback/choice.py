"""What both kinds of scan do with a move: find it by its number, and write its score or keep the best.

A search gives `choices`, and gets the fittest move that it allows. A move is known by two *links*, arcs
that it makes, with 0 for any depot. With `near`, it is scanned only if a link has its bit set there. It
is tabu while `tabu` holds a later iteration for a link or, without `by_links`, for its number. A tabu
move is allowed only if it is feasible and fitter than `aspiration`. One that leaves the fitness at
`current` is never allowed, because it only puts the same routes in another order.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import like


class Links(NamedTuple):
    origin: int
    destination: int
    other_origin: int
    other_destination: int


@inline
def line_of(job: Ref, move: int) -> int:
    """The last line that begins at or before this move."""
    line, count = 0, job.line_count
    while count > 1:
        half = count >> 1
        line += half if job.lines[line + half].first <= move else 0
        count -= half
    return line


@inline
def link_number(t: Ref, origin: int, destination: int) -> int:
    return int(origin * t.nowhere + destination)


@inline
def is_near(t: Ref, job: Ref, links: Links) -> bool:
    one, other = link_number(t, links[0], links[1]), link_number(t, links[2], links[3])
    return bool((job.near[one >> 5] >> (one & 31) | job.near[other >> 5] >> (other & 31)) & 1)


@inline
def is_tabu(t: Ref, job: Ref, move: int, links: Links) -> bool:
    one = link_number(t, links[0], links[1]) if job.by_links else move
    other = link_number(t, links[2], links[3]) if job.by_links else move
    return bool(max(job.tabu[one % job.tabu_size], job.tabu[other % job.tabu_size]) > job.iteration)


@inline
def begin_choice(job: Ref) -> None:
    if given(job.choices):
        job.choices.move, job.choices.fitness, job.choices.feasible, job.choices.scored = -1, inf, 0, 0


@inline
def bound_of(t: Ref, job: Ref) -> Real:
    """A move with a higher fitness cannot be chosen."""
    return job.choices.fitness if given(job.choices) else like(t.tie, inf)


@inline
def note(t: Ref, job: Ref, row: int, links: Links, fitness: Real, feasible: bool) -> None:
    if not given(job.choices):
        job.fitness[row], job.feasible[row] = fitness, feasible
        return
    job.choices.scored += 1
    gains = fitness < job.choices.fitness and abs(fitness - job.current) > t.epsilon * fitness * like(fitness, 16)
    if gains and ((feasible and fitness < job.aspiration) or not is_tabu(t, job, job.first + row, links)):
        job.choices.move, job.choices.fitness, job.choices.feasible = job.first + row, fitness, feasible
