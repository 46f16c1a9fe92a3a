"""One chain of ruin and recreate, after Christiaens and Vanden Berghe (2020).

ASSESS   finds what each customer costs in a route of its own.
BUILD    puts the customers of `job.queue` into the draft, one an iteration, whatever they break.
PLACE    breaks nothing, and seeks room for the absent customers. It ends when there are none.
ANNEAL   lowers the cost. Once a feasible plan is known, only capacities may be broken, at a price.
"""

from math import exp, inf, log

from cpu_fallback.annealing.appraisal import is_feasible, price, tally
from cpu_fallback.annealing.bounds import rebuild
from cpu_fallback.annealing.chance import uniform
from cpu_fallback.annealing.draft import count_vehicle, end_iteration, save_best
from cpu_fallback.annealing.outfitting import best_outfit, refit
from cpu_fallback.annealing.recreate import recreate
from cpu_fallback.annealing.ruin import ruin
from cpu_fallback.annealing.timing import retime
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.layout import ANNEAL, ASSESS, BUILD, PLACE

BARRED = 1e280
"""The price of a unit of what may not be broken."""
RISE, FALL = 1.0003, 0.9993
"""The price of excess load changes by one of these factors in each iteration."""


@inline
def set_prices(t: Ref, job: Ref) -> None:
    """What this iteration charges for each violation while it recreates."""
    job.lenient = job.phase == ANNEAL and uniform(job) < job.lenient_rate
    job.per_load, job.per_time, job.per_vehicle = t.per_excess_load, t.per_time_violation, t.per_excess_vehicle
    if job.phase == PLACE:
        job.per_load = job.per_time = job.per_vehicle = BARRED
    elif job.phase == ANNEAL and job.found:
        job.per_load, job.per_time, job.per_vehicle = job.load_weight, BARRED, BARRED
    if job.lenient:
        # Some feasible routes have no feasible part, so the way to them leads through broken ones.
        job.per_time = job.time_scale * exp(12 * uniform(job) - 6)
        job.per_load *= exp(8 * uniform(job) - 4)


@inline
def appraise(t: Ref, job: Ref) -> None:
    work = job.work
    for k in range(job.touched_count):
        route = job.touched[k]
        tour = work.tours[route]
        if tour.size and job.choosy and job.phase == ANNEAL and (job.lenient or not job.timed):
            refit(t, job, route, -1)
        if tour.size:
            price(t, job, route)
    tally(t, job)


@inline
def is_record(job: Ref) -> bool:
    """Whether `work` is the best complete plan so far. Gains that are only rounding do not count."""
    work = job.work
    if work.absent_count or job.queued:
        return False
    if is_feasible(work) != job.found:
        return not job.found
    return bool(work.fitness * (1 + 1e-13) < job.best.fitness)


@inline
def missed(job: Ref, draft: Ref) -> int:
    """How often a draft's absent customers have been absent."""
    total = 0
    for k in range(draft.absent_count):
        total += job.absences[draft.absent[k]]
    return total


@inline
def is_accepted(t: Ref, job: Ref, allowance: Real) -> bool:
    work, current = job.work, job.current
    if job.phase == BUILD:
        return True
    if job.phase == PLACE:
        gains = work.absent_count < current.absent_count or missed(job, work) < missed(job, current)
        return is_feasible(work) and bool(gains)
    if not job.found:
        return bool(work.fitness - current.fitness < allowance)
    loss = work.cost - current.cost + job.per_route * (work.routes - current.routes)
    loss += job.load_weight * (work.excess_load - current.excess_load)
    return bool(work.violation == 0 and work.excess_vehicles == 0 and loss < allowance)


@inline
def learn(job: Ref) -> None:
    """Count the absences, and steer the price of excess load so that about 30% of the drafts have none."""
    current = job.current
    for k in range(current.absent_count):
        job.absences[current.absent[k]] += 1
    if job.phase == ANNEAL:
        weight = job.load_weight * (RISE if current.excess_load else FALL)
        job.load_weight = min(max(weight, job.least_weight), 1e200)


@inline
def assess(t: Ref, job: Ref) -> None:
    """A customer that cannot be served alone gets the outfit that comes nearest, and -1 for its cost."""
    job.per_vehicle, job.per_load, job.per_time = BARRED, 1e200, 1e150
    for customer in range(t.depot_count, t.nowhere):
        job.stops[0], outfit = customer, job.lone_outfits + 3 * customer
        charge, (outfit[0], outfit[1], outfit[2]) = best_outfit(t, job, 1, inf, -1)
        job.alone[customer] = charge if charge < 1e140 else -1.0


def anneal(t: Ref, job: Ref) -> None:
    """Run `job.rows` iterations. Routes that are touched at the start are new to the draft."""
    work = job.work
    if job.phase == ASSESS:
        assess(t, job)
    for k in range(job.touched_count):
        if work.tours[job.touched[k]].size:
            rebuild(t, job, job.touched[k])
            count_vehicle(t, work, job.touched[k], 1)
    while job.rows:
        job.rows -= 1
        set_prices(t, job)
        allowance, limit = -job.temperature * log(uniform(job)), inf
        if job.phase != BUILD:
            ruin(t, job)
            for k in range(job.touched_count if job.roams and job.phase == ANNEAL else 0):
                if work.tours[job.touched[k]].size:
                    refit(t, job, job.touched[k], work.tours[job.touched[k]].kind)
        elif job.queued and not job.touched_count:
            job.queued -= 1
            work.absent[work.absent_count] = job.queue[job.queued]
            work.absent_count += 1
        if job.phase == ANNEAL and job.found and not job.lenient:
            limit = allowance + job.margin
        record = kept = False
        if recreate(t, job, limit):
            appraise(t, job)
            record = is_record(job)
            kept = record or is_accepted(t, job, allowance)
        if kept and job.timed and t.intervals:
            for k in range(job.touched_count):
                if work.tours[job.touched[k]].size:
                    retime(t, work, job.touched[k])
        end_iteration(t, job, kept)
        if record:
            job.found = is_feasible(work)
            save_best(t, job)
        learn(job)
        if job.phase == PLACE and not work.absent_count:
            return
