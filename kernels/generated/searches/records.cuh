// Written by `make headers` from cpu_fallback/searches/records.py. Edit that file.
//
// The jobs that keep a search's best plan, that change a batch, and that find each customer's neighbours.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/records.cuh"
#include "generated/tables/records.cuh"

// Of a hundred changes of any kind. The rest change a type alone.
constexpr int SHIFTS = 60, SHIFTS_OR_SWAPS = 85;
constexpr int RETYPES = 40;  // of a hundred shifts and swaps change a type too
constexpr int SINGLE = 70;  // of a hundred shifts, and of as many changes of type, take a single customer
constexpr int LONGEST_SHIFT = 3;
constexpr int CULLED_AMONG = 10;  // a cull replaces one row in so many

constexpr double WAIT_WEIGHT = 0.2, LATE_WEIGHT = 2.0;  // of forced waiting and lateness against driving, in how near two customers are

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
    Long least_at;  // the iteration that found it
};

// Rows that have just been scored, and the best of all earlier ones.
template <class T> struct Keeping {
    ScoreColumns<T> scores;
    int *genes;
    int *types;  // or null
    Incumbent<T> *incumbent;
    int *best_genes;
    int *best_types;
    Long iteration;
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
    int *ranking;  // for a cull: the rows, from the fittest on
    int *usable;  // the types that have vehicles, in order
    T *opens;  // each node's window
    T *closes;
    Incumbent<T> *incumbent;
    Key seed;
    T heat;  // the temperature, in the best plan's cost for each customer
    T costliest_stop;  // a plan that costs more for each customer takes an outlier
    int kind;
    int usable_count;
    int rows;
    int width;
};

// A row is a customer.
template <class T> struct NeighbourSearch {
    Node<T> *nodes;  // as heuristics should see them
    int *neighbours;  // `count` for each node
    T *remoteness;  // scratch, with `count` for each row in flight
    T pace;
    int count;
    int first;
    int rows;
};
