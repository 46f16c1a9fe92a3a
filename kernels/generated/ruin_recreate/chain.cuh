// Written by `make headers` from cpu_fallback/ruin_recreate/chain.py. Edit that file.
//
// One chain of ruin and recreate, after Christiaens and Vanden Berghe (2020).
//
// ASSESS   finds what the customers of `chain.queue` cost in routes of their own, one an iteration. BUILD    puts them
// into the solution, one an iteration, whatever they break. HURRY    puts in many at once, by estimates alone. PLACE
// breaks nothing, and seeks room for the absent customers. It ends when there are none. ANNEAL   lowers the cost. After
// a feasible plan, only capacities may be broken and priorities left out, at a price.
//
// In each, an optional customer who finds no place that is worth its charge is left out, and is no longer absent.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/ruin_recreate/orders.cuh"
#include "generated/ruin_recreate/vehicles.cuh"
#include "generated/solutions/pricing.cuh"
#include "generated/solutions/records.cuh"
#include "generated/tables/records.cuh"

// Whether `work` is the best complete plan so far.
template <class T> DEVICE bool is_new_best(const Chain<T> &chain) {
    const Solution<T> &work = chain.work;
    if (work.absent_count || chain.queued || (chain.phase == PLACE && !is_feasible(work))) return false;
    if (is_feasible(work) != chain.found) return !chain.found;
    return work.fitness * (1 + T(LEAST_GAIN)) < chain.best_fitness;
}

// Whether `work` is nearer than `current` to a place for everyone, given how much each has `missed`.
//
// Under a planner's rules a customer has few places, so a cheaper plan with the same absences counts as nearer too.
template <class T> DEVICE bool makes_room(const Chain<T> &chain, Long missed_now, Long missed_before) {
    const Solution<T> &work = chain.work;
    const Solution<T> &current = chain.current;
    const bool is_tighter = RULES && missed_now == missed_before && work.cost <= current.cost;
    return is_feasible(work) && (work.absent_count < current.absent_count || missed_now < missed_before || is_tighter);
}

// Whether `work` is worse than `current` by less than the allowance, while the chain anneals.
template <class T> DEVICE bool is_tolerated(const Tables<T> &tables, const Chain<T> &chain, T allowance) {
    const Solution<T> &work = chain.work;
    const Solution<T> &current = chain.current;
    if (!chain.found) return work.fitness - current.fitness < allowance;
    T loss = work.cost - current.cost + chain.prices.per_route * (work.route_count - current.route_count);
    loss += load_price(chain) * (work.excess_load - current.excess_load);
    if (RULES) loss += more_omitted(tables, chain);
    return work.violation == 0 && work.excess_vehicles == 0 && loss < allowance;
}

// Steer the price of excess load so that `light_share` of the solutions have none.
template <class T> DEVICE void steer_load_price(Chain<T> &chain) {
    const Solution<T> &current = chain.current;
    Prices<T> &prices = chain.prices;
    bool is_light = current.excess_load == 0;
    T adaptation = T(ADAPTATION);
    if (RULES && prices.omission_load > 0) {
        is_light = is_light && !omits_more(current.priority, prices.least_priority);
        adaptation = T(OMISSION_ADAPTATION);
    }
    const T weight = prices.load_weight * (1 + adaptation * (prices.light_share - is_light));
    prices.load_weight = smaller(larger(weight, prices.least_weight), T(HIGHEST_LOAD_PRICE));
}

// Note that `work` is the best plan so far.
template <class T> DEVICE void note_best(Chain<T> &chain) {
    const Solution<T> &work = chain.work;
    Prices<T> &prices = chain.prices;
    chain.found = is_feasible(work);
    chain.best_fitness = work.fitness;
    if (RULES && prices.omission_load > 0 && is_feasible(work)) {
        prices.least_priority = smaller(prices.least_priority, work.priority);
    }
}

// Make a customer of the queue absent. It is sought from the end.
template <class T> DEVICE void unqueue(Chain<T> &chain, int customer) {
    Solution<T> &work = chain.work;
    int place = chain.queued - 1;
#pragma unroll 1
    while (chain.queue[place] != customer) {
        place -= 1;
    }
    chain.queued -= 1;
    chain.queue[place] = chain.queue[chain.queued];
    work.absent[work.absent_count] = customer;
    work.absent_count += 1;
}

// Make the next customers of the queue absent, with the other ends of their shipments, so that they are placed.
template <class T> DEVICE void take_queued(const Tables<T> &tables, Chain<T> &chain) {
#pragma unroll 1
    for (int _ = 0, __end = chain.phase == HURRY ? HURRIED : 1; _ < __end; ++_) {
        if (chain.queued == 0) break;
        const int customer = chain.queue[chain.queued - 1];
        unqueue(chain, customer);
        if (partner_of(tables, customer)) unqueue(chain, partner_of(tables, customer));
    }
}

template <class T> DEVICE void assess(const Tables<T> &tables, Chain<T> &chain) {
    Prices<T> &prices = chain.prices;
    prices.per_vehicle = T(BARRED);
    prices.per_load = T(HIGHEST_LOAD_PRICE);
    prices.per_time = T(LONE_TIME_PRICE);
#pragma unroll 1
    while (chain.iterations && chain.queued) {
        chain.iterations = chain.iterations - 1;
        chain.queued = chain.queued - 1;
        const int customer = chain.queue[chain.queued];
        LoneService<T> &alone = chain.setup.alone[customer];
        const int order = pickup_of(tables, customer) ? pickup_of(tables, customer) : customer;
        const Pair<T, Assignment> value1 = best_assignment(tables, chain, write_order(tables, chain.scratch.stops,
                order), infinity<T>(), -1);
        const T charge = value1.first;
        const Assignment best = value1.second;
        alone.vehicle_type = best.vehicle_type;
        alone.start = best.start;
        alone.end = best.end;
        alone.cost = charge < T(UNSERVABLE) ? charge : -T(1.0);
    }
}
