// Comparing plans by their scores, and copying their rows.
#pragma once
#include "dialect/warp.cuh"
#include "searches/records.cuh"

template <class T> DEVICE bool beats(int feasible, T fitness, const Standing<T> &best) {
    return feasible > best.feasible || (feasible == best.feasible && fitness < best.fitness);
}

template <class T> DEVICE void note_standing(Standing<T> &best, const ScoreColumns<T> &scores, int row) {
    best = {scores.measures[row], scores.measures[scores.stride + row], scores.counts[row], scores.feasible[row]};
}

// The whole warp calls this.
DEVICE void copy_row(const int *source, int *target, int width) {
    in_lanes(width, [&](int position) { target[position] = source[position]; });
}
