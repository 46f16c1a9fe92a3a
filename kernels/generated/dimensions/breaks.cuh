// Written by `make headers` from cpu_fallback/dimensions/breaks.py. Edit that file.
//
// Breaks. One is taken before the departure or in waiting time if it fits there, and else only when it must be.
//
// A wait that is too short for a break may still be its best place. So from there on a second, `Rested` vehicle is
// followed, for as long as it adds no lateness. Once the break must be taken, that one takes over if it is ahead.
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

// Whether the next break's window has opened, so that there may be a `Rested` vehicle.
template <class T> DEVICE bool may_rest(const Vehicle<T> &vehicle, int next_break, T clock) {
    return clock > vehicle.breaks[next_break].earliest;
}

template <class T> DEVICE Rested<T> not_rested(T clock) {
    return {infinity<T>(), T(0)};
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

// A leg with the drive of the `Rested` vehicle. That is given up if it meets a further break.
template <class T> DEVICE Leg<T> rested_on_arc(const Tables<T> &tables, const Vehicle<T> &vehicle, int road, Times<T>
        times, Leg<T> leg) {
    const Rested<T> value1 = times.rested;
    const T entered = value1.clock;
    const T detour = value1.travel;
    const T arrival = arrive(tables, road, entered, leg.length, vehicle.pace);
    if (is_overdue(tables, vehicle, times.next_break + 1, arrival)) return leg;
    if (leg.next_break == times.next_break) {
        const Rested<T> rested = Rested<T>{arrival, detour + (arrival - entered - (leg.arrival - times.clock))};
        return {leg.length, leg.arrival, leg.paused, leg.next_break, rested, leg.spared};
    }
    const T paused = entered - times.clock - detour;
    const T spared = vehicle.breaks[times.next_break].duration - paused;
    const bool is_ahead = leg.arrival - arrival > tables.time_tolerance;
    return is_ahead ? Leg<T>{leg.length, arrival, paused, times.next_break + 1, leg.rested, spared} : leg;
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
            const Leg<T> leg = Leg<T>{length, arrival, paused, next_break, not_rested(clock), T(0)};
            return {times.rested.clock < infinity<T>() ? rested_on_arc(tables, vehicle, road, times, leg) : leg, piece};
        }
        const T start = start_on_arc(tables, vehicle.breaks[next_break], clock);
        const T stopped = larger(start, resumed);
        resumed = larger(start + vehicle.breaks[next_break].duration, stopped);
        next_break = next_break + 1;
        paused += resumed - stopped;
        if (!CURVES) stretched += distance_between(tables, road, stopped, resumed) / vehicle.pace;
    }
}

// Whether a wait from `clock` to `start` reaches into a break's window, and gives a better `Rested` vehicle.
template <class T> DEVICE bool rests_in_wait(const Tables<T> &tables, const Break<T> &own, T clock, T start, Rested<T>
        rested) {
    const T begins = start_at_stop(own, clock);
    return start - begins > tables.time_tolerance && begins + own.duration <= rested.clock;
}

// Whether the `Rested` vehicle that leaves a stop has taken its break there.
template <class T> DEVICE bool begins_to_rest(const Tables<T> &tables, const Vehicle<T> &vehicle, Leg<T> leg, Service<T>
        service) {
    const Break<T> &own = vehicle.breaks[service.next_break];
    return service.next_break != leg.next_break || rests_in_wait(tables, own, leg.arrival, service.start, leg.rested);
}

// The clock and the breaks of the `Rested` vehicle, as those of one that drives on by itself.
template <class T> DEVICE Times<T> times_of_rested(Times<T> times) {
    const T clock = times.rested.clock;
    return {clock, times.travel, times.early, times.late, times.overtime, times.next_break + 1, not_rested(clock)};
}

// The `Rested` vehicle after a stop that the other starts to serve at `start`.
template <class T> DEVICE Rested<T> rested_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, int node, T
        length, int next_break, T start, Rested<T> rested) {
    const bool is_there = rested.clock < infinity<T>();
    if (!is_there) return rested;
    const Hours<T> hours = window_at_stop(tables, node, length, is_there ? rested.clock : start);
    const T begins = larger(hours.open, rested.clock);
    bool is_punctual = begins <= larger(hours.due, start) + tables.tie;
    if (TRIPS) is_punctual = is_punctual && begins <= hours.arrive_by + tables.tie;
    const bool is_kept = is_punctual && !is_overdue(tables, vehicle, next_break + is_there, begins + hours.service);
    return {is_kept ? begins + hours.service : infinity<T>(), rested.travel};
}

// The service after the breaks that fit in its waiting time, and those that it would put off for too long.
template <class T> DEVICE Service<T> breaks_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, int node, Leg<T>
        leg) {
    T clock = leg.arrival;
    int next_break = leg.next_break;
    Rested<T> rested = leg.rested;
    const T zero = T(0);
    T paused = zero;
    T spared = zero;
    T detour = zero;
#pragma unroll 1
    while (true) {
        const Hours<T> hours = window_at_stop(tables, node, leg.length, clock);
        const Break<T> &own = vehicle.breaks[next_break];
        const T start = tables.waiting ? larger(hours.open, clock) : clock;
        const T begins = start_at_stop(own, clock);
        const bool fits_in_waiting = begins + own.duration - start <= tables.time_tolerance;
        const bool rests = fits_in_waiting || is_overdue(tables, vehicle, next_break, start + hours.service);
        if (!rests) {
            const bool is_better = rests_in_wait(tables, own, clock, start, rested);
            const Rested<T> better = is_better ? Rested<T>{begins + own.duration, zero} : rested;
            const Rested<T> after = rested_at_stop(tables, vehicle, node, leg.length, next_break, start, better);
            const T jump = smaller(own.latest - hours.service, hours.close);
            return {hours, start, paused, jump, next_break, after, spared, detour};
        }
        const T ends = larger(begins + own.duration, clock);
        const bool takes_over = (rests && !fits_in_waiting) && ends - rested.clock > tables.time_tolerance;
        const T pause = takes_over ? rested.clock - clock : ends - larger(begins, clock);
        spared = takes_over ? own.duration + rested.travel - pause : spared;
        detour = takes_over ? rested.travel : detour;
        paused = rests ? paused + pause : paused;
        clock = takes_over ? rested.clock : rests ? ends : clock;
        next_break = next_break + rests;
        rested = rests ? not_rested(clock) : rested;
    }
}

// Write the starts of a leg's breaks. That of a `Rested` vehicle has been written already.
template <class T> DEVICE void note_breaks_on_arc(const Tables<T> &tables, const Vehicle<T> &vehicle, T *starts,
        Times<T> times, Leg<T> leg) {
#pragma unroll 1
    for (int k = times.next_break + (leg.spared != 0), k_end = leg.next_break; k < k_end; ++k) {
        starts[k] = start_on_arc(tables, vehicle.breaks[k], times.clock);
    }
}

// Write the starts of some breaks that follow each other from this clock on. Tells when they end.
template <class T> DEVICE T note_breaks_from(const Vehicle<T> &vehicle, T *starts, T clock, int first, int last) {
#pragma unroll 1
    for (int k = first, k_end = last; k < k_end; ++k) {
        starts[k] = start_at_stop(vehicle.breaks[k], clock);
        clock = larger(starts[k] + vehicle.breaks[k].duration, clock);
    }
    return clock;
}

// Write the starts of the breaks before a service, and that of a `Rested` vehicle which begins there.
template <class T> DEVICE void note_breaks_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, T *starts, Leg<T>
        leg, Service<T> service) {
    T clock = service.spared != 0 ? leg.rested.clock : leg.arrival;
    const bool took_over = service.spared != 0;
    clock = note_breaks_from(vehicle, starts, clock, leg.next_break + took_over, service.next_break);
    const Rested<T> rested = service.next_break == leg.next_break ? leg.rested : not_rested(clock);
    if (rests_in_wait(tables, vehicle.breaks[service.next_break], clock, service.start, rested)) {
        starts[service.next_break] = start_at_stop(vehicle.breaks[service.next_break], clock);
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
