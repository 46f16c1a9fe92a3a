// What a walk remembers: which moves it may not take, what violations should cost, and its best position.
//
// One warp takes one walk.
#pragma once
#include "dialect/random.cuh"
#include "scans/choice.cuh"
#include "searches/standing.cuh"
#include "tabu/records.cuh"

enum { RANDOM_MOVE, TENURE, SHUFFLE };  // slots of a walk's draws
enum { GOES_ON, GAINS, GOES_BACK };     // verdicts; a walk goes back to its best position for a kick

template <class T> DEVICE Key key_for(const Walks<T> &job, int walk) { return key_of(job.seed, job.iteration, walk); }

// In a long list, two lanes' links may share an entry.
template <class T> DEVICE void forbid(const Walks<T> &job, const ScanJob<T> &scan, long long entry, T tenure) {
    atomicExch(scan.rules.tabu + entry % scan.rules.tabu_size,
               int(smaller(job.iteration + T(1.5) + tenure, T(LAST_ITERATION))));
}

// The one that the scan chose, a random one in a kick, or -1. The choices are emptied for the next scan.
// The whole warp calls this.
template <class T> DEVICE long long next_move(const Walks<T> &job, const ScanJob<T> &scan, int walk) {
    Choice<T> best = {-1, infinity<T>(), 0, 0};
    in_lanes(job.choice_count, [&](int k) {
        best = merged(best, scan.choices[k]);
        scan.choices[k] = {-1, infinity<T>(), 0, 0};
    });
    best = warp_choice(best);
    const long long count = scan.lines[scan.line_count].first;
    const bool kicks = job.walks[walk].kicks && count;
    in_one_lane([&] {
        job.walks[walk].scored += best.scored;
        if (!kicks && best.move >= 0 && !scan.rules.by_links) forbid(job, scan, best.move, job.tenure * count);
    });
    return kicks ? mix(key_for(job, walk), RANDOM_MOVE) % count : best.move;
}

// For the links that the last move broke, or -1. One that varies keeps the walk out of cycles of one length.
template <class T> DEVICE T link_tenure(const Walks<T> &job, const ScanJob<T> &scan, int walk) {
    if (job.is_placed || job.walks[walk].kicks || !scan.rules.by_links) return -1;
    return job.tenure * (T(0.5) + T(draw(key_for(job, walk), TENURE, CERTAIN)) / CERTAIN);
}

// Notes a customer's neighbours, and forbids the links that it has lost.
template <class T>
DEVICE void relink(const Tables<T> &tables, const Walks<T> &job, const ScanJob<T> &scan, int walk, int before,
                   int customer, int after, T tenure) {
    Neighbours<T> &old = job.neighbours[walk * tables.nowhere + customer];
    if (tenure >= 0 && old.after != after) forbid(job, scan, link_number(tables, customer, old.after), tenure);
    if (tenure >= 0 && old.before == 0 && before != 0) forbid(job, scan, link_number(tables, 0, customer), tenure);
    old = {before, after};
}

// Penalties that adapt let a walk cross infeasible ground, and then bring it back.
template <class T> DEVICE T adapted(T penalty, T usual, bool is_paid) {
    return smaller(larger(is_paid ? penalty * ADAPTATION : penalty / ADAPTATION, LIGHTEST * usual), usual / LIGHTEST);
}

// Sets the rules of the next scan.
template <class T>
DEVICE void steer(const Tables<T> &tables, const Walks<T> &job, ScanJob<T> &scan, int walk, bool adapts) {
    ChoiceRules<T> &rules = scan.rules;
    const Standing<T> &best = job.walks[walk].best;
    const T *scores = job.scores.measures + walk;
    const long long stride = job.scores.stride;
    const T load = scores[9 * stride],
            time = scores[7 * stride] + scores[8 * stride] + scores[6 * stride] * tables.hard_windows;
    const bool is_broken = !job.scores.feasible[walk];
    if (adapts && job.adapts_load)
        rules.per_excess_load = adapted(rules.per_excess_load, tables.per_excess_load, is_broken && load > 1e-6);
    if (adapts && job.adapts_time)
        rules.per_time_violation =
            adapted(rules.per_time_violation, tables.per_time_violation, is_broken && time > 1e-6);
    const T fleet =
        tables.per_route * job.scores.counts[walk] + tables.per_excess_vehicle * job.scores.counts[stride + walk];
    rules.current = scores[stride] + fleet + rules.per_excess_load * load + rules.per_time_violation * time;
    rules.aspiration = best.feasible ? best.fitness * (1 - LEAST_GAIN) : infinity<T>();
    rules.iteration = int(smaller(job.iteration + 1, LAST_ITERATION - 1ll));
}

// The verdict on where the walk now stands. Past the number of customers, a kick's strength counts from 1 again.
template <class T> DEVICE int judge(const Tables<T> &tables, const Walks<T> &job, ScanJob<T> &scan, int walk) {
    TabuWalk<T> &own = job.walks[walk];
    const bool is_chosen = !(job.is_placed || own.kicks);
    const bool gains = beats(job.scores.feasible[walk], job.scores.measures[walk] * (1 + LEAST_GAIN), own.best);
    if (gains) note_standing(own.best, job.scores, walk);
    steer(tables, job, scan, walk, is_chosen);
    if (!job.is_placed) own.stale = gains ? 0 : own.stale + is_chosen, own.kicks = larger(own.kicks - 1, 0);
    if (is_chosen && job.patience && own.stale && own.stale % job.patience == 0) {
        own.kicks = 1 + (KICK * (own.stale / job.patience) - 1) % (tables.nowhere - tables.depot_count + KICK);
        return GOES_BACK;
    }
    return gains ? GAINS : GOES_ON;
}
