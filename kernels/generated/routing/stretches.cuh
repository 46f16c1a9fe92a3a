// Written by `make headers` from cpu_fallback/routing/stretches.py. Edit that file.
//
// An arc as a user's measures see it: whole, and cut where its speed changes and at its breaks.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/program.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// Once a drive has crossed so many edges more than one period has, the rest is one stretch at its mean speed.
constexpr int MOST_EDGES = 4096;
// A drive of up to so many margins is no stretch: the search for a departure passes a corner by one or two.
constexpr int SLIVER = 16;

// Best departures land on edges and windows. Without its last bits, such a clock is always on the same side.
template <class T> DEVICE T users_clock(const Tables<T> &tables, T clock) {
    return clock + tables.clock_grid - tables.clock_grid + tables.origin;
}

template <class T> DEVICE T sliver_at(const Tables<T> &tables, T clock) {
    return margin(tables, clock) * T(SLIVER);
}

template <class T> DEVICE Drive<T> part_of(const Tables<T> &tables, Drive<T> arc, T clock, T distance, T time, T speed)
        {
    const T begins = users_clock(tables, clock);
    return {arc.vehicle_type, arc.departure, arc.origin, arc.destination, begins, distance, time, speed, arc.load};
}

// A road's speed at a clock, and the next edge.
template <class T> DEVICE Pair<T, T> speed_until(const Tables<T> &tables, int road, T clock) {
    if (tables.intervals == 0) return {T(1), infinity<T>()};
    const Place<T> place = place_of_clock(tables, road, clock, tables.gridded);
    const Piece<T> value1 = speed_ahead(tables, road, place, T(0), tables.gridded);
    const T speed = value1.slope;
    const T room = value1.room;
    return {speed, clock + room};
}

// Measure a drive with no break in it, over the distance that is `left`.
template <class T> DEVICE void add_stretches(const Tables<T> &tables, Sums<T> &sums, Drive<T> arc, int road, T pace, T
        clock, T until, T left) {
    const T near = sliver_at(tables, until);
    int edges = tables.intervals + MOST_EDGES;
    const T factor = T(1) / pace;
    const Pair<T, T> value1 = speed_until(tables, road, clock);
    T speed = value1.first;
    T edge = value1.second;
#pragma unroll 1
    while (edge < until - near && edges > 0) {
        const T ends = edge;
        edges = edges - 1;
        const Pair<T, T> value2 = speed_until(tables, road, ends + near);
        const T following = value2.first;
        edge = value2.second;
        if (following != speed && ends - clock > near) {
            const T distance = smaller(speed * factor * (ends - clock), left);
            measures_on_stretch(tables, sums, part_of(tables, arc, clock, distance, ends - clock, speed * factor));
            clock = ends;
            left = left - distance;
        }
        speed = following;
    }
    speed = edges > 0 ? speed * factor : left / (until - clock);
    measures_on_stretch(tables, sums, part_of(tables, arc, clock, left, left / speed, speed));
}

// Measure a leg whose breaks are pinned. `ends` has all but its clock, distance, time and speed.
template <class T> DEVICE void add_arc(const Tables<T> &tables, Sums<T> &sums, const Vehicle<T> &vehicle, int road,
        Drive<T> ends, Times<T> times, Leg<T> leg) {
    T clock = times.clock;
    T left = leg.length;
    const T pace = vehicle.pace;
    const T time = larger(leg.arrival - clock - leg.paused, left * pace * tables.fastest);
    const Drive<T> arc = part_of(tables, ends, clock, left, time, time > 0 ? left / time : time);
    measures_on_arc(tables, sums, arc);
    if (!(has_stretches(tables) && left > 0)) return;
    if (CURVES) {
        measures_on_stretch(tables, sums, arc);
        return;
    }
    if (TIME_RULES) {
#pragma unroll 1
        for (int k = times.next_break, k_end = leg.next_break; k < k_end; ++k) {
            const T start = start_on_arc(tables, vehicle.breaks[k], times.clock);
            if (start - clock > sliver_at(tables, clock)) {
                const T distance = smaller(distance_between(tables, road, clock, start) / pace, left);
                add_stretches(tables, sums, arc, road, pace, clock, start, distance);
                left -= distance;
            }
            clock = larger(start + vehicle.breaks[k].duration, clock);
        }
    }
    if (left > 0) add_stretches(tables, sums, arc, road, pace, clock, leg.arrival, left);
}
