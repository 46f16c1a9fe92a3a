// What both kinds of scan do with a move: find it by its number, and write its score or keep the best.
//
// A search gives `choices`, and gets from each warp the fittest move that its `ChoiceRules` allow.
#pragma once
#include "dialect/warp.cuh"
#include "routing/batch.cuh"
#include "scans/records.cuh"

struct Links {
    int origin, destination, other_origin, other_destination;
};

template <class Job, class T> DEVICE void equip(Job &job, const ScanBatch<T> &batch) {
    const long long rows = batch.of_moves ? job.move_count : job.entry_count;
    job.first = rows * batch.first / batch.parts, job.rows = int(rows * batch.last / batch.parts - job.first);
    job.ints = batch.ints, job.int_count = batch.int_count, job.pool = batch.pool, job.pending = batch.pending;
}

// In a batch, each job has its own penalties.
template <class Launch, class T> DEVICE Tables<T> with_penalties(Tables<T> tables, const ScanJob<T> &job) {
    if constexpr (SAME<Launch, ScanBatch<T>>)
        tables.per_excess_load = job.rules.per_excess_load, tables.per_time_violation = job.rules.per_time_violation;
    return tables;
}

// The last line that begins at or before this move.
template <class T> DEVICE int line_of(const ScanJob<T> &job, long long move) {
    int line = 0;
    for (int count = job.line_count; count > 1; count -= count / 2)
        if (job.lines[line + count / 2].first <= move) line += count / 2;
    return line;
}

template <class T> DEVICE int link_number(const Tables<T> &tables, int origin, int destination) {
    return origin * tables.nowhere + destination;
}

template <class T> DEVICE bool is_near(const Tables<T> &tables, const ScanJob<T> &job, Links links) {
    const int one = link_number(tables, links.origin, links.destination),
              other = link_number(tables, links.other_origin, links.other_destination);
    return (job.rules.near[one / 32] >> one % 32 | job.rules.near[other / 32] >> other % 32) & 1;
}

template <class T> DEVICE bool is_tabu(const Tables<T> &tables, const ScanJob<T> &job, long long move, Links links) {
    if (!job.rules.by_links) return job.rules.tabu[move % job.rules.tabu_size] > job.rules.iteration;
    const int one = link_number(tables, links.origin, links.destination),
              other = link_number(tables, links.other_origin, links.other_destination);
    return larger(job.rules.tabu[one % job.rules.tabu_size], job.rules.tabu[other % job.rules.tabu_size]) >
           job.rules.iteration;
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
    const bool gains =
        fitness < best.fitness && fabs(fitness - job.rules.current) > tables.epsilon * fitness * ROUNDING_ERRORS;
    if (gains &&
        ((feasible && fitness < job.rules.aspiration) || !is_tabu(tables, job, job.first + row, links_of(row))))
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
