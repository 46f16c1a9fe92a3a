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
    T charge;  // of a user's measures, as a `Charge` has it
    T surcharge;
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
    int *customers;  // route after route with their reloads, and then those that are `left_out`
    ScheduledRoute<T> *routes;
    Stop<T> *stops;  // one for each of `customers`
    Vehicle<T> *vehicles;  // for each route, its type with the breaks that it pins
    T *breaks;  // takes `MOST_BREAKS` starts for each route
    T *values;  // takes for each route its value in each of a user's measures
    ScoreColumns<T> scores;
    int *ints;  // scratch, for `used`
    int int_count;
    int served;  // how many stops the routes have; only `TRIPS` needs it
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
    int *ints;  // scratch, for a route with up to three more stops
    int int_count;
    int route_count;
    int first;
    int rows;
};

// Rows that have been split and scored, and the arrays that tell of their stops and routes.
//
// Each array has a layer for each of its names, with an entry for each row and each node, or each of `most_routes`.
template <class T> struct DetailJob {
    int *order;  // `width` for each row, as a `ScoreJob` writes them; or a single route, padded with -1
    int *opens;  // likewise; or null for single routes, unless they may have reloads
    int *route_types;  // of single routes, or null for type 0
    T *departures;  // as a `ScoreJob` or a `RoutesJob` writes them, or null if all leave at once
    int *stop_counts;  // STOP_COUNTS
    T *stop_times;  // STOP_TIMES
    T *loads;  // one layer, with each kind of load in each entry
    int *route_counts;  // ROUTE_COUNTS
    T *route_measures;  // ROUTE_MEASURES, and then a user's own
    bool *feasible;  // one layer, of routes
    int *ints;  // scratch, for `used` and a route's stops
    T origin;  // the clock time that the tables call 0
    Long all_rows;  // of a layer
    int int_count;
    int most_routes;
    bool single;  // whether each row is one route
    int width;
    int first;
    int rows;
};
