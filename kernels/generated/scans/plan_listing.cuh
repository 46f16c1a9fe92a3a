// Written by `make headers` from cpu_fallback/scans/plan_listing.py. Edit that file.
//
// The moves of a plan without their scores: which of them are near, and whom each names.
#pragma once
#include "dialect/basics.cuh"
#include "generated/scans/choice.cuh"
#include "generated/scans/plan_moves.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE void name_stops(const PlanScanJob<T> &scan, Move move, Ints names) {
    if (move.how == TRADE) {
        append(scan, names, append(scan, names, 0, move.a, move.b), move.c, move.d);
    } else if (move.how == TURN) {
        append(scan, names, 0, move.a, move.d);
    } else {
#pragma unroll 1
        for (int k = 0, k_end = 3; k < k_end; ++k) {
            names[k] = scan.genes[permuted(move, k)];
        }
    }
}

template <class T> DEVICE void list_plan_move(const Tables<T> &tables, const PlanListing<T> &job, Long row, const
        Line<T> &line, Long number) {
    const Move move = plan_move(tables, job.scan, line, number - line.first);
    const int count = move.how == TRADE ? move.b - move.a + move.d - move.c : move.how == TURN ? move.d - move.a : 3;
    if (job.marks != nullptr) job.marks[row] = is_near(tables, job.scan, plan_links(job.scan, move));
    if (job.kinds != nullptr) {
        job.kinds[row] = job.kind_places[line.kind];
        job.counts[row] = count;
    }
    if (job.customers != nullptr) {
        Ints names = job.customers + row * job.most;
        name_stops(job.scan, move, names);
#pragma unroll 1
        for (int place = count, place_end = job.most; place < place_end; ++place) {
            names[place] = -1;
        }
    }
}
