// Written by `make headers` from cpu_fallback/dimensions/shifts.py. Edit that file.
//
// A vehicle type's shift, which narrows the hours of its depots.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// A shift that opens after the depot's last departure is a breach.
template <class T> DEVICE int shift_at_start(const Tables<T> &tables, const Vehicle<T> &vehicle, int start) {
    return int(vehicle.open > tables.depots[start].latest_departure);
}

// The time by which a route must end, at a depot with this `close`.
template <class T> DEVICE T shift_at_end(const Vehicle<T> &vehicle, T close) {
    return RULES ? smaller(close, vehicle.close) : close;
}

template <class T> DEVICE T first_departure(const Tables<T> &tables, const Vehicle<T> &vehicle, int start) {
    return RULES ? larger(tables.depots[start].open, vehicle.open) : tables.depots[start].open;
}

template <class T> DEVICE T last_departure(const Tables<T> &tables, const Vehicle<T> &vehicle, int start) {
    const T last = tables.depots[start].latest_departure;
    return RULES ? larger(smaller(last, vehicle.close), first_departure(tables, vehicle, start)) : last;
}
