// Written by `make headers` from cpu_fallback/replay/speeds.py. Edit that file.
//
// A drive through one day's step speeds, interval by interval. Days that are side by side read neighbouring speeds.
#pragma once
#include "dialect/basics.cuh"
#include "generated/replay/records.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// One for each day.
template <class T> DEVICE T *speeds_in(const Tables<T> &tables, const ReplayJob<T> &job, int leg, int interval) {
    return job.speeds + (job.roads[leg] * tables.intervals + interval) * job.days;
}

// The interval that holds a clock, and when its period began.
template <class T> DEVICE Pair<int, T> interval_at(const Tables<T> &tables, T clock) {
    const Place<T> place = place_of_clock(tables, 0, clock, false);
    return {place.entry, fma(place.laps, tables.period, tables.first_edge)};
}

// When an interval ends, in its period.
template <class T> DEVICE T end_of(const Tables<T> &tables, int interval) {
    return interval + 1 == tables.intervals ? tables.cycle : tables.spans[interval + 1].time;
}

template <class T> DEVICE Pair<int, T> interval_after(const Tables<T> &tables, int interval, T began) {
    const bool is_last = interval + 1 == tables.intervals;
    return {is_last ? 0 : interval + 1, is_last ? began + tables.cycle : began};
}

// The clock and the distance that is still ahead, after driving up to an edge at most. It also serves vectors.
template <class T> DEVICE Pair<T, T> drive_until(T edge, T speed, T clock, T ahead) {
    const T room = larger(edge - clock, T(0));
    const T time = ahead / speed;
    return {clock + smaller(time, room), time <= room ? 0 : larger(ahead - room * speed, T(0))};
}

// The distance that one period covers.
template <class T> DEVICE T lap_on_day(const Tables<T> &tables, const ReplayJob<T> &job, int leg, int day) {
    T lap = T(0);
#pragma unroll 1
    for (int interval = 0, interval_end = tables.intervals; interval < interval_end; ++interval) {
        lap += speeds_in(tables, job, leg, interval)[day] * (end_of(tables, interval) - tables.spans[interval].time);
    }
    return lap;
}

// A drive that outlasts a period skips all whole ones, and so ends within the next.
template <class T> DEVICE T arrive_on_day(const Tables<T> &tables, const ReplayJob<T> &job, int leg, int day, T clock, T
        ahead) {
    const Pair<int, T> value1 = interval_at(tables, clock);
    int interval = value1.first;
    T began = value1.second;
#pragma unroll 1
    for (int step = 0, step_end = 2 * tables.intervals + 3; step < step_end; ++step) {
        if (step == tables.intervals + 1) {
            const T lap = lap_on_day(tables, job, leg, day);
            const T laps = floor(ahead / lap);
            ahead = larger(ahead - laps * lap, T(0));
            began = fma(laps, tables.period, began);
            clock = began + tables.spans[interval].time;
        }
        const T speed = speeds_in(tables, job, leg, interval)[day];
        const Pair<T, T> value2 = drive_until(began + end_of(tables, interval), speed, clock, ahead);
        clock = value2.first;
        ahead = value2.second;
        if (ahead == 0) break;
        const Pair<int, T> value3 = interval_after(tables, interval, began);
        interval = value3.first;
        began = value3.second;
    }
    return clock;
}
