// Written by `make headers` from cpu_fallback/dimensions/breaks.py. Edit that file.
//
// Breaks. One is taken before the departure or in waiting time if it fits there, and else only when it must be.
//
// Each loop here takes one break in a turn, and ends at the one after a vehicle's last, which starts at infinity.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

template <class T> DEVICE bool has_breaks(const Vehicle<T> &vehicle) {
    return TIME_RULES && vehicle.break_count > 0;
}

template <class T> DEVICE T earliest_end(const Vehicle<T> &vehicle, int number) {
    return vehicle.breaks[number].earliest + vehicle.breaks[number].duration;
}

// How many breaks fit before the departure.
template <class T> DEVICE int breaks_at_start(const Tables<T> &tables, const Vehicle<T> &vehicle, T departure) {
    int taken = 0;
#pragma unroll 1
    while (true) {
        const bool is_over = earliest_end(vehicle, taken) - departure <= tables.time_tolerance;
        if (!is_over) return taken;
        taken += is_over;
    }
}

// Whether the next break must start before this clock.
template <class T> DEVICE bool is_overdue(const Tables<T> &tables, const Vehicle<T> &vehicle, int next_break, T clock) {
    return clock - vehicle.breaks[next_break].latest > tables.time_tolerance;
}

// A break on an arc starts as late as it may, unless even that is before the arc was entered.
template <class T> DEVICE T start_on_arc(const Tables<T> &tables, const Break<T> &own, T entered) {
    return entered - own.latest > tables.time_tolerance ? own.earliest : own.latest;
}

template <class T> DEVICE T start_at_stop(const Break<T> &own, T clock) {
    return smaller(larger(clock, own.earliest), own.latest);
}

// The drive along an arc with the breaks that fall on it and, with `pieces`, its `arc_piece`.
//
// A break makes the arc as much longer as the vehicle would have driven meanwhile. Under arrival functions, the arc is
// entered so much later instead.
template <class T> DEVICE Pair<Leg<T>, Piece<T>> breaks_on_arc(const Tables<T> &tables, const Vehicle<T> &vehicle, int
        road, T length, Times<T> times, bool pieces) {
    T arrival = {};
    const T clock = times.clock;
    int next_break = times.next_break;
    T paused = T(0);
    T stretched = length;
    T resumed = clock;
    Piece<T> piece = Piece<T>{clock, clock};
#pragma unroll 1
    while (true) {
        const T entered = CURVES ? clock + paused : clock;
        if (pieces) {
            const Pair<T, Piece<T>> value1 = arrive_on_piece(tables, road, entered, stretched, vehicle.pace);
            arrival = value1.first;
            piece = value1.second;
        } else {
            arrival = arrive(tables, road, entered, stretched, vehicle.pace);
        }
        arrival = larger(arrival, resumed);
        if (!is_overdue(tables, vehicle, next_break, arrival)) {
            return {Leg<T>{length, arrival, paused, next_break}, piece};
        }
        const T start = start_on_arc(tables, vehicle.breaks[next_break], clock);
        const T stopped = larger(start, resumed);
        resumed = larger(start + vehicle.breaks[next_break].duration, stopped);
        next_break = next_break + 1;
        paused += resumed - stopped;
        if (!CURVES) stretched += distance_between(tables, road, stopped, resumed) / vehicle.pace;
    }
}

// The service after the breaks that fit in its waiting time, and those that it would put off for too long.
template <class T> DEVICE Service<T> breaks_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, int node, Leg<T>
        leg) {
    T clock = leg.arrival;
    T paused = T(0);
    int next_break = leg.next_break;
#pragma unroll 1
    while (true) {
        const Hours<T> hours = window_at_stop(tables, node, leg.length, clock);
        const Break<T> &own = vehicle.breaks[next_break];
        const T start = tables.waiting ? larger(hours.open, clock) : clock;
        const T begins = start_at_stop(own, clock);
        const bool fits_in_waiting = begins + own.duration - start <= tables.time_tolerance;
        const bool rests = fits_in_waiting || is_overdue(tables, vehicle, next_break, start + hours.service);
        if (!rests) return {hours, start, paused, smaller(own.latest - hours.service, hours.close), next_break};
        const T ends = larger(begins + own.duration, clock);
        paused = rests ? paused + (ends - larger(begins, clock)) : paused;
        clock = rests ? ends : clock;
        next_break += rests;
    }
}

// Write the starts of the breaks on a leg, and of those that follow it, up to `next_break`.
template <class T> DEVICE void note_breaks(const Tables<T> &tables, const Vehicle<T> &vehicle, T *starts, Times<T>
        times, Leg<T> leg, int next_break) {
#pragma unroll 1
    for (int k = times.next_break, k_end = leg.next_break; k < k_end; ++k) {
        starts[k] = start_on_arc(tables, vehicle.breaks[k], times.clock);
    }
    T clock = leg.arrival;
#pragma unroll 1
    for (int k = leg.next_break, k_end = next_break; k < k_end; ++k) {
        starts[k] = start_at_stop(vehicle.breaks[k], clock);
        clock = larger(starts[k] + vehicle.breaks[k].duration, clock);
    }
}

// A pinned break that starts outside its window, reaches out of the shift or overlaps another is a breach.
template <class T> DEVICE int breaks_at_end(const Tables<T> &tables, const Vehicle<T> &vehicle, T *starts, T opening, T
        closing) {
    int count = 0;
    T free = opening;
#pragma unroll 1
    for (int k = 0, k_end = vehicle.break_count; k < k_end; ++k) {
        const Break<T> &own = vehicle.breaks[k];
        const T start = starts[k];
        const T off = larger(larger(own.open, free) - start, start - smaller(own.close, closing - own.duration));
        count = count + (off > tables.time_tolerance);
        free = larger(start + own.duration, free);
    }
    return count;
}

// The time that a route is busy, with the breaks that must fall between its departure and its end.
template <class T> DEVICE T with_breaks(const Vehicle<T> &vehicle, T busy, T first, T last) {
#pragma unroll 1
    for (int k = 0, k_end = vehicle.break_count; k < k_end; ++k) {
        if (vehicle.breaks[k].latest < last && earliest_end(vehicle, k) > first) busy += vehicle.breaks[k].duration;
    }
    return busy;
}
