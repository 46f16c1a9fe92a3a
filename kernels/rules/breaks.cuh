// Breaks. One is taken before the departure or in waiting time if it fits there, and else only when it must be.
//
// `rested` counts those that have been taken.
#pragma once
#include "rules/records.cuh"
#include "rules/windows.cuh"

// A vehicle type, and the breaks that it has to take.
template <class T> struct Duty {
    int vehicle_type, break_count;
    T pace;
    Break<T> *breaks;
    bool pins;  // whether `breaks` is the route's own copy, in which each is narrowed to the start that it gets
};

// A clock, and how much of the time up to it went on breaks.
template <class T> struct Reached {
    T clock, paused;
    int rested;
};

template <class T> DEVICE Duty<T> duty_of(const Tables<T> &tables, int vehicle_type) {
    return {vehicle_type, tables.type_rules[vehicle_type].break_count, tables.fleet[vehicle_type].pace,
            tables.breaks + MOST_BREAKS * vehicle_type, false};
}

// Tells when it ends.
template <class T> DEVICE T take_break(const Duty<T> &duty, int rested, T start) {
    if (duty.pins) duty.breaks[rested].earliest = duty.breaks[rested].latest = start;
    return start + duty.breaks[rested].duration;
}

template <class T> DEVICE int rest_before(const Tables<T> &tables, const Duty<T> &duty, T departure) {
#pragma unroll 1
    for (int rested = 0; rested < duty.break_count; ++rested) {
        const Break<T> &own = duty.breaks[rested];
        if (own.earliest + own.duration - departure > tables.time_tolerance) return rested;
        take_break(duty, rested, own.earliest);
    }
    return duty.break_count;
}

// The arrival and, with `PIECES`, its `arc_piece`. A break makes the arc as much longer as the vehicle would have
// driven meanwhile. Under arrival functions, the arc is entered so much later instead.
template <bool PIECES, class T>
DEVICE Reached<T> rest_on_arc(const Tables<T> &tables, const Duty<T> &duty, Arc<T> arc, T clock, int rested,
                              Piece<T> &piece) {
    T paused = 0, length = arc.length, resumed = clock;
#pragma unroll 1
    for (;; ++rested) {
        const T entered = CURVES ? clock + paused : clock;
        const T arrival = larger(PIECES ? arrive_on_piece(tables, arc.road, entered, length, duty.pace, piece)
                                        : arrive(tables, arc.road, entered, length, duty.pace),
                                 resumed);
        const Break<T> *own = duty.breaks + rested;
        if (rested == duty.break_count || arrival - own->latest <= tables.time_tolerance)
            return {arrival, paused, rested};
        const T start =
            clock - own->latest > tables.time_tolerance ? own->earliest : own->latest;  // before the departure
        const T stopped = larger(start, resumed);
        resumed = larger(take_break(duty, rested, start), stopped), paused += resumed - stopped;
        if (!CURVES) length += distance_between(tables, arc.road, stopped, resumed) / duty.pace;
    }
}

// The start of the service, after an arc of this length.
template <class T>
DEVICE Reached<T> rest_at_stop(const Tables<T> &tables, const Duty<T> &duty, int node, T length, Reached<T> arrived,
                               Stay<T> &stay) {
    T clock = arrived.clock, paused = 0;
#pragma unroll 1
    for (int rested = arrived.rested;; ++rested) {
        stay = stay_at(tables, node, length, clock);
        const T start = tables.waiting ? larger(stay.open, clock) : clock;
        if (rested == duty.break_count) return {start, paused, rested};
        const Break<T> &own = duty.breaks[rested];
        const T begins = smaller(larger(clock, own.earliest), own.latest);
        const bool fits_in_waiting = begins + own.duration - start <= tables.time_tolerance;
        if (!fits_in_waiting && start + stay.service - own.latest <= tables.time_tolerance)
            return {start, paused, rested};
        const T ends = larger(take_break(duty, rested, begins), clock);
        paused += ends - larger(begins, clock), clock = ends;
    }
}

// Takes those that are left when the route ends.
template <class T> DEVICE void rest_after(const Duty<T> &duty, T clock, int rested) {
    for (int k = rested; k < duty.break_count; ++k)
        clock = take_break(duty, k, smaller(larger(clock, duty.breaks[k].earliest), duty.breaks[k].latest));
}

// How many pinned ones start outside their window, reach out of the shift, or overlap the one before.
template <class T> DEVICE int misplaced_breaks(const Tables<T> &tables, const Duty<T> &duty, T free, T closing) {
    int count = 0;
    for (int k = 0; k < duty.break_count; ++k) {
        const Break<T> &own = duty.breaks[k];
        const T start = own.earliest;
        count += larger(larger(own.open, free) - start, start - smaller(own.close, closing - own.duration)) >
                 tables.time_tolerance;
        free = larger(start + own.duration, free);
    }
    return count;
}
