// Written by `make headers` from cpu_fallback/splits/single.py. Edit that file.
//
// Scoring rows that each are one route.
//
// On the CPU a lane takes the next row as soon as its route ends. `job.ints` holds the size of each route of a block,
// or then its number in the pool; and after those a bit for each node.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/splits/records.cuh"
#include "generated/tables/records.cuh"

constexpr int BLOCK_ROWS = 2048;

template <class T> DEVICE int type_of_row(const RoutesJob<T> &job, int row) {
    return job.route_types != nullptr ? job.route_types[row] : 0;
}

template <class T> DEVICE T pin_of(const Tables<T> &tables, const RoutesJob<T> &job, int row) {
    return job.pins != nullptr ? job.pins[row] : not_a_number<T>();
}

// Whether a row's departure is one that its depot and its shift allow, if it pins one.
template <class T> DEVICE bool may_leave(const Tables<T> &tables, const RoutesJob<T> &job, int row, int customer) {
    const Vehicle<T> &vehicle = tables.fleet[type_of_row(job, row)];
    const T pin = pin_of(tables, job, row);
    const int start = start_depot(tables, vehicle, customer);
    const T first = first_departure(tables, vehicle, start);
    const T last = job.latest[start];
    return isnan(pin) || (first <= pin && pin <= (RULES ? larger(smaller(last, vehicle.close), first) : last));
}

// Copy a row's customers as they are checked. Tells how many they are, or -1 if the row is no route.
//
// `seen` has a bit for each node, and is left as empty as it was.
template <class T> DEVICE int copy_route(const Tables<T> &tables, const RoutesJob<T> &job, Long row, Ints stops, Ints
        seen) {
    Ints genes = job.genes + row * job.width;
    int size = 0;
    int strays = 0;
#pragma unroll 1
    while (size < job.width) {
        const int gene = genes[size];
        if (gene < tables.depot_count || gene >= tables.nowhere || ((seen[gene >> 5] >> (gene & 31)) & 1)) break;
        seen[gene >> 5] = seen[gene >> 5] | (1 << (gene & 31));
        stops[size] = gene;
        size = size + 1;
    }
#pragma unroll 1
    for (int position = 0, position_end = size; position < position_end; ++position) {
        seen[stops[position] >> 5] = 0;
    }
#pragma unroll 1
    for (int position = size, position_end = job.width; position < position_end; ++position) {
        strays = strays | (genes[position] + 1);
    }
    if (strays || !(0 <= type_of_row(job, int(row)) && type_of_row(job, int(row)) < tables.type_count)) return -1;
    return size > 0 && job.pins != nullptr && !may_leave(tables, job, int(row), stops[0]) ? -1 : size;
}

template <class T> DEVICE void write_no_route(const Tables<T> &tables, const RoutesJob<T> &job, int row, Totals<T>
        &totals) {
    clear_totals(totals);
    write_scores(tables, totals, job.scores, job.first + row);
}

// Write a row, once `totals` has its route.
template <class T> DEVICE void write_route_scores(const Tables<T> &tables, const RoutesJob<T> &job, int row, Totals<T>
        &totals, T departure) {
    totals.vehicles = 1;
    write_scores(tables, totals, job.scores, job.first + row);
    if (job.departures != nullptr) job.departures[row] = departure;
}

template <class T> DEVICE void write_walked(const Tables<T> &tables, const RoutesJob<T> &job, int row, Totals<T>
        &totals, Route<T> route, Measures<T> m) {
    clear_totals(totals);
    add_walked(tables, totals, route, m);
    write_route_scores(tables, job, row, totals, m.timetable.departure);
}

template <class T> DEVICE void write_settled(const Tables<T> &tables, const RoutesJob<T> &job, int row, Totals<T>
        &totals, Measures<T> m, T *values) {
    clear_totals(totals);
    add_measures(tables, totals, tables.fleet[type_of_row(job, row)], m);
    if (MEASURED) add_values(tables, totals, values);
    write_route_scores(tables, job, row, totals, m.timetable.departure);
}
