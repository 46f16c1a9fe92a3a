// Written by `make headers` from cpu_fallback/rules/records.py. Edit that file.
//
// A planner's rules as kernels read them.
#pragma once

constexpr int MOST_LOADS = 8, MOST_BREAKS = 4;  // kinds of load, and breaks of one type
constexpr int NO_TYPE = -1;  // in `types`, this leaves an optional customer out
constexpr int LEFT_OUT = -3;  // in the place of a route or of its type, for a customer who is in none
constexpr int NO_VEHICLE = 0, NO_ROOM = 1, NOT_WORTH_IT = 2;  // why a customer is left out

// A node's rules. Its `Node` spans all its windows, and has the first kind of its demand.
template <class T> struct Needs {
    T setup;
    T prize;
    T priority;
    int first_window;
    int last_window;
    int first_amount;  // there is one for each kind of load
    int skills;  // the number of its set of skills
    bool optional;
};

template <class T> struct alignas(2 * sizeof(T)) Window {
    T open;
    T close;
};

template <class T> struct alignas(2 * sizeof(T)) Amount {
    T demand;
    T pickup;
};

// Of a vehicle type.
template <class T> struct TypeRules {
    T open;
    T close;
    T max_distance;  // with its tolerance
    int max_stops;
    int break_count;
};

// Its start lies from `open` to `close`. The shift and the other breaks leave from `earliest` to `latest`.
template <class T> struct Break {
    T open;
    T close;
    T earliest;
    T latest;
    T duration;
};

// Of one kind, over some stops in a row, as if they were a route.
template <class T> struct Load {
    T delivered;
    T picked_up;
    T peak;
};
