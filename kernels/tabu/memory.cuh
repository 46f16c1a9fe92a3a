// What a walk remembers: which moves it may not take, what violations should cost, and its best position.
//
// One warp takes one walk.
#pragma once
#include "generated/tabu/memory.cuh"
#include "scans/choice.cuh"
#include "searches/standing.cuh"

// In a long list, two lanes' links may share an entry.
template <class T> DEVICE void forbid(const TabuWalks<T> &job, const ScanJob<T> &scan, Long entry, T tenure) {
    atomicExch(scan.filter.tabu + entry % scan.filter.tabu_size, tabu_until(job, tenure));
}

// The move that the scan chose, a random one in a kick, or -1. The choices are emptied for the next scan.
// The whole warp calls this.
template <class T> DEVICE Long next_move(const TabuWalks<T> &job, const ScanJob<T> &scan, int walk) {
    Choice<T> best = {-1, infinity<T>(), 0, 0};
    in_lanes(job.choice_count, [&](int k) {
        best = merged(best, scan.choices[k]);
        scan.choices[k] = {-1, infinity<T>(), 0, 0};
    });
    best = warp_choice(best);
    const Long count = scan.lines[scan.line_count].first;
    const bool kicks = job.walks[walk].kicks && count;
    in_one_lane([&] {
        job.walks[walk].scored += best.scored;
        if (!kicks && best.move >= 0 && !scan.filter.by_links) forbid(job, scan, best.move, job.tenure * count);
    });
    return kicks ? mix(key_for(job, walk), RANDOM_MOVE) % count : best.move;
}

// Notes a customer's neighbours, and forbids the links that it has lost.
template <class T>
DEVICE void relink(const Tables<T> &tables, const TabuWalks<T> &job, const ScanJob<T> &scan, int walk, int before,
                   int customer, int after, T tenure) {
    Neighbours<T> &old = job.neighbours[walk * tables.nowhere + customer];
    if (tenure >= 0 && old.after != after) forbid(job, scan, link_number(tables, customer, old.after), tenure);
    if (tenure >= 0 && old.before == 0 && before != 0) forbid(job, scan, link_number(tables, 0, customer), tenure);
    old = {before, after};
}
