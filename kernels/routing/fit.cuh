// Whether the routes of a warp's threads fit. Those that need a search wait for each other.
#pragma once
#include "generated/routing/fit.cuh"

constexpr int EIGHTHS_TO_SEARCH = 4;  // of a warp wait for a search before it runs

// The whole warp calls this, and a lane that `tries` no stop gets YES. `leeway` is that of all but the last stop.
// A lane gets UNSURE until enough of the `active` ones need a search, and then asks again.
template <class T>
DEVICE int fit_in_warp(const Tables<T> &tables, const Route<T> &route, const Walk<T> &walk, Leeway<T> &leeway,
                       bool tries, bool active) {
    Leg<T> home = {};
    int fit = !tries ? YES : hopeless(tables, route, walk) ? NO : UNSURE;
    if (fit == UNSURE) {
        home = drive(tables, *route.vehicle, walk, route.end);
        fit = quick_fit(tables, route, walk, home, leeway);
    }
    if (tables.delay_can_fit && enough_wait(fit == UNSURE, active, EIGHTHS_TO_SEARCH) && fit == UNSURE) {
        const auto [fitting, narrowed] = delay_fits(tables, route, walk, home, leeway);
        fit = fitting ? YES : NO, leeway = narrowed;
    }
    return fit;
}
