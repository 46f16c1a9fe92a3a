// Written by `make headers` from cpu_fallback/plans/reasons.py. Edit that file.
//
// Why a plan leaves customers out.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/plans/plan.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/fit.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

// A route of up to so many stops has every place tried, which takes the square of its length, and for a shipment every
// pair of places.
constexpr int MOST_TRIED = 50, MOST_FOR_PAIRS = 20;
// The ways to put a customer in.
constexpr int PLAIN = 0, AFTER_RELOAD = 1, BEFORE_RELOAD = 2;

template <class T> DEVICE bool is_feasible(const Tables<T> &tables, Route<T> route) {
    const Vehicle<T> &vehicle = *route.vehicle;
    if (excess_over(tables, vehicle, route.stops, route.size) > tables.load_tolerance) return false;
    if (has_bonds(tables) && bonds_at_end(tables, vehicle, route.stops, route.size, route.end)) return false;
    const Walk<T> walk = walk_along(tables, route, earliest_departure(tables, route));
    const Pair<bool, Leeway<T>> value1 = fits(tables, route, walk, leeway_of(tables, route));
    const bool fitting = value1.first;
    return fitting;
}

template <class T> DEVICE bool is_late(const Tables<T> &tables, Walk<T> walk) {
    return walk.times.late * tables.hard_windows > tables.time_tolerance;
}

// The reason that follows from the routes which would serve only these stops.
template <class T> DEVICE int reason_alone(const Tables<T> &tables, const ReasonJob<T> &job, Ints stops, int size) {
    int reason = NO_VEHICLE;
#pragma unroll 1
    for (int vehicle_type = 0, vehicle_type_end = tables.type_count; vehicle_type < vehicle_type_end; ++vehicle_type) {
        const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
        const Pair<int, int> value1 = permitted_depots(tables, vehicle.start, 0);
        const int low = value1.first;
        const int high = value1.second;
#pragma unroll 1
        for (int start = low, start_end = vehicle.count > 0 && suits(tables, vehicle, stops[0]) ? high : low; start <
                start_end; ++start) {
            const Pair<int, int> value2 = permitted_depots(tables, vehicle.end, start);
            const int first = value2.first;
            const int last = value2.second;
            const Walk<T> walk = visit(tables, vehicle, leave_at_once(tables, vehicle, start), stops[0]);
#pragma unroll 1
            for (int end = first, end_end = is_late(tables, walk) ? first : last; end < end_end; ++end) {
                const bool has_room = end == tables.nowhere || job.used[tables.type_count + end] <
                        tables.depots[end].max_arrivals;
                const int gains = has_room && job.used[vehicle_type] < vehicle.count ? NOT_WORTH_IT : NO_ROOM;
                if (gains > reason && is_feasible(tables, Route<T>{stops, size, &vehicle, start, end})) reason = gains;
            }
        }
    }
    return reason;
}

// The place with the least detour, among those that make neither the customer nor the next stop late.
template <class T> DEVICE int likeliest_place(const Tables<T> &tables, Route<T> route, int customer) {
    const Vehicle<T> &vehicle = *route.vehicle;
    int best = 0;
    T least = infinity<T>();
    Walk<T> walk = leave(tables, vehicle, route.start, earliest_departure(tables, route));
#pragma unroll 1
    for (int place = 0, place_end = route.size + 1; place < place_end; ++place) {
        const int following = stop_at(tables, route, place);
        const Walk<T> longer = visit(tables, vehicle, visit(tables, vehicle, walk, customer), following);
        walk = visit(tables, vehicle, walk, following);
        if (longer.distance - walk.distance < least && !is_late(tables, longer)) {
            best = place;
            least = longer.distance - walk.distance;
        }
    }
    return best;
}

// The route with a customer before the stop at `place`, and the delivery of its shipment before that at `later`.
template <class T> DEVICE Route<T> with_customer(const Tables<T> &tables, Route<T> route, Ints stops, int customer, int
        place, int later, int way) {
    int size = 0;
    const int delivery = delivery_of(tables, customer);
    const Vehicle<T> &vehicle = *route.vehicle;
#pragma unroll 1
    for (int k = 0, k_end = route.size + 1; k < k_end; ++k) {
        if (k == place) {
            if (TRIPS && way == AFTER_RELOAD && k > 0) {
                stops[size] = least_detour(tables, vehicle, route.stops[k - 1], customer);
                size = size + 1;
            }
            stops[size] = customer;
            size = size + 1;
        }
        if (k == later && delivery) {
            stops[size] = delivery;
            size = size + 1;
        }
        if (k < route.size) {
            if (TRIPS && way == BEFORE_RELOAD && k == later) {
                stops[size] = least_detour(tables, vehicle, stops[size - 1], route.stops[k]);
                size = size + 1;
            }
            stops[size] = route.stops[k];
            size = size + 1;
        }
    }
    return {stops, TRIPS ? without_empty_trips(tables, stops, size) : size, &vehicle, route.start, route.end};
}

// Whether a route has a feasible place for a customer. A long one has only its likeliest tried.
template <class T> DEVICE bool fits_in(const Tables<T> &tables, Route<T> route, Ints stops, int customer) {
    int first = 0;
    int last = route.size + 1;
    if (route.size > MOST_TRIED) {
        first = likeliest_place(tables, route, customer);
        last = first + 1;
    }
    const int ways = TRIPS && may_reload(tables, *route.vehicle, 0) ? BEFORE_RELOAD + 1 : PLAIN + 1;
    const bool spreads = delivery_of(tables, customer) > 0 && route.size <= MOST_FOR_PAIRS;
#pragma unroll 1
    for (int place = first, place_end = last; place < place_end; ++place) {
#pragma unroll 1
        for (int later = place, later_end = spreads ? last : place + 1; later < later_end; ++later) {
#pragma unroll 1
            for (int way = 0, way_end = ways; way < way_end; ++way) {
                if (is_feasible(tables, with_customer(tables, route, stops, customer, place, later, way))) return true;
            }
        }
    }
    return false;
}

// Whether some route of the plan has a feasible place for a customer.
template <class T> DEVICE bool fits_somewhere(const Tables<T> &tables, const ReasonJob<T> &job, Ints stops, int
        customer) {
    int served = 0;
#pragma unroll 1
    for (int index = 0, index_end = job.route_count; index < index_end; ++index) {
        const ScheduledRoute<T> &own = job.routes[index];
        const Vehicle<T> &vehicle = tables.fleet[job.routes[index].vehicle_type];
        const Route<T> route = Route<T>{job.customers + served, own.size, &vehicle, own.start, own.end};
        served = served + own.size;
        const bool is_barred = breaches_at_stop(tables, vehicle, customer, TRIPS ? 0 : own.size) > 0;
        if (!is_barred && fits_in(tables, route, stops, customer)) return true;
    }
    return false;
}

// Both ends of a shipment have the reason of the whole.
template <class T> DEVICE void note_reason(const Tables<T> &tables, const ReasonJob<T> &job, int row, Ints stops) {
    int customer = job.left_out[row];
    customer = pickup_of(tables, customer) ? pickup_of(tables, customer) : customer;
    stops[0] = customer;
    stops[1] = delivery_of(tables, customer);
    const int reason = reason_alone(tables, job, stops, stops[1] ? 2 : 1);
    job.reasons[row] = reason != NOT_WORTH_IT && fits_somewhere(tables, job, stops, customer) ? NOT_WORTH_IT : reason;
}
