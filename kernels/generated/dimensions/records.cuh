// Written by `make headers` from cpu_fallback/dimensions/records.py. Edit that file.
//
// What the dimensions carry along a route.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

constexpr int NO_TYPE = -1;  // in `types`, this leaves an optional customer out
constexpr int NO_RELOAD = -1;  // in the place of a reload's depot
constexpr int LEFT_OUT = -3;  // in the place of a route or of its type, for a customer who is in none

constexpr int RELOADED = -4;  // in the place of a type, this less a depot marks a customer before whom a route reloads there
constexpr int BAD_VALUE = 0, BAD_RANGE = 1, FAULTS = 2;  // each measure has so many places in `Tables.faults`, and arrays follow
constexpr double MOST_VALUE = 1e+30;  // of a route in a user's measure, which keeps its price finite
constexpr int MOST_TURNS = 100000;  // of all loops in one call of a user's function

// The most that a vehicle has had on board, if its route ended here, and what it has picked up.
//
// The `second` members hold the second kind of load. With more kinds they hold a bound on all but the first.
template <class T> struct Load {
    T peak;
    T picked_up;
    T second_peak;
    T second_picked_up;
    // The `load_bound` of its earlier trips. The other members are those of the trip that it is on.
    T earlier_excess;
};

// One kind of load over some stops in a row, as if they were a route.
template <class T> struct LoadSegment {
    T delivered;
    T picked_up;
    T peak;
};

// The same vehicle, had it begun its next break in an earlier wait that was too short for it.
template <class T> struct Rested {
    // It is infinity if there was no such wait, or if that would have added lateness.
    T clock;
    // How much longer it would have driven so far.
    T travel;
};

// The clock at which a vehicle leaves a node, and the times that it has added up so far.
template <class T> struct Times {
    T clock;
    T travel;
    // Waiting time or, where vehicles do not wait, earliness.
    T early;
    T late;
    // By how much it has reached the depots of its reloads after their close.
    T overtime;
    // How many breaks it has taken.
    int next_break;
    Rested<T> rested;
};

// The drive along one arc.
template <class T> struct Leg {
    T length;
    T arrival;
    // The time that went on breaks.
    T paused;
    int next_break;
    Rested<T> rested;
    // The earlier waiting that has now become a break, because the `Rested` vehicle has taken over.
    T spared;
};

// A customer's window and service time, or a reload's, as a vehicle meets them.
template <class T> struct Hours {
    T open;
    // A service that cannot start by then waits for the next window. It is infinity in the last one.
    T close;
    // The last window's deadline, from which lateness counts.
    T due;
    // The service time with its setup.
    T service;
    // At a reload, the depot's close. At a customer it is infinity.
    T arrive_by;
};

// When a service starts, and what came between the arrival and that.
template <class T> struct Service {
    Hours<T> hours;
    T start;
    // The time that went on breaks.
    T paused;
    // A later start would have to wait for the next window or the next break.
    T jump;
    int next_break;
    // When that vehicle leaves.
    Rested<T> rested;
    // As for a `Leg`.
    T spared;
    // The `travel` of the `Rested` vehicle, if it takes over here.
    T detour;
};

// What a user's measures add to a route's cost, and what they add only to its fitness.
template <class T> struct Charge {
    T cost;
    T surcharge;
};

// A route's value in each of a user's measures.
template <class T> struct Sums {
    T values[MOST_MEASURES];
    T turns;  // that the loops of the function at hand have taken
};

// What a user's function is told of a stretch or of an arc. To those functions every number is a real.
template <class T> struct Drive {
    T vehicle_type;
    T departure;
    T origin;
    T destination;
    T clock;
    T distance;
    T time;
    T speed;
    T load;
};

// What a user's function is told of a stop.
template <class T> struct Served {
    T vehicle_type;
    T departure;
    T customer;
    T position;
    T arrival;
    T start;
    T leave;
    T load;
};

// What a user's function is told of a route, beside its measure's own `sum`.
template <class T> struct Closed {
    T vehicle_type;
    T departure;
    T size;
    T distance;
    T travel_time;
    T duration;
    T waiting_time;
    T lateness;
};
