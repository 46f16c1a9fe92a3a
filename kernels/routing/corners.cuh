// The shortest duration over a range of departures in which nobody is early or late.
//
// Such a route is a plain chain of arcs and services. All corners of its clock, as a function of the
// departure, are carried along it in one pass; each arc adds those at which it leaves or arrives on an edge.
#pragma once
#include "routing/route.cuh"

// How many corners one pass carries, on its thread's stack. It takes a wider range in several passes.
constexpr int CORNERS = 32;

template <class T> struct Corners {
    T departure[CORNERS], value[CORNERS];
};

// Adds the corner at which the function reaches `value`. With no room left, the range loses its end.
template <class T> DEVICE int insert_corner(Corners<T> &corners, int count, int index, T previous, T value) {
    T *departures = corners.departure, *values = corners.value;
    const T share = (value - previous) / (values[index] - previous);
    const T departure = fma(share, departures[index] - departures[index - 1], departures[index - 1]);
    count = smaller(count + 1, CORNERS);
#pragma unroll 1
    for (int k = count - 1; k > index; --k) departures[k] = departures[k - 1], values[k] = values[k - 1];
    departures[index] = departure;
    values[index] = value;
    return count;
}

// Adds to every value, and turns clocks into positions or positions into clocks. Tells the new count.
template <class T>
DEVICE int carry(const Tables<T> &tables, Corners<T> &corners, int count, int road, T added, bool to_position) {
    T *values = corners.value, previous = values[0];
    Place<T> place = to_position ? place_of_clock(tables, road, previous + added, false)
                                 : place_of_position(tables, road, T(0), previous + added, false);
    const T lap = tables.roads[road].lap;
    for (int spans_left = tables.intervals + 1, index = 0;; --spans_left) {  // the range covers one period at most
        const Span<T> *span = tables.spans + place.entry;
        const bool wraps = place.entry == (road + 1) * tables.intervals - 1,
                   endless = spans_left == 0 || (wraps && tables.repeats == 0);
        const T time = fma(place.laps, tables.period, tables.first_edge), position = place.laps * lap;
        const T x = (to_position ? time + span->time : position + span->position) - added;
        const T y = to_position ? position + span->position : time + span->time;
        const T slope = to_position ? span->speed : span->pace;
        const T until = (to_position ? time + (wraps ? tables.period : span[1].time)
                                     : position + (wraps ? lap : span[1].position)) -
                        added;
#pragma unroll 1
        for (; index < count && (endless || index == 0 || values[index] <= until); ++index) {
            previous = values[index];
            values[index] = fma(previous - x, slope, y);
        }
        if (index == count) return count;
        if (previous < until) count = insert_corner(corners, count, index, previous, until);
        place.entry += wraps ? 1 - tables.intervals : 1;
        place.laps += wraps ? tables.repeats : 0;
    }
}

// The earliest of the departures from `first` to `last` that give the shortest duration.
template <class T, class Stops>
DEVICE T shortest_between(const Tables<T> &tables, const Route<T, Stops> &route, T first, T last) {
    Corners<T> corners;
    T *departures = corners.departure, *values = corners.value, best = first, least = -1;
    while (first < last) {
        departures[0] = values[0] = first;
        departures[1] = values[1] = last;
        int count = 2, here = route.start;
        T service = 0;
        for (int position = 0; position <= route.size; ++position) {
            const int destination = position < route.size ? route.stops[position] : route.end;
            const Arc<T> arc = arc_between(tables, here, destination);
            if (arc.length > 0) {
                count = carry(tables, corners, count, arc.road, service, true);
                count = carry(tables, corners, count, arc.road, arc.length * route.vehicle->pace, false);
                service = 0;
            }
            here = destination;
            service += tables.nodes[destination].service;
        }
#pragma unroll 1
        for (int k = 0; k < count; ++k) {
            const T duration = values[k] - departures[k] + service;
            if (duration < least - tables.tie || least < 0) best = departures[k], least = larger(duration, T(0));
        }
        first = larger(departures[count - 1], fma(fabs(first) + tables.tie, tables.epsilon, first));
    }
    return best;
}
