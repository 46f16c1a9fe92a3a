// Written by `make headers` from cpu_fallback/tabu/memory.py. Edit that file.
//
// What a walk remembers: which moves it may not take, what violations should cost, and its best position.
//
// Kernels here write the `filter` of a scan's job, which only the scan takes for constants.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/dialect/records.cuh"
#include "generated/scans/records.cuh"
#include "generated/searches/standing.cuh"
#include "generated/tables/records.cuh"
#include "generated/tabu/records.cuh"

// Slots of a walk's draws.
constexpr int RANDOM_MOVE = 0, TENURE = 1, SHUFFLE = 2;
// Verdicts. A walk goes back to its best position for a kick.
constexpr int GOES_ON = 0, GAINS = 1, GOES_BACK = 2;

template <class T> DEVICE Key key_for(const TabuWalks<T> &job, int walk) {
    return key_of(job.seed, job.iteration, walk);
}

template <class T> DEVICE int tabu_until(const TabuWalks<T> &job, T tenure) {
    return int(smaller(job.iteration + T(1.5) + tenure, T(LAST_ITERATION)));
}

// The tenure of the links that the last move broke, or -1. It varies, which keeps the walk out of cycles.
template <class T> DEVICE T link_tenure(const TabuWalks<T> &job, const ScanJob<T> &scan, int walk) {
    if (job.is_placed || job.walks[walk].kicks || !scan.filter.by_links) return -T(1.0);
    return job.tenure * (T(0.5) + T(draw(key_for(job, walk), Long(TENURE), CERTAIN)) / CERTAIN);
}

// Penalties that adapt let a walk cross infeasible ground, and then bring it back.
template <class T> DEVICE T adapted(T penalty, T usual, bool is_paid) {
    return smaller(larger(is_paid ? penalty * T(ADAPTATION) : penalty / T(ADAPTATION), T(LIGHTEST) * usual), usual /
            T(LIGHTEST));
}

// Set the filter and the penalties of the next scan.
template <class T> DEVICE void steer(const Tables<T> &tables, const TabuWalks<T> &job, ScanJob<T> &scan, int walk, bool
        adapts) {
    MoveFilter<T> &allowed = scan.filter;
    const Standing<T> &best = job.walks[walk].best;
    T *scores = job.scores.measures + walk;
    const Long stride = job.scores.stride;
    const T load = scores[9 * stride];
    const T time = scores[7 * stride] + scores[8 * stride] + scores[6 * stride] * tables.hard_windows;
    T per_load = allowed.per_excess_load;
    T per_time = allowed.per_time_violation;
    const bool is_broken = !job.scores.feasible[walk];
    if (adapts && job.adapts_load) per_load = adapted(per_load, tables.per_excess_load, is_broken && load > T(1e-06));
    if (adapts && job.adapts_time) {
        per_time = adapted(per_time, tables.per_time_violation, is_broken && time > T(1e-06));
    }
    const T fleet = tables.per_route * job.scores.counts[walk] + tables.per_excess_vehicle * job.scores.counts[stride +
            walk];
    allowed.current = scores[stride] + fleet + per_load * load + per_time * time;
    allowed.per_excess_load = per_load;
    allowed.per_time_violation = per_time;
    allowed.aspiration = best.feasible ? best.fitness * (1 - T(LEAST_GAIN)) : infinity<T>();
    allowed.iteration = smaller(job.iteration + 1, Long(LAST_ITERATION - 1));
}

// The verdict on where the walk now stands. Past the number of customers, a kick's strength counts from 1 again.
template <class T> DEVICE int judge(const Tables<T> &tables, const TabuWalks<T> &job, ScanJob<T> &scan, int walk) {
    TabuWalk<T> &own = job.walks[walk];
    const bool is_chosen = !(job.is_placed || job.walks[walk].kicks);
    const bool gains = beats(job.scores.feasible[walk], job.scores.measures[walk] * (1 + T(LEAST_GAIN)), own.best);
    if (gains) note_standing(own.best, job.scores, walk);
    steer(tables, job, scan, walk, is_chosen);
    if (!job.is_placed) {
        own.stale = gains ? 0 : own.stale + is_chosen;
        own.kicks = larger(own.kicks - 1, 0);
    }
    if (is_chosen && job.patience && own.stale && floor_modulo(own.stale, job.patience) == 0) {
        own.kicks = 1 + floor_modulo(KICK * floor_divide(own.stale, job.patience) - 1, tables.nowhere -
                tables.depot_count + KICK);
        return GOES_BACK;
    }
    return gains ? GAINS : GOES_ON;
}
