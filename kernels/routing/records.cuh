// Written by `make headers` from cpu_fallback/routing/records.py. Edit that file.
//
// An instance as kernels read it, and the jobs of this folder. Clock times count from the first depot's opening.
#pragma once

constexpr int ANY = -1, HOME = -2;  // in place of a depot: the nearest one, or the one that the route left
constexpr int ROUNDING_ERRORS = 16;  // two sums that differ by no more times `epsilon`, relative, are the same
constexpr int POOL_ROUTES = 32;  // how many routes a GPU's thread may have in a pool
constexpr int POOL_STOPS = 384;  // in a scan, how many stops it may have there before the next route's own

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

// A vehicle type. Its costs already reflect the objective.
template <class T> struct Vehicle {
    T capacity;
    T pace;  // 1 / speed
    T max_duration;
    T fixed_cost;
    T distance_cost;
    T travel_cost;
    T duration_cost;
    int count;
    int start;  // a depot or ANY
    int end;  // a depot, ANY, HOME, or `Tables.nowhere` for an open route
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

    // Rules.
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
    TypeRules<T> *type_rules;
    Break<T> *breaks;  // room for `MOST_BREAKS` of each type
    T *capacities;  // a row for each type
    T *load_scales;  // how much of the first kind of load a unit of each counts as
    bool *unskilled;  // a row for each set of skills: whether each type lacks any
    T finish_in_window;  // 1 or 0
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
    bool several_windows;  // whether some customer has
    bool any_end;  // whether some type ends at ANY
};

// A route that waits in a pool for its best departure, and then has its measures.
template <class T> struct PooledRoute {
    T departure;
    T distance;
    T travel;
    T duration;
    T early;  // while it waits, that of its earliest walk
    T late;
    T overtime;
    T excess_load;
    T breaches;

    T ceiling;  // a departure with more time violation is of no interest
    T begin;  // its earliest walk's clock after the last stop; then the first departure worth a probe
    int first;  // where its stops begin
    int size;
    int vehicle_type;
    int start;
    int end;
};

// Scratch for a pool. Routes that leave at once need none.
template <class T> struct PoolMemory {
    PooledRoute<T> *routes;
    int *queue;  // routes in the order in which they are settled; on the CPU, a hash table follows
    int size;  // CPU only: room in `routes`
    int memo_size;  // CPU only: how many settled routes are kept for the rows to come
};

// The sums of a plan's routes so far.
template <class T> struct Totals {
    T cost;
    T distance;
    T travel;
    T duration;
    T early;
    T late;
    T overtime;
    T excess_load;
    T breaches;
    T priority;  // of the customers that are left out
    int vehicles;
    int excess_vehicles;
    int unserved;
    bool broken;  // whether a route breaks a rule
};

// Where scores go, with a column for each plan.
template <class T> struct ScoreColumns {
    T *measures;  // the rows that `write_scores` names
    int *counts;  // three rows: vehicles, excess vehicles and customers left out
    bool *feasible;
    long long stride;  // the length of a row
};

// A GPU's launch of many jobs. They share its scratch, and each has a *team* of blocks.
template <class T> struct JobBatch {
    unsigned long long jobs;  // their address
    int *ints;
    int int_count;
    int team;  // how many blocks
};

// A row is one arc at one departure.
template <class T> struct TravelTimeJob {
    int *origins;
    int *destinations;
    T *departures;
    T *times;
    int rows;
};
