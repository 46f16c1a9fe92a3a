// Written by `make headers` from cpu_fallback/scans/plan_listing.py. Edit that file.
//
// The moves of a plan without their scores: which of them are near, and whom each names.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/plan_moves.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

// How many places a move names.
DEVICE int named_count(Move move) {
    if (move.how <= SHIP) return move.how == SHIP ? 2 : 0;
    return move.how == TRADE ? move.b - move.a + move.d - move.c : move.how == TURN ? move.d - move.a : 3;
}

DEVICE int named_place(Move move, int k) {
    if (move.how == SHIP) return k ? move.b : move.a;
    if (move.how == TRADE && k >= move.b - move.a) return move.c + k - (move.b - move.a);
    return move.how < 0 ? move.a + k : permuted(move, k);
}

// Write the customers that a move names, padded to `most`, and tell how many they are. `most` may be 0.
template <class T> DEVICE int name_stops(const Tables<T> &tables, const PlanScanJob<T> &scan, Move move, Ints names, int
        most) {
    if (!TRIPS && most == 0) return named_count(move);
    int count = 0;
#pragma unroll 1
    for (int k = 0, k_end = named_count(move); k < k_end; ++k) {
        const int stop = scan.genes[named_place(move, k)];
        if (count < most) names[count] = stop;
        count += !is_reload(tables, stop);
    }
#pragma unroll 1
    for (int place = count, place_end = most; place < place_end; ++place) {
        names[place] = -1;
    }
    return count;
}

template <class T> DEVICE void list_plan_move(const Tables<T> &tables, const PlanListing<T> &job, Long row, const
        Line<T> &line, Long number) {
    const Move move = plan_move(tables, job.scan, line, number - line.first);
    if (job.marks != nullptr) {
        job.marks[row] = is_near(tables, job.scan, plan_links(job.scan, move));
        return;
    }
    const int count = name_stops(tables, job.scan, move, job.customers + row * job.most, job.most);
    if (job.kinds != nullptr) {
        job.kinds[row] = job.kind_places[line.kind];
        job.counts[row] = count;
    }
}
