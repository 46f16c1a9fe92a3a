// Written by `make headers` from cpu_fallback/rules/records.py. Edit that file.
//
// A planner's rules as kernels read them.
#pragma once

constexpr int MOST_LOADS = 8, MOST_BREAKS = 4;  // kinds of load, and breaks of one type
constexpr int NO_TYPE = -1;  // in `types`, this leaves an optional customer out
constexpr int LEFT_OUT = -3;  // in the place of a route or of its type, for a customer who is in none

// Of one kind, over some stops in a row, as if they were a route.
template <class T> struct Load {
    T delivered;
    T picked_up;
    T peak;
};
