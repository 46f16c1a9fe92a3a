// Written by `make headers` from cpu_fallback/dimensions/limits.py. Edit that file.
//
// The limits on a route's stops, distance and driving. Each stop or arc that ends past one is a breach.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// The breaches of an arc after which the route has so much distance and travel time.
template <class T> DEVICE int limits_on_arc(const Vehicle<T> &vehicle, T distance, T travel) {
    return int(distance > vehicle.max_distance) + int(travel > vehicle.max_travel_time);
}

template <class T> DEVICE int limits_at_stop(const Vehicle<T> &vehicle, int earlier_stops) {
    return int(earlier_stops >= vehicle.max_stops);
}
