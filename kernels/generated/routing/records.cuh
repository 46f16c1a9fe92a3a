// Written by `make headers` from cpu_fallback/routing/records.py. Edit that file.
//
// A route's walk and its measures, a plan's totals, and the jobs of this folder.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/tables/records.cuh"

constexpr int SETTLED = -1;  // in the place of a range of departures, when none is left to search
constexpr int POOL_ROUTES = 32;  // how many routes a GPU's thread may have in a pool
constexpr int POOL_STOPS = 384;  // in a scan, how many stops it may have there before the next route's own

// A vehicle about to leave `here`, and what it has added up since its depot.
template <class T> struct Walk {
    int here;
    // How many customers it has served.
    int size;
    int reloads;
    // The absent arcs that it has taken, and the times that it has broken one of a planner's rules.
    int breaches;
    T distance;
    Times<T> times;
    Load<T> load;
};

// The times of a whole route, which all depend on its departure.
template <class T> struct Timetable {
    T departure;
    T travel;
    T duration;
    T early;
    T late;
    T overtime;
};

// All that decides a route's cost and whether it is feasible.
template <class T> struct Measures {
    Timetable<T> timetable;
    T distance;
    T excess_load;
    int breaches;
    // It is 0 until `measuring.py` adds a user's own measures.
    Charge<T> charge;
};

// What is known of the departures at which a growing route may fit.
template <class T> struct Leeway {
    // A departure that gives the last stop the same clock as the earliest does, and breaks nothing more.
    T harmless;
    // No later departure fits.
    T latest;
};

// A vehicle type whose breaks can start only when they do on one route.
template <class T> struct PinnedVehicle {
    Vehicle<T> vehicle;
    T starts[MOST_BREAKS];
};

// A route that waits in a pool for its best departure.
template <class T> struct PooledRoute {
    Measures<T> measures;  // with the best timetable so far
    T ceiling;  // a departure with more time violation is of no interest
    T begin;  // its earliest walk's clock after the last stop; then the first departure worth a probe
    int rested;  // the range of departures that is to be searched next, or SETTLED
    int first;  // where its stops begin
    int size;
    int vehicle_type;
    int start;
    int end;
};

// Scratch for a pool. Routes that leave at once need none.
template <class T> struct PoolMemory {
    PooledRoute<T> *routes;
    int *queue;  // routes in the order in which they are settled; on the CPU, a hash table follows
    T *values;  // for each route, its value in each of a user's measures
    int size;  // CPU only: room in `routes`
    int memo_size;  // CPU only: how many settled routes are kept for the rows to come
};

// The sums of a plan's routes so far.
template <class T> struct Totals {
    T cost;
    T distance;
    T travel;
    T duration;
    T early;
    T late;
    T overtime;
    T excess_load;
    T priority;  // of the customers that are left out
    T surcharge;  // of a user's measures
    int breaches;
    int vehicles;
    int excess_vehicles;
    int unserved;
    bool broken;  // whether a route breaks a rule
    T values[MOST_MEASURES];  // in a user's measures
};

// Where scores go, with a column for each plan.
template <class T> struct ScoreColumns {
    T *measures;  // the rows that `write_scores` names, and then those of a user's measures
    int *counts;  // the rows that `write_scores` names
    bool *feasible;
    Long stride;  // the length of a row
};

// A GPU's launch of many jobs. They share its scratch, and each has a *team* of blocks.
template <class T> struct JobBatch {
    Key jobs;  // their address
    int *ints;
    int int_count;
    int team;  // how many blocks
};

// A row is one arc at one departure.
template <class T> struct TravelTimeJob {
    int *origins;
    int *destinations;
    T *departures;  // or null, and `times` then takes the arcs' lengths
    T *times;
    int rows;
};
