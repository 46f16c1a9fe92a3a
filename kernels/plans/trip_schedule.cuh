// The timetable of one route under a planner's rules.
#pragma once
#include "rules/departure.cuh"

// `starts` may be null. From `first` on it has the route's pinned breaks or NaN, and takes the start of each.
template <class T>
DEVICE Measures<T> schedule_trip(const Tables<T> &tables, const ScheduledRoute<T> &scheduled,
                                 const Route<T, const int *> &route, Stop<T> *stops, T *starts, int first) {
    Duty<T> duty = duty_of(tables, scheduled.vehicle_type);
    Break<T> own[MOST_BREAKS];
    for (int k = 0; k < duty.break_count; ++k) {
        own[k] = duty.breaks[k];
        if (starts && starts[first + k] == starts[first + k]) own[k].earliest = own[k].latest = starts[first + k];
    }
    duty.breaks = own;
    const T departure =
        scheduled.departure == scheduled.departure ? scheduled.departure : settle_trip(tables, duty, route).departure;
    duty.pins = true;
    Trip<T> trip = set_out(tables, duty, route.start, departure);
    Call<T> call;
#pragma unroll 1
    while (true) {
        const int node = trip.size < route.size ? route.stops[trip.size] : route.end;
        call = next_call(tables, duty, trip, node);
        if (trip.size == route.size) break;
        trip = after_call(tables, duty, trip, node, call);
        stops[trip.size - 1] = {call.arrived.clock, call.started.clock, trip.walk.clock, 0};
    }
    rest_after(duty, call.arrived.clock, call.started.rested);
    for (int k = 0; starts && k < duty.break_count; ++k) starts[first + k] = own[k].earliest;
    Measures<T> m =
        with_load(tables, duty.vehicle_type, route, end_trip(tables, duty, route, trip.walk, call, departure));
    m.breaches += misplaced_breaks(tables, duty, shift_opens(tables, duty.vehicle_type, route.start),
                                   shift_closes(tables, duty.vehicle_type, route.end));
    return m;
}
