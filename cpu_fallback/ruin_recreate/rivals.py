"""Choosing among the chains that have worked on the same task."""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.pointer import copy, given
from cpu_fallback.ruin_recreate.records import Choosing, Rival
from cpu_fallback.solutions.records import Chain, Visit
from cpu_fallback.tables.records import Tables


@portable
def last_charge(tables: Tables, chain: Chain, found: bool, load_weight: Real) -> Real:
    """What a chain's last plan is charged. Until a feasible plan is `found`, that is its fitness."""
    work = chain.work
    extras = load_weight * work.excess_load + chain.prices.per_route * work.route_count
    return work.cost + (extras + tables.per_priority * work.priority) if found else work.fitness


@inline
def outdoes(failures: int, value: Real, chain: int, other: Rival) -> bool:
    """Whether one rival is better than another. A tie goes to the earlier chain, whichever of them ends first."""
    if failures != other.failures:
        return failures < other.failures
    return bool(value < other.value or (value == other.value and chain < other.chain))


@inline
def copy_visits(source: Pointer[Visit], target: Pointer[Visit], size: int) -> None:
    for k in range(size):
        copy(target[k], source[k])


def choose_rivals(tables: Tables, job: Choosing) -> None:
    """Let each chain take the place of its task's winners so far, where it is better."""
    for number in range(job.first, job.first + job.chain_count):
        chain, task = job.chains[number - job.first], number % job.rows
        winners = job.winners[task]
        last, best = winners.last, winners.best
        winners.all_iterations += chain.done
        winners.most_iterations = max(winners.most_iterations, chain.done)
        charge = last_charge(tables, chain, job.found, winners.first_weight)
        if outdoes(0, charge, number, last):
            last.failures, last.value, last.chain, winners.last_weight = 0, charge, number, chain.prices.load_weight
            if given(job.lasts):
                copy_visits(chain.last, job.lasts + task * job.width, winners.size)
        failures = 0 if chain.found else 1
        if outdoes(failures, chain.best_fitness, number, best):
            best.failures, best.value, best.chain = failures, chain.best_fitness, number
            if given(job.bests):
                copy_visits(chain.best, job.bests + task * job.width, winners.size)
