// Written by `make headers` from cpu_fallback/splits/routes.py. Edit that file.
//
// What every split does as a row's routes open and close.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/fit.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/splits/records.cuh"
#include "generated/tables/records.cuh"

// The position of a row's first gene that has not been set aside.
template <class T> DEVICE int first_kept(const ScoreJob<T> &job, int row) {
    return RULES && job.aside != nullptr ? job.aside[row] : 0;
}

// The type of the route that a gene opens. It is negative if the customer is left out instead.
template <class T> DEVICE int type_at(const Tables<T> &tables, const ScoreJob<T> &job, Ints used, int customer, Ints
        types, int position) {
    return job.types != nullptr ? types[position] : opening_type(tables, used, job.fits_alone, customer);
}

// Leave out a customer of the row that begins at `top`. Such customers fill `order` from its end.
template <class T> DEVICE void leave_out(const Tables<T> &tables, const ScoreJob<T> &job, Totals<T> &totals, Long top,
        int customer) {
    add_omission(tables, totals, customer);
    if (job.order != nullptr) {
        const Long place = top + tables.nowhere - tables.depot_count - totals.unserved;
        job.order[place] = customer;
        job.opens[place] = LEFT_OUT;
    }
}

// Count a route whose `last` stop is known, and give it the depot that has room for it.
template <class T> DEVICE Route<T> count_closed(const Tables<T> &tables, Totals<T> &totals, Ints used, Route<T> nearest,
        int last) {
    const Vehicle<T> &vehicle = *nearest.vehicle;
    const int end = vehicle.end == ANY ? end_depot(tables, used, vehicle, nearest.start, last) : nearest.end;
    totals.vehicles += 1;
    totals.excess_vehicles += count_route(tables, used, vehicle.number, end);
    return {nearest.stops, nearest.size, &vehicle, nearest.start, end};
}

// A route that the split has found to fit needs no search among the departures that break it.
template <class T> DEVICE T ceiling_for(const Tables<T> &tables, Route<T> route, int tested_end, bool is_tested) {
    return (is_tested && route.size > 1) && route.end == tested_end ? fitting_ceiling(tables) : infinity<T>();
}

// Note a route down from place `first` on.
template <class T> DEVICE void write_order(const ScoreJob<T> &job, Long first, Route<T> route) {
#pragma unroll 1
    for (int k = 0, k_end = route.size; k < k_end; ++k) {
        job.order[first + k] = route.stops[k];
        job.opens[first + k] = k ? ANY : route.vehicle->number;
    }
}

// Note a route's customers down from place `first` on, and in `opens` its type and its reloads.
template <class T> DEVICE void write_trips(const Tables<T> &tables, const ScoreJob<T> &job, Long first, Route<T> route)
        {
    int opens = route.vehicle->number;
#pragma unroll 1
    for (int k = 0, k_end = route.size; k < k_end; ++k) {
        if (is_reload(tables, route.stops[k])) {
            opens = RELOADED - node_of(tables, route.stops[k]);
        } else {
            job.order[first] = route.stops[k];
            job.opens[first] = opens;
            first = first + 1;
            opens = ANY;
        }
    }
}

// Whether `optimal` weighs leaving a customer out after this type's route for it alone, which is then the last.
template <class T> DEVICE bool offers_omission(const Tables<T> &tables, const ScoreJob<T> &job, int customer, int
        vehicle_type) {
    return is_optional(tables, customer) && (job.types != nullptr || vehicle_type == tables.type_count - 1);
}

// Write a shortest path as `order` and `opens`. `links` has, for each cut, the one before and the type between.
template <class T> DEVICE void write_cuts(const ScoreJob<T> &job, int row, Ints genes, Ints links) {
    const Long top = Long(row) * job.width;
    int cut = job.width;
    const int kept = first_kept(job, row);
#pragma unroll 1
    for (int position = job.width - 1, position_end = -1; position > position_end; --position) {
        const bool opens = position == links[2 * cut];
        job.order[top + position] = genes[position];
        job.opens[top + position] = position < kept ? LEFT_OUT : opens ? links[2 * cut + 1] : ANY;
        cut = opens ? position : cut;
    }
}
