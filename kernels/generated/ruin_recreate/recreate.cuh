// Written by `make headers` from cpu_fallback/ruin_recreate/recreate.py. Edit that file.
//
// Putting absent customers back, one at a time, each where it costs least.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/ruin_recreate/orders.cuh"
#include "generated/ruin_recreate/vehicles.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/pricing.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/records.cuh"

// Give an empty route a customer, with the delivery of its shipment.
template <class T> DEVICE void link_alone(const Tables<T> &tables, const Chain<T> &chain, int route, int customer) {
    const Solution<T> &work = chain.work;
    const int head = head_of(tables, route);
    const int delivery = delivery_of(tables, customer);
    const int value1 = customer;
    const int value2 = delivery ? delivery : tail_of(tables, route);
    work.links[head].next = value1;
    work.links[customer].next = value2;
    if (delivery) {
        work.links[delivery].next = tail_of(tables, route);
        work.trips[customer].reload = NO_RELOAD;
    }
    if (chain.setup.timed) work.timings[head].clock = work.timings[customer].clock;
}

// What a customer adds in a slot.
template <class T> DEVICE T exact_charge(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T
        per_late) {
    if (TRIPS) return order_charge(tables, chain, customer, slot, per_late);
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

// What serving a customer is worth, with the delivery of its shipment. A place must be charged less.
template <class T> DEVICE T worth(const Tables<T> &tables, const Chain<T> &chain, int customer) {
    const Needs<T> &needs = tables.needs[customer];
    const int delivery = delivery_of(tables, customer);
    T priority = needs.priority;
    T prize = needs.prize + T(WARM_PRIZE) * chain.temperature;
    if (delivery) {
        priority = priority + tables.needs[delivery].priority;
        prize = prize + tables.needs[delivery].prize;
    }
    if (!needs.optional || (chain.phase == PLACE && chain.insists && priority > 0)) return T(FORBIDDEN);
    return chain.prices.per_priority * priority + chain.prices.eagerness * prize;
}

// Whether a place is good enough to look no further.
template <class T> DEVICE bool is_fair(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T charge)
        {
    const bool is_cheap = slot >= 0 && charge < chain.setup.fair_charge;
    return is_cheap && (TRIPS ? chain.setup.near == 0 : excess_if(tables, chain.work, slot, customer) == 0);
}

// `best_assignment` for a customer's route of its own.
template <class T> DEVICE Pair<T, Assignment> alone_below(const Tables<T> &tables, const Chain<T> &chain, int customer,
        T bar) {
    return best_assignment(tables, chain, write_order(tables, chain.scratch.stops, customer), bar, -1);
}

// About how much more a route is charged in `work` than in `current`.
template <class T> DEVICE T spent_on(const Tables<T> &tables, const Chain<T> &chain, int route) {
    const RouteState<T> &old = chain.current.routes[route];
    T before = estimate(tables, chain, old);
    // The estimate leaves out the costs of lateness and of changes, which may be saved.
    if (old.size && (has_bonds(tables) || !tables.hard_windows)) {
        before = larger(before, old.cost + chain.prices.per_route);
    }
    return estimate(tables, chain, chain.work.routes[route]) - before;
}

// The chance that this iteration opens a route, whatever it costs.
template <class T> DEVICE T open_rate(const Chain<T> &chain) {
    const T usual = chain.settings.open_rate + T(EXTRA_OPEN_RATE) * chain.prices.allows_violations;
    return RULES && chain.prices.sweeps ? T(SWEEP_OPEN_RATE) : usual;
}
