// Written by `make headers` from cpu_fallback/plans/detail.py. Edit that file.
//
// The stops and routes of rows whose departures are settled, from one more walk.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/program.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/plans/plan.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

// How many of a row's first places hold a customer who is served.
template <class T> DEVICE int served_in(const Tables<T> &tables, const DetailJob<T> &job, Long row) {
    const Long top = row * job.width;
    int count = smaller(job.width, tables.nowhere - tables.depot_count);
#pragma unroll 1
    while (count > 0 && (job.opens != nullptr ? job.opens[top + count - 1] == LEFT_OUT : job.order[top + count - 1] <
            0)) {
        count -= 1;
    }
    return count;
}

// The type of the route that opens at a position, or ANY, or the mark of a reload.
template <class T> DEVICE int opened_at(const DetailJob<T> &job, Long row, int position) {
    if (job.opens != nullptr) return job.opens[row * job.width + position];
    return position ? ANY : job.route_types != nullptr ? job.route_types[row] : 0;
}

// What is on board after a stop is the demands of the later ones, and the pickups so far, on its trip.
template <class T> DEVICE void write_loads(const Tables<T> &tables, const DetailJob<T> &job, Long row, int served) {
    Ints order = job.order + row * job.width;
    const int kinds = RULES ? tables.load_count : 1;
#pragma unroll 1
    for (int kind = 0, kind_end = kinds; kind < kind_end; ++kind) {
        T *loads = job.loads + (row * tables.nowhere * kinds + kind);
        T load = T(0);
#pragma unroll 1
        for (int position = served - 1, position_end = -1; position > position_end; --position) {
            const int customer = order[position];
            loads[customer * kinds] = load;
            load += RULES ? segment_of(tables, customer, kind).delivered : tables.nodes[customer].demand;
            load = opened_at(job, row, position) == ANY ? load : 0;
        }
        if (RULES) {
#pragma unroll 1
            for (int position = 0, position_end = served; position < position_end; ++position) {
                load = opened_at(job, row, position) == ANY ? load : 0;
                load += segment_of(tables, order[position], kind).picked_up;
                loads[order[position] * kinds] += load;
            }
        }
    }
}

template <class T> DEVICE void write_times(const Tables<T> &tables, const DetailJob<T> &job, Long entry, T arrival, T
        start, T clock) {
    T *out = job.stop_times + entry;
    const Long stride = job.all_rows * tables.nowhere;
    out[0] = arrival + job.origin;
    out[stride] = start + job.origin;
    out[2 * stride] = clock + job.origin;
}

// Write again the times of the stops from `first` up to `last`, once the `Rested` vehicle has taken over.
//
// `times` are those of the other vehicle as it left the first.
template <class T> DEVICE void write_rested(const Tables<T> &tables, const DetailJob<T> &job, Long row, const Vehicle<T>
        &vehicle, int first, int last, Times<T> times) {
    Ints order = job.order + row * job.width;
    const Long top = row * tables.nowhere;
    const Long stride = job.all_rows * tables.nowhere;
    T *out = job.stop_times + (top + order[first]);
    const T delay = times.rested.clock - times.clock;
    const T value1 = out[stride] + delay;
    const T value2 = out[2 * stride] + delay;
    out[stride] = value1;
    out[2 * stride] = value2;
    times = times_of_rested(times);
#pragma unroll 1
    for (int position = first + 1, position_end = last; position < position_end; ++position) {
        const Arc<T> arc = arc_between(tables, order[position - 1], order[position]);
        const Leg<T> leg = cross(tables, vehicle, arc.road, arc.length, times);
        const Service<T> service = service_at(tables, vehicle, order[position], leg);
        times = times_after(tables, times, leg, service);
        write_times(tables, job, top + order[position], leg.arrival, service.start, times.clock);
    }
}

// Write one route of so many customers, in the order of `ROUTE_COUNTS` and `ROUTE_MEASURES`.
template <class T> DEVICE void write_measures(const Tables<T> &tables, const DetailJob<T> &job, Long entry, Route<T>
        route, int size, Measures<T> m) {
    Ints counts = job.route_counts + entry;
    T *out = job.route_measures + entry;
    const Long stride = job.all_rows * job.most_routes;
    if (MEASURED) {
        Sums<T> sums;
        m = with_values(tables, route, m, sums.values);
#pragma unroll 1
        for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
            out[(10 + k) * stride] = sums.values[k];
        }
    }
    counts[0] = size;
    counts[stride] = route.vehicle->number;
    counts[2 * stride] = route.start;
    counts[3 * stride] = route.end == tables.nowhere ? -1 : route.end;
    counts[4 * stride] = m.breaches;
    const T value1 = m.timetable.departure + job.origin;
    const T value2 = route_cost(tables, *route.vehicle, m);
    out[0] = value1;
    out[stride] = value2;
    out[2 * stride] = m.distance;
    out[3 * stride] = m.timetable.travel;
    out[4 * stride] = m.timetable.duration;
    out[(tables.waiting ? 5 : 7) * stride] = m.timetable.early;
    out[6 * stride] = m.timetable.late;
    out[8 * stride] = m.timetable.overtime;
    out[9 * stride] = m.excess_load;
    job.feasible[entry] = !broken(tables, m);
}

// A route with the depots that the split gave it.
template <class T> DEVICE Route<T> with_depots(const Tables<T> &tables, const DetailJob<T> &job, Ints used, const
        Vehicle<T> &vehicle, Ints stops, int size) {
    const int start = start_depot(tables, vehicle, stops[0]);
    int end = nearest_end(tables, vehicle, start, stops[size - 1]);
    if (tables.any_end && !job.single) {
        end = end_depot(tables, used, vehicle, start, stops[size - 1]);
        count_route(tables, used, vehicle.number, end);
    }
    return {stops, size, &vehicle, start, end};
}

// Write the customers of a route whose breaks are pinned.
template <class T> DEVICE void write_trip_stops(const Tables<T> &tables, const DetailJob<T> &job, Long row, int index,
        Route<T> route, T departure) {
    const Long top = row * tables.nowhere;
    const Long stride = job.all_rows * tables.nowhere;
    const Vehicle<T> &vehicle = *route.vehicle;
    Walk<T> walk = leave(tables, vehicle, route.start, departure);
#pragma unroll 1
    for (int position = 0, position_end = route.size; position < position_end; ++position) {
        const int stop = stop_at(tables, route, position);
        const Walk<T> before = walk;
        const Leg<T> leg = drive(tables, vehicle, walk, node_of(tables, stop));
        walk = call_at(tables, vehicle, before, stop, leg);
        if (stop >= 0) {
            Ints counts = job.stop_counts + (top + stop);
            const T start = service_at(tables, vehicle, stop, leg).start;
            counts[0] = index;
            counts[stride] = before.size;
            counts[2 * stride] = before.here;
            write_times(tables, job, top + stop, leg.arrival, start, walk.times.clock);
        }
    }
}

// A trip's times depend on its later stops. So each route is first written out with its reloads, after `used`.
template <class T> DEVICE void write_trip_routes(const Tables<T> &tables, const DetailJob<T> &job, Long row, int served,
        Ints used) {
    Ints order = job.order + row * job.width;
    Ints stops = used + (tables.type_count + tables.depot_count);
    int index = 0;
    int first = 0;
    PinnedVehicle<T> pinned;
#pragma unroll 1
    while (first < served) {
        int last = first;
        int size = 0;
#pragma unroll 1
        while (last < served && (last == first || opened_at(job, row, last) < 0)) {
            if (opened_at(job, row, last) <= RELOADED) {
                stops[size] = RELOADED - opened_at(job, row, last);
                size = size + 1;
            }
            stops[size] = order[last];
            size = size + 1;
            last = last + 1;
        }
        const Route<T> route = with_depots(tables, job, used, tables.fleet[opened_at(job, row, first)], stops, size);
        T departure = earliest_departure(tables, route);
        if (job.departures != nullptr) departure = job.departures[job.single ? row : row * job.width + index];
        write_trip_stops(tables, job, row, index, with_breaks_pinned(tables, route, departure, pinned), departure);
        const Measures<T> m = with_breaches(leaving_at(tables, route, departure), never_picked_up(tables, order, served,
                first, last - first));
        write_measures(tables, job, row * job.most_routes + index, route, last - first, m);
        index = index + 1;
        first = last;
    }
}

// Fill in a row of arrays that hold 0. One loop takes all its routes, which keeps a GPU's threads in step.
template <class T> DEVICE void write_row(const Tables<T> &tables, const DetailJob<T> &job, Long row, Ints used) {
    Ints order = job.order + row * job.width;
    const Long top = row * tables.nowhere;
    const Long stride = job.all_rows * tables.nowhere;
    const int served = served_in(tables, job, row);
    int index = -1;
    int vehicle_type = 0;
    T departure = T(0);
    Walk<T> walk = leave(tables, tables.fleet[0], 0, departure);
    int rested_at = 0;
    Times<T> rested_from = walk.times;
    forget_routes(tables, used);
    write_loads(tables, job, row, served);
#pragma unroll 1
    for (int node = 0, node_end = served == tables.nowhere - tables.depot_count ? tables.depot_count : tables.nowhere;
            node < node_end; ++node) {
        job.stop_counts[top + node] = -1;
    }
    if (TRIPS) {
        write_trip_routes(tables, job, row, served, used);
        return;
    }
#pragma unroll 1
    for (int position = 0, position_end = served; position < position_end; ++position) {
        const int customer = order[position];
        const int opened = opened_at(job, row, position);
        vehicle_type = opened == ANY ? vehicle_type : opened;
        const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
        if (opened != ANY) {
            index = index + 1;
            const int start = start_depot(tables, vehicle, customer);
            departure = first_departure(tables, vehicle, start);
            if (job.departures != nullptr) departure = job.departures[job.single ? row : row * job.width + index];
            walk = leave(tables, vehicle, start, departure);
        }
        Ints counts = job.stop_counts + (top + customer);
        const Leg<T> leg = drive(tables, vehicle, walk, customer);
        counts[0] = index;
        counts[stride] = walk.size;
        counts[2 * stride] = walk.here;
        const Service<T> service = service_at(tables, vehicle, customer, leg);
        T arrival = leg.arrival;
        walk = serve(tables, vehicle, walk, customer, leg);
        if (TIME_RULES) {
            if (leg.spared != 0 || service.spared != 0) {
                write_rested(tables, job, row, vehicle, rested_at, position, rested_from);
                arrival = leg.spared != 0 ? arrival : leg.rested.clock;
            }
            if (service.rested.clock < infinity<T>() && begins_to_rest(tables, vehicle, leg, service)) {
                rested_at = position;
                rested_from = walk.times;
            }
        }
        write_times(tables, job, top + customer, arrival, service.start, walk.times.clock);
        if (position + 1 == served || opened_at(job, row, position + 1) != ANY) {
            const Route<T> route = with_depots(tables, job, used, vehicle, order + (position + 1 - walk.size),
                    walk.size);
            const Leg<T> home = drive(tables, vehicle, walk, route.end);
            if (TIME_RULES && home.spared != 0) {
                write_rested(tables, job, row, vehicle, rested_at, position + 1, rested_from);
            }
            write_measures(tables, job, row * job.most_routes + index, route, route.size, finish(tables, route, walk,
                    home, departure));
        }
    }
}
