// Written by `make headers` from cpu_fallback/plans/records.py. Edit that file.
//
// The jobs on explicit plans.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/records.cuh"
#include "generated/tables/records.cuh"

constexpr int NO_VEHICLE = 0, NO_ROOM = 1, NOT_WORTH_IT = 2;  // why a customer is left out

// A route of an explicit plan. Checkpoints hold its reals, in this order.
template <class T> struct ScheduledRoute {
    T departure;  // NaN leaves it to the rules
    T cost;
    T distance;
    T travel;
    T duration;
    T early;
    T late;
    T overtime;
    T excess_load;
    T breaches;
    int size;
    int vehicle_type;
    int start;  // ANY leaves it to the rules
    int end;  // likewise
};

template <class T> struct Stop {
    T arrival;
    T start;
    T leave;
    // What has been delivered so far, if nothing is picked up.
    T load;
};

// One explicit plan.
template <class T> struct ScheduleJob {
    int *customers;  // route after route, and then those that are `left_out`
    ScheduledRoute<T> *routes;
    Stop<T> *stops;  // one for each of `customers`
    Vehicle<T> *vehicles;  // for each route, its type with the breaks that it pins
    T *breaks;  // takes `MOST_BREAKS` starts for each route
    ScoreColumns<T> scores;
    int *ints;  // scratch, for `used`
    int int_count;
    int left_out;
    int rows;  // the number of routes
};

// A row is a customer whom a scheduled plan leaves out.
template <class T> struct ReasonJob {
    int *customers;  // route after route
    ScheduledRoute<T> *routes;
    int *used;
    int *left_out;
    int *reasons;
    int *ints;  // scratch, for a route with one more stop
    int int_count;
    int route_count;
    int first;
    int rows;
};
