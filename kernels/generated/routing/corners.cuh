// Written by `make headers` from cpu_fallback/routing/corners.py. Edit that file.
//
// The shortest duration over a range of departures in which nobody is early or late.
//
// Such a route is a plain chain of arcs and services. All corners of its clock, as a function of the departure, are
// carried along it in one pass; each arc adds those at which it leaves or arrives on an edge.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// How many corners one pass carries, on its thread's stack. A wider range takes several passes.
constexpr int CORNERS = 32;
// Stops.
constexpr int LONG_ROUTE = 100;

template <class T> struct Corners {
    T departure[CORNERS];
    T value[CORNERS];  // the clock or the position that it leads to
};

// Add the corner at which the function reaches `value`. With no room left, the range loses its end.
template <class T> DEVICE int insert_corner(Corners<T> &corners, int count, int index, T previous, T value) {
    T *departures = corners.departure;
    T *values = corners.value;
    const T share = (value - previous) / (values[index] - previous);
    const T departure = fma(share, departures[index] - departures[index - 1], departures[index - 1]);
    count = smaller(count + 1, CORNERS);
#pragma unroll 1
    for (int k = count - 1, k_end = index; k > k_end; --k) {
        const T value1 = departures[k - 1];
        const T value2 = values[k - 1];
        departures[k] = value1;
        values[k] = value2;
    }
    departures[index] = departure;
    values[index] = value;
    return count;
}

// Add to every value, and turn clocks into positions or back. If it `grows`, it gains corners. Tells the count.
template <class T> DEVICE int carry(const Tables<T> &tables, Corners<T> &corners, int count, int road, T added, bool
        to_position, bool grows) {
    Place<T> first = {};
    T x = {};
    T until = {};
    T slope = {};
    T y = {};
    T *values = corners.value;
    const T zero = T(0);
    if (to_position) {
        first = place_of_clock(tables, road, values[0] + added, false);
    } else {
        first = place_of_position(tables, road, zero, values[0] + added, false);
    }
    T laps = first.laps;
    int entry = first.entry;
    const T lap = tables.roads[road].lap;
    int index = 0;
    T previous = values[0];
    const int last_entry = (road + 1) * tables.intervals - 1;
    // the range covers one period at most
#pragma unroll 1
    for (int spans_left = tables.intervals + 1, spans_left_end = -1; spans_left > spans_left_end; --spans_left) {
        const Span<T> &span = tables.spans[entry];
        const bool wraps = entry == last_entry;
        const T time = fma(laps, tables.period, tables.first_edge);
        const T position = laps * lap;
        if (to_position) {
            x = time + span.time;
            y = position + span.position;
            slope = span.speed;
            until = time + (wraps ? tables.period : (&span)[1].time);
        } else {
            x = position + span.position;
            y = time + span.time;
            slope = span.pace;
            until = position + (wraps ? lap : (&span)[1].position);
        }
        x = x - added;
        until = until - added;
        const bool endless = spans_left == 0 || (wraps && tables.repeats == 0);
#pragma unroll 1
        while (index < count && (endless || index == 0 || values[index] <= until)) {
            previous = values[index];
            values[index] = fma(previous - x, slope, y);
            index += 1;
        }
        if (index == count) break;
        if (grows && previous < until) count = insert_corner(corners, count, index, previous, until);
        entry += wraps ? 1 - tables.intervals : 1;
        laps = wraps ? laps + tables.repeats : laps;
    }
    return count;
}

// The earliest of the departures from `first` to `last` that give the shortest duration.
//
// A long route has too many corners to carry all. Its first pass only samples the range, and since a duration shrinks
// by at most the time that passes, later passes skip what cannot beat the best sample.
template <class T> DEVICE T shortest_between(const Tables<T> &tables, Route<T> route, T first, T last) {
    Corners<T> corners;
    T *departures = corners.departure;
    T *values = corners.value;
    T best = first;
    T least = T(-1);
    T sampled = infinity<T>();
    bool samples = route.size > LONG_ROUTE;
#pragma unroll 1
    while (first < last) {
        int count = samples ? CORNERS : 2;
        int here = route.start;
        T service = T(0);
#pragma unroll 1
        for (int k = 0, k_end = count; k < k_end; ++k) {
            departures[k] = fma(last - first, T(k) / T(count - 1), first);
            values[k] = departures[k];
        }
        departures[count - 1] = last;
        values[count - 1] = departures[count - 1];
#pragma unroll 1
        for (int position = 0, position_end = route.size + 1; position < position_end; ++position) {
            const int destination = position < route.size ? route.stops[position] : route.end;
            const Arc<T> arc = arc_between(tables, here, destination);
            if (arc.length > 0) {
                count = carry(tables, corners, count, arc.road, service, true, !samples);
                count = carry(tables, corners, count, arc.road, arc.length * route.vehicle->pace, false, !samples);
                service = T(0);
            }
            here = destination;
            service = service + tables.nodes[destination].service;
        }
        T duration = least;
#pragma unroll 1
        for (int k = 0, k_end = count; k < k_end; ++k) {
            duration = values[k] - departures[k] + service;
            if (samples) {
                sampled = smaller(duration, sampled);
            } else if (duration < least - tables.tie || least < 0) {
                best = departures[k];
                least = larger(duration, T(0));
            }
        }
        if (!samples) {
            const T hopeless = sampled < infinity<T>() ? larger(duration - smaller(sampled, least) -
                    tables.time_tolerance, T(0)) : 0;
            first = larger(departures[count - 1] + hopeless, fma(fabs(first) + tables.tie, tables.epsilon, first));
        }
        samples = false;
    }
    return best;
}
