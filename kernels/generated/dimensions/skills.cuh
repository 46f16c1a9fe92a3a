// Written by `make headers` from cpu_fallback/dimensions/skills.py. Edit that file.
//
// Skills. Each stop that needs one which the vehicle lacks is a breach.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE int skills_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, int customer) {
    return tables.unskilled[tables.needs[customer].skills + vehicle.number];
}
