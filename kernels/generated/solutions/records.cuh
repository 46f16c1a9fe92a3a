// Written by `make headers` from cpu_fallback/solutions/records.py. Edit that file.
//
// A chain of ruin and recreate, and the solutions that it works on.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/tables/records.cuh"

constexpr int ASSESS = 0, BUILD = 1, HURRY = 2, PLACE = 3, ANNEAL = 4;  // the phases of a chain, which its kernel's file explains
constexpr int ABSENT = -1, QUEUED = -2;  // the `Visit.size` of a customer in no route: PLACE seeks room for it, or BUILD will put it in
constexpr int NEAR = 0, WIDE = 1, LATE = 2;  // the attempts to place a customer: beside its near neighbours, anywhere, and even late

constexpr int HURRIED = 2048;  // an iteration of HURRY puts in at most so many customers

constexpr double SPLIT_RATE = 0.5;  // the share of strings that spare a stretch
constexpr double REASSIGN_RATE = 0.1;  // the share of iterations that give a route another assignment
constexpr double TURN_RATE = 0.1;  // likewise, under a planner's rules or a user's measures, that reverse a route or its end
constexpr double MERGE_RATE = 0.5;  // the share of ruined routes that drop the reloads which they can then do without
constexpr double SEAM_RATE = 0.7;  // the share of trades and cuts that keep trips and shipments whole
constexpr double BOLD_BLINKS = 0.3;  // the share of a place's ways that are overlooked in an iteration that allows violations
// Several prizes may pay for a detour or a route for which none does alone, so a search leans towards serving.
constexpr double FIRST_EAGERNESS = 30.0;  // the factor on prizes in the first plan
constexpr double EAGER_RATE = 0.6, EAGER_SPREAD = 2.0;  // this share of the iterations has one of up to e to this power
// A *sweep* may empty a whole route, and tries many of those who are left out. Some gains need all that at once.
constexpr int SWEEP_AFTER = 50, MOST_SWEPT = 512;  // iterations between two, or one for each customer; and the most that it takes up
constexpr double SWEEP_OPEN_RATE = 0.5;  // the share of sweeps that open a route, whatever it costs
constexpr double WARM_PRIZE = 0.4;  // this share of the temperature is added to each prize
constexpr int ORDERS = 16;  // how many rows `ChainSetup.orders` has
constexpr double LEAP_BLINKS = 0.85;  // the share of places that a customer overlooks when it leaps
constexpr double EXTRA_OPEN_RATE = 0.2;  // added to `open_rate` in an iteration that allows violations
constexpr int VAST = 2000;  // among more nodes, a customer that can have its own route looks for another only among its neighbours
constexpr int SHORTLIST = 4;  // how many places for a customer are priced exactly, where an estimate is not enough
constexpr int MOST_END_ROUTES = 32;  // whose ends a customer tries, where that may change their depots
constexpr int NEAR_DEPOTS = 3;  // where a type may use any of many depots, so many near a route's end are tried first
// While a route waits, a stop adds no duration. This share of its time is charged anyway, to save the waiting.
constexpr double IDLE_SHARE = 0.15;
// An iteration that allows violations draws their prices, within e to these powers of the usual ones either way.
constexpr int TIME_SPREAD = 6, LOAD_SPREAD = 4;
constexpr double LEAST_GAIN = 1e-13;  // a relative gain below this is only rounding
constexpr double ADAPTATION = 0.001;  // the price of excess load changes by at most this share in each iteration
// Where the fleet is full, the way from one plan to another that serves as many leads through some that serve fewer.
// This share of the iterations leaves a priority out if its place costs more than its `omission_load`.
constexpr double LENIENT_RATE = 0.85;
constexpr double OMISSION_ADAPTATION = 0.005;  // `ADAPTATION`, where there is such a load

// Prices and charges that stand for "never". Each dwarfs the one before it, and none overflows in a sum.
constexpr double UNSERVABLE = 1e+140;  // a lone route that is charged more breaks a rule
constexpr double LONE_TIME_PRICE = 1e+150;  // of time violation in a lone route
constexpr double HIGHEST_LOAD_PRICE = 1e+200;  // of excess load
constexpr double FORBIDDEN = 1e+250;  // no place is taken that is charged as much
constexpr double BARRED = 1e+280;  // the price of a unit of what may not be broken
constexpr double NO_BAR = 1e+300;  // any charge is less

// A plan is one for each customer, route after route. A route's first has its size and all else that is its own.
template <class T> struct Visit {
    T cost;
    T violation;  // of time
    T excess_load;
    int customer;
    int size;  // 0 for a later stop; or ABSENT, QUEUED or LEFT_OUT
    int vehicle_type;
    int start;
    int end;
    int reload;  // 1 more than the depot of a reload just before it, or 0
};

// A stop, or an end of a route, and the arc from there to `next`.
template <class T> struct Link {
    T length;
    T leave;  // the earliest that the vehicle can leave here
    T latest;  // the latest arrival that adds no lateness, here or later
    int road;
    int node;
    int next;
    int prev;
    int route;  // -1 if its customer is absent, or LEFT_OUT
    int next_break;  // how many breaks come before `leave`
};

// What a link knows of its trip. A customer stands for its release, and 0 for none.
template <class T> struct TripLink {
    T loaded;  // goods that are released by then do not delay its trip
    int reload;  // the depot on the way to `next`, or NO_RELOAD; the link's `length` is that of both arcs
    int trip;  // the link before its trip's first stop
    int released;  // the last to be released on its trip, up to here
    int to_release;  // and on the next stop's trip, from there on
    int on_board;  // shipments, on leaving
};

// A vehicle that enters by `limit` is on time, and is through `busy` later, but not before `ready`.
template <class T> struct Stretch {
    T busy;
    T ready;
    T limit;
};

// A link's place in its route's timetable, and the stretches up to it and from it.
template <class T> struct Timing {
    T clock;  // when the vehicle leaves
    T drive;  // how long the arc then takes
    Stretch<T> up_to;
    Stretch<T> onward;  // under `TRIPS`, from after its service on
    int interval;  // the one that holds `clock`
};

// What a solution knows of one route.
template <class T> struct RouteState {
    T load;  // the first kind of its demands; 0 under `TRIPS`
    T excess_load;  // kept only under a planner's rules
    T distance;
    T service;
    T busy;  // time spent driving and serving, estimated
    T duration;  // estimated
    T cost;  // exact, while `priced`; to a chain, a measure's surcharge is a cost too
    T violation;  // of time; likewise
    T departure;  // likewise
    int size;
    int reloads;
    int vehicle_type;
    bool priced;
};

// A plan under way, as linked lists. Customer c has link c, and each route has a head and a tail after those.
template <class T> struct Solution {
    Link<T> *links;
    Timing<T> *timings;  // for each link, where the setup is `timed`
    LoadSegment<T> *loads;  // under a planner's rules: for each link and kind, that up to there and that after it
    TripLink<T> *trips;  // for each link, under `TRIPS`
    RouteState<T> *routes;
    int *used;  // the routes of each type, and the arrivals at each depot
    int *absent;  // the customers that are in no route
    T cost;
    T violation;
    T excess_load;
    T fitness;
    T prizes;  // of the customers that are left out; `cost` has them too
    T priority;  // likewise
    int left_out;
    int route_span;  // routes from this on are empty, and some before it may be
    int route_count;  // of those that are not
    int absent_count;
    int excess_vehicles;
};

template <class T> struct CachedPrice {
    // Its hash.
    Key route;
    T cost;
    T violation;
    T departure;
};

// The best way to serve a customer in a route of its own or, if there is none, what comes nearest.
template <class T> struct LoneService {
    T cost;  // -1 if there is none
    int vehicle_type;
    int start;
    int end;
};

// For one vehicle type, the parts of the estimate of a user's measures for which a `Vehicle` has no rate.
template <class T> struct FittedRates {
    T per_stop;
    T per_haul;  // for a unit of load over a unit of distance
};

// What every chain knows of the instance.
template <class T> struct ChainSetup {
    Tables<T> *tables;
    T *orders;  // rows of a key for each of those tables' nodes, by which absent customers are sorted
    LoneService<T> *alone;  // likewise for each
    int *near_depots;  // for each node, `NEAR_DEPOTS` to come from and as many to go to; null if they are few
    FittedRates<T> *fitted;  // for each type, or null; a chain's own fleet has the other fitted rates added
    T doubt;  // by how much a place's estimate of a user's measures may be wrong
    T check_rate;  // the share of iterations that price places exactly, because of that
    T fair_charge;  // a place that is charged less is good enough to look no further
    T time_scale;  // about what a unit of time costs
    T breach_time;  // the time violation that a breach counts as
    T violation_rate;  // the share of iterations that allow violations
    int near;  // beside so many neighbours a place is sought first; 0 tries all places
    bool timed;  // whether a place's charge depends on its route's timetable
    bool several_types;  // whether a route has a choice of type, or of depots
    bool has_optional;  // whether a customer may be left out
    bool free_depots;  // whether a new first or last stop may take a route to another depot
};

// A chain may have only a group of routes, and then tables of its own for their customers and the depots.
template <class T> struct Numbering {
    int *names;  // for each of its nodes, and for its `nowhere`, the instance's number
    int *numbers;  // for each of the instance's nodes that it has, its own
    int *neighbours;  // `neighbour_count` for each of its nodes, nearest first; itself where it has no more
    int neighbour_count;
};

// The method's parameters. A rate is a share of the iterations, unless it says otherwise.
template <class T> struct ChainSettings {
    T removed;  // customers in a ruin, on average
    T longest_string;
    T split_depth;  // the chance that a spared stretch ends, at each stop
    T blink_rate;  // the share of places that are overlooked
    T trade_rate;  // two routes trade their tails
    T cut_rate;  // a route is cut in two
    T open_rate;  // a route is opened, whatever it costs
    T leap_rate;  // the first customer overlooks most places
};

// What the search charges.
template <class T> struct Prices {
    // For this iteration.
    T per_load;
    T per_time;
    T per_vehicle;
    T per_priority;  // what serving a unit of it is worth
    T eagerness;  // the factor on prizes
    T blinks;  // the share of places that this customer overlooks
    Key way_seed;  // decides which ways of a place are overlooked
    bool allows_violations;
    bool checks_places;  // see `check_rate`
    bool sweeps;

    T per_route;
    T load_weight;  // the price of excess load once a feasible plan is known, which adapts
    T least_weight;  // its lower limit
    T light_share;  // of the solutions should have no excess load
    // A unit of priority that is left out counts as so much excess load; or 0, and it has its penalty.
    T omission_load;
    T least_priority;  // what the best plan leaves out
    T margin;  // by how much an estimate may be wrong before a solution is given up on it
};

// The routes in which `work` differs from `current`.
template <class T> struct Changes {
    bool *marks;  // for each route
    int *touched;
    int *moved;  // the customers that have been left out, or taken up again
    int touched_count;
    int moved_count;
};

template <class T> struct ChainScratch {
    int *stops;  // the route that is being priced
    int *named;  // the same, by the instance's numbers
    int *slots;  // the places that are being weighed
    int *seen;  // for each link, whether this search for places has listed it
    CachedPrice<T> *cache;
    int cache_size;  // a power of 2
    int stamp;  // CPU only: what this search writes to `seen`
};

template <class T> struct Chain {
    Solution<T> work;  // the one that this iteration changes
    Solution<T> current;  // the last that was accepted
    ChainSetup<T> setup;
    Numbering<T> numbering;
    ChainSettings<T> settings;
    Prices<T> prices;
    Changes<T> changes;
    ChainScratch<T> scratch;
    Visit<T> *given;  // the plan to start from
    Visit<T> *last;  // the plan that it has come to
    Visit<T> *best;
    T best_fitness;
    int *focus;  // if there are any, the `focus_count` customers at which a ruin may begin
    int *queue;  // the `queued` customers that BUILD has yet to place, the last first
    Long *absences;  // for each node, in how many iterations it was absent
    Key seed;
    Long draws;  // how many random numbers it has drawn
    Long done;  // how many iterations it has done on its task
    T temperature;
    int phase;
    int iterations;  // that are left of this call
    int most_routes;
    int queued;
    int focus_count;
    bool exact;  // whether places are priced exactly, and not only estimated
    bool insists;  // whether PLACE seeks room for customers with a priority too
    bool found;  // whether `best` is feasible
    bool fresh;  // whether `given` has yet to be loaded
};
