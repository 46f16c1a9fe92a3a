// Skills, and the limits on a route's stops and distance. Each stop or arc that breaks one is a breach.
#pragma once
#include "routing/tables.cuh"

template <class T> DEVICE bool lacks_skills(const Tables<T> &tables, int vehicle_type, int node) {
    return tables.unskilled[tables.needs[node].skills * tables.type_count + vehicle_type];
}

template <class T> DEVICE int breaches_at(const Tables<T> &tables, int vehicle_type, int customer, int earlier_stops) {
    return lacks_skills(tables, vehicle_type, customer) + (earlier_stops >= tables.type_rules[vehicle_type].max_stops);
}

template <class T> DEVICE bool is_too_far(const Tables<T> &tables, int vehicle_type, T distance) {
    return distance > tables.type_rules[vehicle_type].max_distance;
}
