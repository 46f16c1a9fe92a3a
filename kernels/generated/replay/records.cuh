// Written by `make headers` from cpu_fallback/replay/records.py. Edit that file.
//
// The job of a replay.
//
// Where service times differ, its tables hold the nodes of many days, day after day. They hold the roads likewise, but
// only for what `speeds` cannot serve: arrival functions, breaks and a user's measures. Else they have one, for its
// edges.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/records.cuh"

// Of a plan's routes so far, on one day.
template <class T> struct DaySums {
    T cost;
    T duration;
    T late;
    T overtime;
    T travel;
    int broken_routes;
};

template <class T> struct ReplayedRoute {
    T departure;
    int first_leg;
    int size;
    int vehicle_type;
    int start;
    int end;
};

// A row is one plan on one day. A *cell* is that row's place in a result: `plan * days + day`.
template <class T> struct ReplayJob {
    int *first_routes;  // for each plan, and one more
    ReplayedRoute<T> *routes;
    PinnedVehicle<T> *vehicles;  // for each route, or null if no type has breaks
    int *destinations;  // for each leg, route after route: a customer, a reload's depot or the route's end
    int *roads;  // for each leg, on the first day
    T *speeds;  // by road, interval and day, and a vector's width more; null under arrival functions
    T *prizes;  // for each plan, those that it forgoes
    bool *is_sound;  // for each plan, whether it keeps the rules that are not about one route

    // The results. Those that are added to begin at 0.
    T *sums;  // a layer of `cells` for each
    int *late_stops;
    bool *feasible;
    int *late_days;  // for each leg
    T *arrivals;  // takes one for each leg and day
    T *slacks;  // likewise: how much later the service could have started, or the route have ended

    Long cells;
    int days;
    int roads_per_day;
    int nodes_per_day;  // 0 if all days share their nodes
    int first_plan;
    int plans;
    int rows;
};
