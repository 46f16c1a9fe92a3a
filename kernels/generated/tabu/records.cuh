// Written by `make headers` from cpu_fallback/tabu/records.py. Edit that file.
//
// Tabu walks side by side. An iteration scans, takes a move, scores where that leads, and judges it.
#pragma once
#include "dialect/basics.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/records.cuh"
#include "generated/scans/records.cuh"
#include "generated/searches/records.cuh"

constexpr double LEAST_GAIN = 1e-12;  // a relative gain below this is only rounding
constexpr int KICK = 3;  // each kick that brings no gain makes the next one so many random moves stronger
// A penalty grows by this factor while it is paid and shrinks while it is not, within this share of its default.
constexpr double ADAPTATION = 1.3, LIGHTEST = 0.0001;
constexpr int LAST_ITERATION = 2147483647;  // that a tabu list can hold

// Its position, its tabu list and its penalties are in the job of its scan.
template <class T> struct TabuWalk {
    Standing<T> best;
    Long scored;  // how many moves, so far
    int stale;  // the iterations since `best`
    int kicks;  // how many random moves it has yet to take
    int best_routes;  // of a plan
};

// Of a customer, with 0 for any depot.
template <class T> struct Neighbours {
    int before;
    int after;
};

// A row is a walk. Each array has a part for each.
template <class T> struct TabuWalks {
    TabuWalk<T> *walks;
    int *genes;  // where its last move leads
    int *best_genes;
    Neighbours<T> *neighbours;  // for each node
    ScoreColumns<T> scores;  // of `genes`
    int *ints;  // scratch
    Key seed;
    Long iteration;
    T tenure;  // the iterations for which a broken link is tabu; or for a move, a share of the number of moves
    int patience;  // or 0
    int choice_count;  // of a scan's `choices`
    int int_count;
    int rows;
    bool adapts_load;  // whether that penalty does
    bool adapts_time;
    bool is_placed;  // whether `genes` was given, and no move has led there
};

template <class T> struct ChromosomeWalks : TabuWalks<T> {
    ChromosomeScanJob<T> *scans;
    bool shuffles;  // whether a marked row's routes take a new order after each move
};

template <class T> struct PlanWalks : TabuWalks<T> {
    PlanScanJob<T> *scans;
    ScheduleJob<T> *schedules;  // of `genes`
    ScheduledRoute<T> *best_routes;  // as many as genes
    int span;  // the places of a `permute3` are at most so far apart
};
