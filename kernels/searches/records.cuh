// Written by `make headers` from cpu_fallback/searches/records.py. Edit that file.
//
// The best plan of a search, and the jobs that keep it and that change a batch.
#pragma once
#include "routing/records.cuh"

// Kernels know a kind of change by its place in this list.
enum { ANYTHING, RETYPE, SWAP_CUSTOMERS, SWAP_TYPES };

// Of a hundred changes of any kind. The rest change a type alone.
constexpr int SHIFTS = 60, SHIFTS_OR_SWAPS = 85;
constexpr int RETYPES = 40;  // of a hundred shifts and swaps change a type too
constexpr int SINGLE = 70;  // of a hundred shifts, and of as many changes of type, take a single customer
constexpr int LONGEST_SHIFT = 3;

// What decides between two plans, and what is shown of the better.
template <class T> struct Standing {
    T fitness;
    T cost;
    int vehicles;
    int feasible;
};

template <class T> struct Incumbent {
    Standing<T> best;
    T least;  // the lowest fitness, feasible or not
    long long least_at;  // the iteration that found it
};

// Rows that have just been scored, and the best of all earlier ones.
template <class T> struct Keeping {
    ScoreColumns<T> scores;
    int *genes;
    int *types;  // or null
    Incumbent<T> *incumbent;
    int *best_genes;
    int *best_types;
    long long iteration;
    int rows;
    int width;
};

// A batch of sequences with their types, and a changed copy of each.
template <class T> struct Changing {
    int *genes;
    int *types;
    T *fitness;
    int *changed_genes;
    int *changed_types;
    T *changed_fitness;
    int *usable;  // the types that have vehicles, in order
    T *opens;  // each node's window
    T *closes;
    Incumbent<T> *incumbent;
    unsigned long long seed;
    T heat;  // the temperature, in the best plan's cost for each customer
    T costliest_stop;  // a plan that costs more for each customer takes an outlier
    int kind;
    int usable_count;
    int rows;
    int width;
};
