// Written by `make headers` from cpu_fallback/searches/standing.py. Edit that file.
//
// Comparing plans by their scores, and copying their rows.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/records.cuh"
#include "generated/searches/records.cuh"

template <class T> DEVICE bool beats(bool feasible, T fitness, const Standing<T> &best) {
    return feasible > best.feasible || (feasible == best.feasible && fitness < best.fitness);
}

template <class T> DEVICE void note_standing(Standing<T> &best, const ScoreColumns<T> &scores, int row) {
    best.fitness = scores.measures[row];
    best.cost = scores.measures[scores.stride + row];
    best.vehicles = scores.counts[row];
    best.feasible = scores.feasible[row];
}
