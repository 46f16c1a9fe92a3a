// Written by `make headers` from cpu_fallback/splits/records.py. Edit that file.
//
// The job of every split's kernel.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/records.cuh"

// What ends a route: its load, any broken rule, a separator, or a cut that another kernel has made.
constexpr int CAPACITY = 0, FEASIBLE = 1, MARKED = 2, GIVEN = 3;
constexpr int FIRST_FIT = 5, OPTIMAL = 6;  // only `score_trips` knows these by a number
constexpr int PARKED = 4;  // `MARKED`, but it leaves out the optional customers after the last separator

// A customer's route of its own: its fitness, and its earliest walk up to the stop.
template <class T> struct LoneRoute {
    T fitness;
    Walk<T> walk;
};

// A piece of a population, with `rows` of `width` genes.
template <class T> struct ScoreJob {
    int *genes;
    int *types;  // a vehicle type for each gene, or null
    ScoreColumns<T> scores;
    Long first;  // the column of row 0
    int *order;  // takes each row's customers as its plan visits them
    int *opens;  // takes a route's type beside its first customer in `order`, and else -1 or RELOADED
    T *departures;  // takes each row's best departures, route by route, in a row of `width`
    int *flaw;  // takes the first row that is no chromosome
    bool *fits_alone;  // see `opening_type`; null if there are `types`, or no optional customers
    int *aside;  // for each row, how many genes at its front are left out

    // Scratch, with `int_count` and `real_count` numbers for each row in flight.
    int *ints;
    T *reals;
    PoolMemory<T> pool;
    int *stops;  // CPU only: for each row of `score_trips`, those of its routes
    LoneRoute<T> *lone;  // CPU only: for each node and type
    int int_count;
    int real_count;

    int rows;
    int width;
    int split;  // what ends a route
};

// A row is one route, padded with -1. Its place in `departures` takes the departure that it gets.
template <class T> struct RoutesJob : ScoreJob<T> {
    int *route_types;  // for each row, or null for type 0
    T *pins;  // for each row a departure or NaN; or null
    T *latest;  // for each depot, the last departure that may be pinned
};

// A piece of a population, and a copy of it in which those who are left out come first.
template <class T> struct AsideJob {
    int *genes;
    int *types;  // or null
    int *moved_genes;
    int *moved_types;  // null with `types`
    int *aside;  // takes for each row how many they are
    int rows;
    int width;
    bool parks;  // whether the split is `PARKED`
};
