"""What a walk remembers: which moves it may not take, what violations should cost, and its best position.

Kernels here write the `filter` of a scan's job, which only the scan takes for constants.
"""

from math import inf

import numpy as np

from cpu_fallback.dialect import Key, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.random import draw, key_of, mix
from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.scans.choice import link_number
from cpu_fallback.scans.records import ScanJob
from cpu_fallback.searches.standing import beats, note_standing
from cpu_fallback.tables.records import Tables
from cpu_fallback.tabu.records import ADAPTATION, KICK, LAST_ITERATION, LEAST_GAIN, LIGHTEST, TabuWalks

RANDOM_MOVE, TENURE, SHUFFLE = range(3)
"""Slots of a walk's draws."""
GOES_ON, GAINS, GOES_BACK = range(3)
"""Verdicts. A walk goes back to its best position for a kick."""


@portable
def key_for(job: TabuWalks, walk: int) -> Key:
    return key_of(job.seed, job.iteration, walk)


@portable
def tabu_until(job: TabuWalks, tenure: Real) -> int:
    return int(min(job.iteration + 1.5 + tenure, LAST_ITERATION))


@inline
def forbid(job: TabuWalks, scan: ScanJob, entry: int, tenure: Real) -> None:
    scan.filter.tabu[entry % scan.filter.tabu_size] = tabu_until(job, tenure)


@inline
def next_move(job: TabuWalks, scan: ScanJob, walk: int) -> int:
    """The move that the scan chose, a random one in a kick, or -1. The choices are emptied for the next scan."""
    move, fitness, count = -1, inf, scan.lines[scan.line_count].first
    for k in range(job.choice_count):
        choice = scan.choices[k]
        job.walks[walk].scored += choice.scored
        if choice.fitness < fitness or (choice.fitness == fitness and choice.move < move):
            move, fitness = choice.move, choice.fitness
        choice.move, choice.fitness, choice.scored = -1, inf, 0
    if job.walks[walk].kicks and count:
        return int(np.int64(mix(key_for(job, walk), RANDOM_MOVE) % np.uint64(count)))
    if move >= 0 and not scan.filter.by_links:
        forbid(job, scan, move, job.tenure * count)
    return move


@portable
def link_tenure(job: TabuWalks, scan: ScanJob, walk: int) -> Real:
    """The tenure of the links that the last move broke, or -1. It varies, which keeps the walk out of cycles."""
    if job.is_placed or job.walks[walk].kicks or not scan.filter.by_links:
        return -1.0
    return job.tenure * (0.5 + draw(key_for(job, walk), TENURE, CERTAIN) / CERTAIN)


@inline
def relink(
    tables: Tables, job: TabuWalks, scan: ScanJob, walk: int, before: int, customer: int, after: int, tenure: Real
) -> None:
    """Note a customer's neighbours, and forbid the links that it has lost."""
    old = job.neighbours[walk * tables.nowhere + customer]
    if tenure >= 0 and old.after != after:
        forbid(job, scan, link_number(tables, customer, old.after), tenure)
    if tenure >= 0 and old.before == 0 and before != 0:
        forbid(job, scan, link_number(tables, 0, customer), tenure)
    old.before, old.after = before, after


@portable
def adapted(penalty: Real, usual: Real, is_paid: bool) -> Real:
    """Penalties that adapt let a walk cross infeasible ground, and then bring it back."""
    return min(max(penalty * ADAPTATION if is_paid else penalty / ADAPTATION, LIGHTEST * usual), usual / LIGHTEST)


@portable
def steer(tables: Tables, job: TabuWalks, scan: ScanJob, walk: int, adapts: bool) -> None:
    """Set the filter and the penalties of the next scan."""
    allowed, best, scores, stride = scan.filter, job.walks[walk].best, job.scores.measures + walk, job.scores.stride
    load, time = scores[9 * stride], scores[7 * stride] + scores[8 * stride] + scores[6 * stride] * tables.hard_windows
    per_load, per_time, is_broken = allowed.per_excess_load, allowed.per_time_violation, not job.scores.feasible[walk]
    if adapts and job.adapts_load:
        per_load = adapted(per_load, tables.per_excess_load, is_broken and load > 1e-6)
    if adapts and job.adapts_time:
        per_time = adapted(per_time, tables.per_time_violation, is_broken and time > 1e-6)
    fleet = tables.per_route * job.scores.counts[walk] + tables.per_excess_vehicle * job.scores.counts[stride + walk]
    allowed.current = scores[stride] + fleet + per_load * load + per_time * time
    allowed.per_excess_load, allowed.per_time_violation = per_load, per_time
    allowed.aspiration = best.fitness * (1 - LEAST_GAIN) if best.feasible else inf
    allowed.iteration = min(job.iteration + 1, LAST_ITERATION - 1)


@portable
def judge(tables: Tables, job: TabuWalks, scan: ScanJob, walk: int) -> int:
    """The verdict on where the walk now stands. Past the number of customers, a kick's strength counts from 1 again."""
    own, is_chosen = job.walks[walk], not (job.is_placed or job.walks[walk].kicks)
    gains = beats(job.scores.feasible[walk], job.scores.measures[walk] * (1 + LEAST_GAIN), own.best)
    if gains:
        note_standing(own.best, job.scores, walk)
    steer(tables, job, scan, walk, is_chosen)
    if not job.is_placed:
        own.stale, own.kicks = 0 if gains else own.stale + is_chosen, max(own.kicks - 1, 0)
    if is_chosen and job.patience and own.stale and own.stale % job.patience == 0:
        own.kicks = 1 + (KICK * (own.stale // job.patience) - 1) % (tables.nowhere - tables.depot_count + KICK)
        return GOES_BACK
    return GAINS if gains else GOES_ON
