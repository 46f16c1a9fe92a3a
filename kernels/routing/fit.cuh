// Whether the routes of a warp's threads fit. Those that need a search wait for each other.
#pragma once
#include "generated/routing/fit.cuh"

constexpr int EIGHTHS_TO_SEARCH = 4;  // of a warp wait for a search before it runs

// What a thread knows of the stop that it tries.
struct Trial {
    bool tries;   // whether it has one
    bool passed;  // whether the search of the last turn has let it in
};

// The whole warp calls this. `leeway` is that of all but the last stop, and `keep()` takes the longer walk on a YES,
// which a lane that tries no stop gets too. A lane gets UNSURE until so many `eighths` of the `active` ones need a
// search, and then asks again. A walk with breaks is too large to be held through a search, so it asks once more.
template <class T, class Keep>
DEVICE int fit_in_warp(const Tables<T> &tables, const Route<T> &route, const Walk<T> &walk, Leeway<T> &leeway,
                       Trial &trial, bool active, Keep keep, int eighths = EIGHTHS_TO_SEARCH) {
    const bool tries = trial.tries && !(TIME_RULES && tables.best_departure && trial.passed);
    Leg<T> home = {};
    int fit = !tries ? YES : hopeless(tables, route, walk) ? NO : UNSURE;
    if (fit == UNSURE) {
        home = drive(tables, *route.vehicle, walk, route.end);
        fit = quick_fit(tables, route, walk, home, leeway);
    }
    const bool waits = tries && !is_sure(tables, fit);
    trial.passed = false;
    if (fit == YES && !waits) keep();
    if ((tables.delay_can_fit || has_limits(tables)) && enough_wait(waits, active, eighths) && waits) {
        const auto [fitting, narrowed] = second_look(tables, route, walk, home, leeway, fit);
        leeway = narrowed, trial.passed = fitting;
        if (!fitting) return NO;
        if (TIME_RULES && tables.best_departure) return UNSURE;
        keep();
        return YES;
    }
    return waits ? UNSURE : fit;
}
