// What both kinds of scan do with a move's score: write it, or keep the best.
//
// A search gives `choices`, and gets from each warp the fittest move that its `MoveFilter` allows.
#pragma once
#include "dialect/warp.cuh"
#include "generated/scans/choice.cuh"
#include "routing/batch.cuh"

template <class Job, class T> DEVICE void equip(Job &job, const ScanBatch<T> &batch) {
    const Long rows = batch.of_moves ? job.move_count : job.entry_count;
    job.first = rows * batch.first / batch.parts, job.rows = int(rows * batch.last / batch.parts - job.first);
    job.ints = batch.ints, job.int_count = batch.int_count, job.pool = batch.pool, job.pending = batch.pending;
}

// In a batch, each job has its own penalties.
template <class Launch, class T> DEVICE Tables<T> with_penalties(Tables<T> tables, const ScanJob<T> &job) {
    if constexpr (SAME<Launch, ScanBatch<T>>)
        tables.per_excess_load = job.filter.per_excess_load, tables.per_time_violation = job.filter.per_time_violation;
    return tables;
}

// A warp goes on from what it chose in earlier pieces of the scan.
template <class T> DEVICE Choice<T> earlier_choice(const ScanJob<T> &job, Team team) {
    return job.choices && lane_index() == 0 ? job.choices[team.warp()] : Choice<T>{-1, infinity<T>(), 0, 0};
}

// A move with a higher fitness cannot be chosen. Where every score is written, no choice is ever made.
// The whole warp calls this, and shares its best.
template <class T> DEVICE T bound_of(const ScanJob<T> &job, const Choice<T> &best) {
    T bound = best.fitness;
    for (int flip = job.choices ? WARP / 2 : 0; flip > 0; flip /= 2)
        bound = smaller(__shfl_xor_sync(WHOLE_WARP, bound, flip), bound);
    return bound;
}

// `links_of` tells the links of a row's move.
template <class T, class LinksOf>
DEVICE void note(const Tables<T> &tables, const ScanJob<T> &job, Choice<T> &best, int row, LinksOf links_of, T fitness,
                 bool feasible) {
    if (job.choices == nullptr) {
        job.fitness[row] = fitness;
        job.feasible[row] = feasible;
        return;
    }
    ++best.scored;
    if (fitness < best.fitness && is_allowed(tables, job, job.first + row, links_of(row), fitness, feasible))
        best = {job.first + row, fitness, feasible, best.scored};
}

// A tie goes to the lower number, so the grid's size does not matter.
template <class T> DEVICE Choice<T> merged(Choice<T> one, Choice<T> other) {
    one.scored = other.scored += one.scored;
    return other.fitness < one.fitness || (other.fitness == one.fitness && other.move < one.move) ? other : one;
}

// The whole warp calls these two.
template <class T> DEVICE Choice<T> warp_choice(Choice<T> best) {
    for (int flip = WARP / 2; flip > 0; flip /= 2) best = merged(best, from_lane(best, lane_index() ^ flip));
    return best;
}

template <class T> DEVICE void end_choice(const ScanJob<T> &job, Team team, Choice<T> best) {
    if (job.choices == nullptr) return;
    best = warp_choice(best);
    if (lane_index() == 0) job.choices[team.warp()] = best;
}
