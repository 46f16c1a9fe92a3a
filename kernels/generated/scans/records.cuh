// Written by `make headers` from cpu_fallback/scans/records.py. Edit that file.
//
// The kinds of move, and the jobs of the scans.
#pragma once
#include "dialect/basics.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/records.cuh"
constexpr int SWAP = 0, REVERSE = 1, INSERT = 2;

constexpr int LONGEST_BLOCK = 3;  // how many customers in a row a move of a plan may take elsewhere
constexpr int OTHER_ORDERS = 5;  // of three customers

// The moves of one kind that begin at one place.
template <class T> struct Line {
    Long first;  // the number of the first
    int kind;
    int i;  // the place
    int size;  // how many customers move; or the route that a shipment goes to, or the slot that a reload does
};

// A walk that a scan can stop and resume, with what it knows of the waiting.
template <class T> struct ScanWalk {
    Walk<T> walk;
    // The last stop at which the vehicle waited before it was ever late, or -1.
    int held;
    // `harmless_delay` at that stop, or -1 if it is not known.
    T delay;
    // When that waiting ended.
    T released;
};

// A route up to one gene, from which a scan resumes it.
template <class T> struct Step {
    ScanWalk<T> scanned;
    Leeway<T> leeway;
};

// A route's part of the fitness.
template <class T> struct Price {
    T fitness;
    // How many genes it spans. It is 0 where none opens: at a separator, and at a customer who is left out.
    int size;
    int vehicle_type;
    int end;
    // 1 or 0.
    int broken;
};

// The sums of several routes.
template <class T> struct Tally {
    T fitness;
    int routes;
    // How many of them break a rule.
    int broken;
    // The one after them or, for a leap, how many genes they have.
    int position;
};

// The measures of a route's best departure, from an earlier scan.
template <class T> struct CachedRoute {
    Key check;  // a hash of the route and of these numbers
    T departure;
    T travel;
    T duration;
    T early;
    T late;
    T overtime;
};

// The best allowed move so far.
template <class T> struct Choice {
    Long move;  // or -1
    T fitness;
    int feasible;
    int scored;  // how many moves were scored
};

// Which moves a tabu search allows. A move is known by two *links*, arcs that it makes, with 0 for any depot.
template <class T> struct MoveFilter {
    int *near;  // a bit for each link; a move with neither bit set is not scanned; may be null
    int *tabu;  // until which iteration a link, or a move, is tabu
    // In the place of `tabu`: for each position of a chromosome and its end, how many frozen genes come before it.
    // A move that names one is allowed if it is fitter than `aspiration`, and any other move always.
    int *frozen;
    T current;  // a move that leaves the fitness at this only reorders routes, and is never allowed
    T aspiration;  // a tabu move is allowed if it is feasible and fitter than this
    T per_excess_load;  // in a batch, this takes the place of that of the tables
    T per_time_violation;  // likewise
    int iteration;
    int tabu_size;
    bool by_links;  // else `tabu` goes by the move's number
};

// What both kinds of scan have: `rows` moves, from number `first` on, and where their scores go.
template <class T> struct ScanJob {
    Line<T> *lines;  // one more ends the list
    Long first;
    Long *numbers;  // if not null, only these moves count, in ascending order
    T *fitness;  // for each row; beside `choices`, it is exact only if it is within their bound
    bool *feasible;  // likewise
    Choice<T> *choices;  // if not null, the best allowed move of each thread or warp, and a bound
    MoveFilter<T> filter;  // with `choices`

    // Scratch.
    int *ints;
    PoolMemory<T> pool;
    Tally<T> *pending;  // the moves that wait for the pool
    CachedRoute<T> *cache;  // CPU only
    int cache_size;
    int int_count;

    Long move_count;  // in a batch, how many moves are to be scanned
    int entry_count;  // and how many rows their preparation has
    int line_count;
    int rows;
    int width;  // the number of genes
};

// Each job does the same share of its rows: from `first` to `last`, out of `parts`.
template <class T> struct ScanBatch : JobBatch<T> {
    Long first;
    Long last;
    Long parts;
    PoolMemory<T> pool;
    Tally<T> *pending;
    bool of_moves;  // else its rows are those of the preparation
};

// An *entry* is a place in `genes`.
template <class T> struct ChromosomeScanJob : ScanJob<T> {
    int *genes;  // the chromosome forwards, and then backwards
    int *types;  // likewise, or null
    Price<T> *prices;  // for each entry, the route that would open there
    Step<T> *steps;  // and the first `depth` steps of that route
    Tally<T> *leaps;  // and the first few routes from there on
    Tally<T> *before;  // for each position, the routes that a change there spares
    Tally<T> *after;  // and all routes from one that opens there
    bool *fits_alone;  // see `opening_type`; null if there are `types`, or no optional customers
    int *neighbours;  // `write_neighbours` gives each move's neighbour a row of these
    int *neighbour_types;
    int split;  // what ends a route
    int depth;
    int most_routes;  // that the fleet allows, unless `counted`
    int most_arrivals;  // that the end depot allows, likewise
    bool counted;  // whether types, depots or who is left out depend on the other routes
};

// A *place* is an index into `genes`. A route has a *slot* before each stop, and one before its end.
template <class T> struct PlanScanJob : ScanJob<T> {
    int *genes;  // the stops, route after route, and then those that are left out
    ScheduledRoute<T> *routes;
    int *firsts;  // each route's first place, and then `served`
    int *place_routes;  // each place's route
    int *slot_routes;  // each slot's route
    int *places;  // with shipments, each customer's
    int *spare_types;  // those that have a vehicle left
    Step<T> *steps;  // for each place
    Price<T> *prices;  // for each place, its route without each block that begins there; then each whole route
    Tally<T> *total;  // of the whole routes, with the excess vehicles as its `routes`
    int *used;  // the routes of each type, and the arrivals at each depot
    int route_count;
    int served;  // how many places the routes have
    int left_in_pairs;  // so many of the last genes are left-out shipments, each pickup before its delivery
    bool counted;  // whether a route's end depends on the other routes
};

// The moves of a scan that are listed without a score. What is null is not written.
template <class T> struct Listing {
    bool *marks;  // for each row, whether its move is near
    int *kinds;  // for each row, its kind's place among those that were asked for
    int *counts;  // with `kinds`: how many customers it names
    int *customers;  // `most` for each row, padded with -1
    int *kind_places;  // with `kinds`: that place for each kind
    int most;
    int rows;
};

template <class T> struct ChromosomeListing : Listing<T> {
    ChromosomeScanJob<T> scan;
};

template <class T> struct PlanListing : Listing<T> {
    PlanScanJob<T> scan;
};

// So many `rows` of a population, and a scan for each. A row is changed in place by the move that is chosen.
template <class T> struct RowScans {
    ChromosomeScanJob<T> *scans;
    int *genes;
    int *types;  // or null
    bool *frozen;  // for each row and node, or null
    T *aspiration;  // for each row, or null
    int *asked;  // the `kind_count` kinds of move
    T *fitness;  // this and the next three are for each row, and are written if it has a move
    bool *feasible;
    int *kinds;  // places in `asked`
    int *customers;  // `most` for each
    int kind_count;
    int choice_count;
    int most;
    int width;
    int rows;
};
