// Written by `make headers` from cpu_fallback/solutions/pricing.py. Edit that file.
//
// What routes and solutions cost, exactly, by the evaluator's own functions.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/walk.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/records.cuh"

// A route's vehicle type and depots.
struct Assignment {
    int vehicle_type;
    int start;
    int end;
};

template <class T> DEVICE Assignment assignment_of(const Tables<T> &tables, const Solution<T> &work, int route) {
    return {work.routes[route].vehicle_type, work.links[head_of(tables, route)].node, work.links[tail_of(tables,
            route)].node};
}

// Write a route's stops, with one more customer after link `slot` if it has that. Tells how many.
template <class T> DEVICE int write_stops(const Tables<T> &tables, const Chain<T> &chain, Ints stops, int route, int
        slot, int customer) {
    Link<T> *links = chain.work.links;
    int link = head_of(tables, route);
    int size = 0;
#pragma unroll 1
    while (true) {
        if (link == slot) {
            stops[size] = customer;
            size += 1;
        }
        if (reload_after(chain.work, link) != NO_RELOAD) {
            stops[size] = reload_after(chain.work, link);
            size += 1;
        }
        link = links[link].next;
        if (link == tail_of(tables, route)) return size;
        stops[size] = link;
        size += 1;
    }
}

template <class T> DEVICE int cache_place(const Chain<T> &chain, Key route) {
    return int(route & Key(chain.scratch.cache_size - 1));
}

// Price the route that is in the scratch from `first` on. Routes come back again and again, so they are cached.
//
// This only reads the cache, so that several of a warp's lanes can be in here.
template <class T> ROUTINE CachedPrice<T> look_up_price(const Chain<T> &chain, int first, int size, Assignment
        assignment) {
    const Tables<T> &tables = chain.setup.tables[0];
    Ints names = chain.numbering.names;
    Ints stops = chain.scratch.named + first;
    const Vehicle<T> &vehicle = tables.fleet[assignment.vehicle_type];
    const int end = names[assignment.end];
    Key key = Key(0);
#pragma unroll 1
    for (int k = 0, k_end = size; k < k_end; ++k) {
        stops[k] = names[chain.scratch.stops[first + k]];
    }
    if (MEASURED || tables.intervals || tables.best_departure) {
        key = mix(mix(mix(key, Long(assignment.vehicle_type)), Long(assignment.start)), Long(end));
#pragma unroll 1
        for (int k = 0, k_end = size; k < k_end; ++k) {
            key = mix(key, Long(stops[k]));
        }
        if (chain.scratch.cache[cache_place(chain, key)].route == key) {
            return chain.scratch.cache[cache_place(chain, key)];
        }
    }
    const Route<T> route = Route<T>{stops, size, &vehicle, assignment.start, end};
    const Measures<T> m = with_own_measures(tables, route, measure_route(tables, route));
    T violation = violation_of(tables, m.timetable);
    violation = (violation > tables.time_tolerance ? violation : T(0.0)) + m.breaches * chain.setup.breach_time;
    T cost = route_cost(tables, vehicle, m);
    if (has_bonds(tables)) {
        cost += changes_at_end(tables, vehicle, stops, size);
        violation += bonds_at_end(tables, vehicle, stops, size, end) * chain.setup.breach_time;
    }
    return {key, MEASURED ? cost + m.charge.surcharge : cost, violation, m.timetable.departure};
}

// Price the route in the scratch, and cache that.
template <class T> DEVICE CachedPrice<T> price_stops(const Chain<T> &chain, int size, Assignment assignment) {
    const CachedPrice<T> known = look_up_price(chain, 0, size, assignment);
    chain.scratch.cache[cache_place(chain, known.route)] = known;
    return known;
}

template <class T> DEVICE void set_price(RouteState<T> &state, CachedPrice<T> known) {
    state.cost = known.cost;
    state.violation = known.violation;
    state.departure = known.departure;
    state.priced = true;
}

template <class T> DEVICE void price(const Tables<T> &tables, const Chain<T> &chain, int route) {
    if (!chain.work.routes[route].priced) {
        const int size = write_stops(tables, chain, chain.scratch.stops, route, -1, -1);
        set_price(chain.work.routes[route], price_stops(chain, size, assignment_of(tables, chain.work, route)));
    }
}

// Set a solution's sums from those of its routes. Its `fitness` is the model's.
template <class T> DEVICE void set_sums(const Tables<T> &tables, Solution<T> &work, T cost, T violation, T excess_load,
        int surplus) {
    cost = RULES ? cost + work.prizes : cost;
    work.cost = cost;
    work.violation = violation;
    work.excess_load = excess_load;
    work.excess_vehicles = surplus;
    work.fitness = cost + tables.per_route * work.route_count + tables.per_excess_vehicle * surplus;
    work.fitness += tables.per_time_violation * violation + tables.per_excess_load * excess_load;
    if (RULES) work.fitness += tables.per_priority * work.priority;
}

// The price of excess load. Where the best plan leaves priorities out, excess would always pay, so it is barred.
template <class T> DEVICE T load_price(const Chain<T> &chain) {
    return RULES && chain.prices.least_priority > 0 ? T(HIGHEST_LOAD_PRICE) : chain.prices.load_weight;
}

template <class T> DEVICE bool omits_more(T priority, T other) {
    return priority - other > T(LEAST_GAIN) * priority;
}

// How much more `work` than `current` is charged for those it leaves out, beside their prizes.
template <class T> DEVICE T more_omitted(const Tables<T> &tables, const Chain<T> &chain) {
    const Prices<T> &prices = chain.prices;
    const T priority = chain.work.priority;
    const T before = chain.current.priority;
    const bool is_lenient = prices.omission_load > 0 && !omits_more(prices.least_priority, priority);
    const T rate = is_lenient ? prices.load_weight * prices.omission_load : tables.per_priority;
    const T warmth = T(WARM_PRIZE) * chain.temperature * (chain.work.left_out - chain.current.left_out);
    return warmth + (fabs(priority - before) > T(LEAST_GAIN) * before ? rate * (priority - before) : T(0.0));
}

template <class T> DEVICE bool is_feasible(const Solution<T> &solution) {
    return solution.violation == 0 && solution.excess_load == 0 && solution.excess_vehicles == 0;
}

// What the search charges for a route, as far as its links tell, and without any time violation.
template <class T> DEVICE T estimate(const Tables<T> &tables, const Chain<T> &chain, const RouteState<T> &state) {
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    T cost = chain.prices.per_route + vehicle.fixed_cost + vehicle.distance_cost * state.distance;
    cost += vehicle.travel_cost * (state.busy - state.service) + vehicle.duration_cost * state.duration;
    return state.size ? cost + chain.prices.per_load * excess_of(tables, state) : T(0.0);
}
