// The records that kernels read and write. cpu_fallback/layout.py declares the same, and says what
// the fields mean; a test compares the two field by field.
#pragma once

enum Split { CAPACITY, FEASIBLE, FIRST_FIT, OPTIMAL, MARKED, GIVEN };
enum Kind { SWAP, REVERSE, INSERT, RELOCATE, EXCHANGE, TWO_OPT, TWO_OPT_STAR, OR_OPT, PERMUTE3 };
constexpr int ANY = -1, HOME = -2, CERTAIN = 1 << 30;

// Records are aligned so that one or two loads of 16 bytes fetch them.
template <class T> struct alignas(16) Node {
    T open, deadline, service, demand;
};
template <class T> struct Depot {
    T open, latest_departure;
    int max_arrivals;
};
template <class T> struct Nearest {
    int start, end;
};
template <class T> struct alignas(2 * sizeof(T)) Arc {
    T length;
    int road;
};
template <class T> struct alignas(2 * sizeof(T)) Road {
    T lap, per_lap;
};
template <class T> struct alignas(16) Span {
    T time, position, speed, pace;
};
template <class T> struct alignas(16) Knot {
    T x, y, before, after;
};

template <class T> struct Vehicle {
    T capacity, pace, max_duration, fixed_cost, distance_cost, travel_cost, duration_cost;
    int count, start, end;
};

template <class T> struct Tables {
    Node<T> *nodes;
    Depot<T> *depots;
    Nearest<T> *nearest;
    Arc<T> *arcs;
    Vehicle<T> *fleet;
    Road<T> *roads;
    Span<T> *spans;
    Knot<T> *by_time, *by_position;
    T first_edge, period, per_period, repeats, cycle, fastest, slowest;
    T first_due, grades_per_time, grades_per_load;
    T last_close, lateness_cost, hard_windows, time_tolerance, load_tolerance, tie, epsilon;
    T per_excess_load, per_time_violation, per_excess_vehicle, per_route;
    int depot_count, nowhere, type_count, road_count, intervals, time_cells, position_cells, shared_bytes;
    bool gridded, waiting, best_departure, delay_can_fit, any_end;
};

template <class T> struct Pooled {
    T departure, distance, travel, duration, early, late, overtime, excess_load, ceiling, begin;
    int first, size, vehicle_type, start, end;
};

template <class T> struct Lone {
    T fitness, clock, load, distance, travel, early, late;
    int here;
};

template <class T> struct Batch {
    int *genes, *types;
    T *measures;
    int *counts;
    bool *feasible;
    int *order, *opens, *flaw, *ints;
    T *reals;
    Pooled<T> *pooled;
    int *queue;
    Lone<T> *lone;
    long long first, stride;
    int rows, width, split, int_count, real_count, pool_size, memo_size;
};

template <class T> struct Trip {
    T departure, cost, distance, travel, duration, early, late, overtime, excess_load;
    int size, vehicle_type, start, end;
};

template <class T> struct Stop {
    T arrival, start, leave, load;
};

template <class T> struct Timetable {
    int *customers;
    Trip<T> *trips;
    Stop<T> *stops;
    T *measures;
    int *counts;
    bool *feasible;
    int *ints;
    int rows, int_count;
};

template <class T> struct Journeys {
    int *origins, *destinations;
    T *departures, *times;
    int rows;
};

template <class T> struct Brood {
    int *genes, *types, *children, *child_types, *rivals, *parents, *mates, *neighbours, *ints;
    T *fitness, *child_fitness, *next_fitness;
    unsigned long long seed;
    long long generation;
    int first, rows, population, width, int_count, tournament, reach;
    int crossover_chance, mutation_chance, neighbour_count, longest_graft;
    bool paired, rsix;
};

template <class T> struct Step {
    T clock, load, distance, travel, early, late, delay, harmless, latest;
    int here, held;
};
template <class T> struct Price {
    T fitness;
    int size, vehicle_type, end, broken;
};
template <class T> struct Tally {
    T fitness;
    int routes, broken, position;
};
template <class T> struct Line {
    long long first;
    int kind, i, size;
};
template <class T> struct Known {
    unsigned long long check;
    T travel, duration, early, late, overtime;
};
template <class T> struct Choice {
    long long move;
    T fitness;
    int feasible, scored;
};

template <class T> struct Survey {
    Line<T> *lines;
    T *fitness;
    bool *feasible;
    Choice<T> *choices;
    Known<T> *known;
    int *tabu, *near, *genes, *types;
    Step<T> *steps;
    Price<T> *prices;
    Tally<T> *before, *after, *leaps;
    Trip<T> *trips;
    int *firsts, *place_routes, *slot_routes, *used, *spare_types, *neighbours, *neighbour_types, *ints;
    Pooled<T> *pooled;
    int *queue;
    Tally<T> *pending;
    long long first;
    T current, aspiration;
    int rows, line_count, int_count, iteration, tabu_size, known_size, pool_size, memo_size, width, split, depth,
        most_routes, most_arrivals, route_count;
    bool counted, by_links;
};
