"""Who breeds, and who survives. Child k competes with row `rivals[k]`."""

from cpu_fallback.dialect import Key
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.random import draw, key_of
from cpu_fallback.genetic.records import Generation
from cpu_fallback.searches.standing import copy_row
from cpu_fallback.tables.records import ROUNDING_ERRORS, Tables

# Slots of a row's draws. Those of `breed` come before them.
FIRST_PARENT, SECOND_PARENT = 1 << 16, 1 << 17


@portable
def tournament(job: Generation, key: Key, slot: int, row: int, reach: int) -> int:
    """The fittest of a few rows within `reach` of this one, on a ring."""
    winner = row
    for entrant in range(job.tournament):
        other = (row + job.population - reach + draw(key, slot + entrant, 2 * reach + 1)) % job.population
        if entrant == 0 or job.fitness[other] < job.fitness[winner]:
            winner = other
    return winner


@portable
def choose_pair(job: Generation, child: int) -> None:
    """Each row gets a child of a row near it and a mate from anywhere. A good plan spreads slowly round the ring."""
    key = key_of(job.seed, job.generation, child)
    job.rivals[child] = child
    job.parents[child] = tournament(job, key, FIRST_PARENT, child, job.parent_reach)
    job.mates[child] = tournament(job, key, SECOND_PARENT, child, job.population // 2)


def choose_parents(tables: Tables, job: Generation) -> None:
    for child in range(job.first, job.first + job.rows):
        choose_pair(job, child)


@portable
def pair_rows(job: Generation) -> None:
    """Pair the rows in `rivals` by tournaments among those not yet paired. Each child competes with its parent."""
    for child in range(job.rows):
        key, winner = key_of(job.seed, job.generation, child), child
        for entrant in range(job.tournament):
            other = child + draw(key, FIRST_PARENT + entrant, job.rows - child)
            if entrant == 0 or job.fitness[job.rivals[other]] < job.fitness[job.rivals[winner]]:
                winner = other
        job.rivals[child], job.rivals[winner] = job.rivals[winner], job.rivals[child]
    for child in range(job.rows):
        job.parents[child], job.mates[child] = job.rivals[child], job.rivals[min(child ^ 1, job.rows - 1)]


def pair_off(tables: Tables, job: Generation) -> None:
    pair_rows(job)


@inline
def is_clone(tables: Tables, job: Generation, child: int) -> bool:
    """Whether a row near the rival has the child's fitness, but for rounding."""
    fitness, clone = job.child_fitness[child], False
    row = (job.rivals[child] + job.population - job.reach) % job.population
    for _ in range(2 * job.reach + 1):
        clone |= abs(job.fitness[row] - fitness) <= ROUNDING_ERRORS * tables.epsilon * fitness
        row = row + 1 if row + 1 < job.population else 0
    return clone


def survive(tables: Tables, job: Generation) -> None:
    """A child takes its rival's place if it is fitter, unless it is a clone. `next_fitness` starts as `fitness`."""
    width = job.width
    for child in range(job.first, job.first + job.rows):
        rival, fitness = job.rivals[child], job.child_fitness[child]
        if fitness < job.fitness[rival] and not is_clone(tables, job, child):
            job.next_fitness[rival] = fitness
            copy_row(job.children + child * width, job.genes + rival * width, width)
            if given(job.types):
                copy_row(job.child_types + child * width, job.types + rival * width, width)
