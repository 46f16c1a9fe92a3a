// A type's shift, which narrows the hours of its depots.
#pragma once
#include "routing/tables.cuh"

template <class T> DEVICE T shift_opens(const Tables<T> &tables, int vehicle_type, int start) {
    return larger(tables.depots[start].open, tables.type_rules[vehicle_type].open);
}

template <class T> DEVICE T shift_closes(const Tables<T> &tables, int vehicle_type, int end) {
    return smaller(tables.nodes[end].deadline, tables.type_rules[vehicle_type].close);
}

template <class T> DEVICE T last_departure(const Tables<T> &tables, int vehicle_type, int start) {
    const T last = smaller(tables.depots[start].latest_departure, tables.type_rules[vehicle_type].close);
    return larger(last, shift_opens(tables, vehicle_type, start));
}

// After the depot's last departure, which is a breach.
template <class T> DEVICE bool opens_too_late(const Tables<T> &tables, int vehicle_type, int start) {
    return tables.type_rules[vehicle_type].open > tables.depots[start].latest_departure;
}
