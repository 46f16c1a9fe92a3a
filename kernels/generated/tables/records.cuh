// Written by `make headers` from cpu_fallback/tables/records.py. Edit that file.
//
// An instance as kernels read it. Clock times count from the first depot's opening.
#pragma once
#include "dialect/basics.cuh"

constexpr int ANY = -1, HOME = -2;  // in place of a depot: the nearest one, or the one that the route left
constexpr int ROUNDING_ERRORS = 16;  // two sums that differ by no more times `epsilon`, relative, are the same
constexpr int MOST_BREAKS = 4;  // of one vehicle type
constexpr int MOST_MEASURES = 8;  // of a user's own
constexpr int FREE = 0, ON_BOARD = 1, AT_DEPOT = 2, ANCHOR = 3;  // the roles of a `Bond`, which `dimensions/bonds.py` explains

// Depots come first, then customers, then `Tables.nowhere`. Nobody waits for a depot.
template <class T> struct alignas(16) Node {
    T open;
    T deadline;  // the latest start of service, or a depot's close
    T service;
    T demand;
};

template <class T> struct Depot {
    T open;
    T latest_departure;  // if it may leave at any time, the last departure that can be the best
    int max_arrivals;
};

// A node's nearest depots.
template <class T> struct Nearest {
    int start;
    int end;
};

template <class T> struct alignas(2 * sizeof(T)) Arc {
    T length;  // -0 if it is absent, so that it adds no distance and no time
    int road;  // its class, or the number of its arrival function
};

// Its start lies from `open` to `close`. The shift and the other breaks narrow that to `earliest` and `latest`.
template <class T> struct Break {
    T earliest;
    T latest;
    T duration;
    T open;
    T close;
};

// A vehicle type. Its costs already reflect the objective.
template <class T> struct Vehicle {
    T capacity;  // for the first kind of load
    T max_duration;
    T pace;  // 1 / speed
    T fixed_cost;
    T distance_cost;
    T travel_cost;
    T duration_cost;
    int number;  // its place in the fleet
    int count;
    int start;  // a depot or ANY
    int end;  // a depot, ANY, HOME, or `Tables.nowhere` for an open route

    // A planner's rules.
    int max_stops;
    int break_count;
    T second_capacity;  // see `Load`
    T open;  // of its shift
    T close;
    T max_distance;  // with its tolerance
    T max_travel_time;  // likewise
    Break<T> breaks[MOST_BREAKS + 1];  // after the last comes one that starts at infinity
};

// A class of arcs.
template <class T> struct alignas(2 * sizeof(T)) Road {
    T lap;  // the distance covered in one period
    T per_lap;  // 1 / lap
};

// One interval of one class.
template <class T> struct alignas(16) Span {
    T time;  // when it begins, in the period
    T position;  // the distance covered by then
    T speed;
    T pace;  // 1 / speed
};

// A corner of a piecewise linear function, and the slopes on its two sides.
template <class T> struct alignas(16) Knot {
    T x;
    T y;
    T before;
    T after;
};

// Of an arrival function. The k-th also guides the look-ups that fall in the k-th cell of its `Curve`.
template <class T> struct Point {
    T departure;
    T arrival;
    int by_departure;  // how many points depart in earlier cells
    int by_arrival;  // and how many arrive in those
};

// An arrival function at one pace. Its departures, and its arrivals, are divided into a cell for each point.
template <class T> struct Curve {
    T first_departure;
    T per_departure;  // cells for a unit of time
    T first_arrival;
    T per_arrival;
    int first;  // point
    int count;
};

// A node's part of a planner's rules. Its `Node` spans all its windows, and has the first kind of its demand.
template <class T> struct Needs {
    T pickup;  // of the first kind of load; a shipment adds its amount at one end, and takes it away at the other
    T second_demand;  // see `Load`
    T second_pickup;
    T setup;
    T first_close;  // of its first window, or infinity if it has no other
    T prize;
    T priority;
    int next_window;  // where its second is in `Tables.windows`
    int first_amount;  // in `Tables.amounts`, which has one for each kind of load
    int skills;  // where the row for its set of skills begins in `Tables.unskilled`
    bool optional;
};

// What ties a node to the other stops of its trip.
template <class T> struct Ties {
    T release;  // of its goods; -infinity if they are always there
    T loading;  // the time that a reload takes at a depot
    int delivery;  // the other end, if it is a shipment's pickup; else 0
    int pickup;  // likewise, if it is a delivery
};

// Where and how often a vehicle type may reload.
template <class T> struct Reloading {
    int first;  // in `Tables.reload_depots`
    int count;  // of its depots there
    int most;  // reloads in a route; 0 if it has no depot
};

// One of a customer's windows after the first.
template <class T> struct alignas(2 * sizeof(T)) Window {
    T open;
    T close;  // infinity for the last one, whose close the `Node` has
};

template <class T> struct alignas(2 * sizeof(T)) Amount {
    T demand;
    T pickup;
};

// What one of a user's measures costs for one vehicle type, and how high it may be.
template <class T> struct MeasureTerms {
    T rate;  // in the cost
    T surcharge;  // the rate that is only in the fitness
    T limit;  // with its tolerance
};

// An array of a measure's data.
template <class T> struct DataArray {
    Long first;  // in `Tables.data`
    int lengths[3];
    int fault;  // its place in `Tables.faults`
};

// What binds a node to a vehicle, in a search that has locks, a cost for changes or a past.
template <class T> struct Bond {
    T change_cost;  // for serving it with another vehicle than its own
    int first_type;  // its own vehicles are the types from this one
    int last_type;  // up to this one
    int rank;  // its place among the locked stops of its vehicle, or 0
    int role;  // FREE, ON_BOARD, AT_DEPOT or ANCHOR
    int heading;  // for an ANCHOR, the depot that its vehicle must go to next, or -1
    int name;  // the user's number for the node
    bool tied;  // whether only its own vehicle may serve it
};

// What a vehicle type has done before its anchor is left, as a user's measures are to see it.
template <class T> struct Behind {
    T vehicle_type;  // the user's number for it
    T distance;
    T travel;
    T waiting;
    T late;
    T sums[MOST_MEASURES];
    int stops;  // without the anchor
    bool under_way;  // else it has no anchor
};

// The instance. Every kernel takes this, and then its job.
template <class T> struct Tables {
    Node<T> *nodes;
    Depot<T> *depots;
    Nearest<T> *nearest;  // for each node
    Arc<T> *arcs;  // a row for each origin, with `nowhere` as its last column
    Vehicle<T> *fleet;

    // Traffic.
    Road<T> *roads;
    Span<T> *spans;  // `intervals` for each road
    Knot<T> *by_time;  // for each road, a grid from times to positions
    Knot<T> *by_position;  // and one back
    Curve<T> *curves;  // in the place of those four: for each of `paces`, one for each road
    Point<T> *points;
    T *paces;
    T first_edge;  // when a period begins
    T period;
    T per_period;  // 1 / period
    T repeats;  // 1 or 0
    T cycle;  // the period if it repeats, and else infinity
    T fastest;  // the least time for a unit of length
    T slowest;  // and the greatest

    // The scales by which the CPU's `first-fit` grades deadlines and demands.
    T first_due;
    T grades_per_time;
    T grades_per_load;

    // How routes are judged.
    T last_close;  // of any depot, or infinity if a route may be open
    T lateness_cost;
    T hard_windows;  // 1 or 0
    T time_tolerance;  // a time violation up to this counts as none
    T load_tolerance;  // likewise
    T tie;  // times that differ by no more are equal
    T epsilon;  // a few times the relative error of one rounding

    // A planner's rules, which only the kernels for those read.
    Needs<T> *needs;  // for each node
    Window<T> *windows;
    Amount<T> *amounts;
    T *capacities;  // a row for each type
    T *load_scales;  // how much of the first kind of load a unit of each counts as
    int *unskilled;  // a row for each set of skills, with 1 for each type that lacks any
    Ties<T> *ties;  // for each node
    Reloading<T> *reloading;  // for each type
    int *reload_depots;
    Bond<T> *bonds;  // for each of the instance's nodes, if it has any
    Behind<T> *behind;  // and then for each type
    T second_scale;  // how much of the first kind of load an excess in a `Load`'s second counts as at most
    T finish_in_window;  // 1 or 0

    // A user's own measures.
    MeasureTerms<T> *terms;  // a row for each type
    T *data;  // their numbers, and then the items of their arrays
    DataArray<T> *arrays;
    int *faults;  // takes a 1 for each thing that a function has done wrong
    T origin;  // the user's clock time that the tables call 0
    T clock_grid;  // adding this and taking it away again rounds a clock's last bits off

    // Penalties.
    T per_excess_load;
    T per_time_violation;
    T per_breach;
    T per_excess_vehicle;
    T per_route;
    T per_priority;

    // Sizes.
    int depot_count;
    int nowhere;  // the number of nodes, and the node at which open routes end
    int type_count;
    int load_count;  // kinds
    int road_count;
    int intervals;  // 0 with no traffic; of curves, their mean number of points
    int pace_count;
    int stride;  // a power of 2 that is over half the most points in a cell
    int time_cells;  // of a road's grid in `by_time`, which has one more knot
    int position_cells;  // likewise
    int shared_bytes;  // a block's room for tables in shared memory

    bool gridded;  // without the grids, spans are searched
    bool waiting;  // whether an early vehicle waits
    bool best_departure;
    bool delay_can_fit;  // whether leaving later can make a route feasible
    bool several_windows;  // whether some customer has more than one
    bool has_shipments;
    bool has_releases;
    bool has_limits;  // whether a user's measure has a limit
    bool any_end;  // whether some type ends at ANY
};
