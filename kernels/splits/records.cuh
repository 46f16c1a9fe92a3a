// Written by `make headers` from cpu_fallback/splits/records.py. Edit that file.
//
// The job of every split's kernel.
#pragma once
#include "routing/records.cuh"

// What ends a route: its load, any broken rule, a separator, or a cut that another kernel has made.
constexpr int CAPACITY = 0, FEASIBLE = 1, MARKED = 2, GIVEN = 3;
// Under a planner's rules one kernel has all splits. `PARKED` is `MARKED`, but for the optional customers after the
// last separator, whom it leaves out.
constexpr int FIRST_FIT = 4, OPTIMAL = 5, PARKED = 6;

// A customer's route of its own: its fitness, and its earliest `Walk` up to the stop.
template <class T> struct LoneRoute {
    T fitness;
    T clock;
    T load;
    T distance;
    T travel;
    T early;
    T late;
    T breaches;
    int here;
};

// A piece of a population, with `rows` of `width` genes.
template <class T> struct ScoreJob {
    int *genes;
    int *types;  // a vehicle type for each gene, or null
    ScoreColumns<T> scores;
    long long first;  // the column of row 0
    int *order;  // takes each row's customers as its plan visits them; may be null
    int *opens;  // takes a route's type beside its first customer in `order`, and -1 beside the others
    int *flaw;  // takes the first row that is no chromosome

    // Scratch, with `int_count` and `real_count` numbers for each row in flight.
    int *ints;
    T *reals;
    PoolMemory<T> pool;
    LoneRoute<T> *lone;  // CPU only: for each node and type
    int int_count;
    int real_count;

    int rows;
    int width;
    int split;  // what ends a route
};
