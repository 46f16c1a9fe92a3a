// Written by `make headers` from cpu_fallback/ruin_recreate/recreate.py. Edit that file.
//
// Putting absent customers back, one at a time, each where it costs least.
#pragma once
#include "dialect/basics.cuh"
#include "generated/ruin_recreate/loads.cuh"
#include "generated/ruin_recreate/pricing.cuh"
#include "generated/ruin_recreate/records.cuh"
#include "generated/ruin_recreate/solution.cuh"
#include "generated/tables/records.cuh"

// Put a customer after a link. The route's bounds must then be updated.
template <class T> DEVICE void link_in(const Tables<T> &tables, Chain<T> &chain, int customer, int slot) {
    Link<T> *links = chain.work.links;
    const int route = links[slot].route;
    const int following = links[slot].next;
    RouteState<T> &state = chain.work.routes[route];
    touch(chain, route);
    state.size = state.size + 1;
    state.load = state.load + tables.nodes[customer].demand;
    state.service += tables.nodes[customer].service;
    state.distance -= links[slot].length;
    join(tables, links, slot, customer);
    join(tables, links, customer, following);
    state.distance += links[slot].length + links[customer].length;
    links[customer].route = route;
    if (chain.setup.timed) {
        const Timing<T> &timing = chain.work.timings[slot];
        chain.work.timings[customer].clock = timing.clock + tables.nodes[customer].service + timing.drive / 2;
    }
}

// What a customer adds in a slot.
template <class T> DEVICE T exact_charge(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot) {
    const int route = chain.work.links[slot].route;
    const Prices<T> &prices = chain.prices;
    const RouteState<T> &state = chain.work.routes[route];
    const Assignment assignment = assignment_of(tables, chain.work, route);
    price(tables, chain, route);
    const CachedPrice<T> known = price_stops(chain, write_stops(tables, chain, chain.scratch.stops, route, slot,
            customer), assignment);
    const T heavier = excess_if(tables, chain.work, slot, customer) - excess_of(tables, state);
    return known.cost - state.cost + prices.per_time * (known.violation - state.violation) + prices.per_load * heavier;
}

// Whether this iteration prices even those places exactly that break nothing by their estimates.
template <class T> DEVICE bool is_exact(const Chain<T> &chain) {
    return chain.exact || (MEASURED && chain.prices.checks_places);
}

// Whether a place need not be priced exactly, where only a user's measures call for that.
template <class T> DEVICE bool is_outdone(const Chain<T> &chain, T estimated, T least) {
    return chain.found && !chain.prices.allows_violations && estimated - chain.setup.doubt >= least;
}

// What serving a customer is worth. A place must be charged less.
template <class T> DEVICE T worth(const Tables<T> &tables, const Chain<T> &chain, int customer) {
    const Needs<T> &needs = tables.needs[customer];
    if (!needs.optional || (chain.phase == PLACE && chain.insists && needs.priority > 0)) return T(FORBIDDEN);
    return chain.prices.per_priority * needs.priority + chain.prices.eagerness * (needs.prize + T(WARM_PRIZE) *
            chain.temperature);
}

// About how much more a route is charged in `work` than in `current`.
template <class T> DEVICE T spent_on(const Tables<T> &tables, const Chain<T> &chain, int route) {
    const RouteState<T> &old = chain.current.routes[route];
    T before = estimate(tables, chain, old);
    // the estimate leaves out the cost of lateness, which may be saved
    if (old.size && !tables.hard_windows) before = larger(before, old.cost + chain.prices.per_route);
    return estimate(tables, chain, chain.work.routes[route]) - before;
}

// The chance that this iteration opens a route, whatever it costs.
template <class T> DEVICE T open_rate(const Chain<T> &chain) {
    const T usual = chain.settings.open_rate + T(EXTRA_OPEN_RATE) * chain.prices.allows_violations;
    return RULES && chain.prices.sweeps ? T(SWEEP_OPEN_RATE) : usual;
}
