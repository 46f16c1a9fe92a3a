// What routes and solutions cost, exactly, by the evaluator's own functions.
#pragma once
#include "dialect/random.cuh"
#include "routing/departure.cuh"
#include "ruin_recreate/rules.cuh"
#include "rules/departure.cuh"

// A route's vehicle type and depots.
struct Assignment {
    int vehicle_type, start, end;
};

template <class T> DEVICE Assignment assignment_of(const Tables<T> &tables, const Solution<T> &work, int route) {
    return {work.routes[route].vehicle_type, work.links[head_of(tables, route)].node,
            work.links[tail_of(tables, route)].node};
}

// One lane writes a route's customers to the scratch from `first` on, with one more after link `slot` if it has that.
// Tells how many.
template <class T>
DEVICE int write_stops(const Tables<T> &tables, Chain<T> &chain, int route, int slot, int customer, int first = 0) {
    int *stops = chain.scratch.stops + first, size = 0;
    for (int link = head_of(tables, route);; stops[size++] = link) {
        if (link == slot) stops[size++] = customer;
        link = chain.work.links[link].next;
        if (link == tail_of(tables, route)) return size;
    }
}

template <class T> DEVICE CachedPrice<T> &cache_entry(const Chain<T> &chain, Key route) {
    return chain.scratch.cache[route & Key(chain.scratch.cache_size - 1)];
}

// One lane prices the route that is in the scratch from `first` on. Routes come back again and again, so they are
// cached by hash. This only reads the cache, so that several lanes can be in here.
template <class T>
ROUTINE CachedPrice<T> look_up_price(const Chain<T> &chain, int first, int size, Assignment assignment) {
    const Tables<T> &tables = *chain.setup.tables;
    const int *names = chain.numbering.names, end = names[assignment.end], start = assignment.start;
    int *stops = chain.scratch.named + first;
    const bool is_dear = tables.intervals || tables.best_departure;
    Key key = mix(mix(mix(0, assignment.vehicle_type), start), end);
#pragma unroll 1
    for (int k = 0; k < size; ++k) key = mix(key, stops[k] = names[chain.scratch.stops[first + k]]);
    if (is_dear && cache_entry(chain, key).route == key) return cache_entry(chain, key);

    const Route<T, const int *> route = {stops, size, tables.fleet + assignment.vehicle_type, start, end};
    Measures<T> m;
    if constexpr (RULES) {
        m = settle_trip(tables, duty_of(tables, assignment.vehicle_type), route);
    } else {
        Walk<T> walk = leave(start, tables.depots[start].open);
#pragma unroll 1
        for (int k = 0; k < size; ++k) walk = visit(tables, walk, stops[k], route.vehicle->pace);
        m = settle(tables, route, walk, drive(tables, walk, end, route.vehicle->pace));
    }
    const T violation = violation_of(tables, m);
    return {key, route_cost(tables, route.vehicle, m),
            (violation > tables.time_tolerance ? violation : 0) + m.breaches * chain.setup.breach_time, m.departure};
}

// One lane prices the route in the scratch.
template <class T> DEVICE CachedPrice<T> price_stops(Chain<T> &chain, int size, Assignment assignment) {
    const CachedPrice<T> known = look_up_price(chain, 0, size, assignment);
    return cache_entry(chain, known.route) = known;
}

template <class T> DEVICE T excess(const Tables<T> &tables, T load, const Vehicle<T> &vehicle) {
    return overloaded(tables, load, vehicle.capacity) ? load - vehicle.capacity : 0;
}

template <class T> DEVICE T excess_of(const Tables<T> &tables, const RouteState<T> &state) {
    return RULES ? state.excess_load : excess(tables, state.load, tables.fleet[state.vehicle_type]);
}

// Of the slot's route, if the customer stood there.
template <class T> DEVICE T excess_if(const Tables<T> &tables, const Solution<T> &work, int slot, int customer) {
    if constexpr (RULES) return excess_at(tables, work, slot, customer);
    const RouteState<T> &state = work.routes[work.links[slot].route];
    return excess(tables, state.load + tables.nodes[customer].demand, tables.fleet[state.vehicle_type]);
}

template <class T> DEVICE void set_price(RouteState<T> &state, CachedPrice<T> known) {
    state.cost = known.cost, state.violation = known.violation, state.departure = known.departure, state.priced = true;
}

// One lane.
template <class T> DEVICE void price(const Tables<T> &tables, Chain<T> &chain, int route) {
    if (chain.work.routes[route].priced) return;
    const int size = write_stops(tables, chain, route, -1, -1);
    set_price(chain.work.routes[route], price_stops(chain, size, assignment_of(tables, chain.work, route)));
}

// Each lane prices one of the touched routes. They write to the cache in turn, since two may share an entry.
template <class T> DEVICE void price_touched(const Tables<T> &tables, Chain<T> &chain) {
    for (int top = 0, written = 0; top < chain.changes.touched_count; top += WARP) {
        const int route =
            top + lane_index() < chain.changes.touched_count ? chain.changes.touched[top + lane_index()] : -1;
        const int size = route >= 0 && !chain.work.routes[route].priced ? chain.work.routes[route].size : 0;
        const int first = take_places(written, size);
        CachedPrice<T> known = {};
        __syncwarp();
        if (size) {
            write_stops(tables, chain, route, -1, -1, first);
            known = look_up_price(chain, first, size, assignment_of(tables, chain.work, route));
            set_price(chain.work.routes[route], known);
        }
        for (unsigned left = lanes_with(size); left; left &= left - 1) {
            __syncwarp();
            if (lane_index() == first_of(left)) cache_entry(chain, known.route) = known;
        }
        __syncwarp();
    }
}

// Sums up `work`, whose routes are all priced. Its `fitness` is the model's.
template <class T> DEVICE void tally(const Tables<T> &tables, Chain<T> &chain) {
    Solution<T> &work = chain.work;
    T cost = 0, violation = 0, excess_load = 0;
    in_lanes(work.route_span, [&](int route) {
        const RouteState<T> &state = work.routes[route];
        if (state.size == 0) return;
        cost += state.cost, violation += state.violation;
        excess_load += excess_of(tables, state);
    });
    int surplus = 0;
    in_lanes(tables.type_count + tables.depot_count, [&](int k) {
        const int most =
            k < tables.type_count ? tables.fleet[k].count : tables.depots[k - tables.type_count].max_arrivals;
        surplus += larger(work.used[k] - most, 0);
    });
    cost = warp_sum(cost), violation = warp_sum(violation), excess_load = warp_sum(excess_load);
    surplus = warp_sum(surplus), cost = RULES ? cost + work.prizes : cost;
    in_one_lane([&] {
        work.cost = cost, work.violation = violation, work.excess_load = excess_load, work.excess_vehicles = surplus;
        work.fitness = cost + tables.per_route * work.route_count + tables.per_excess_vehicle * surplus;
        work.fitness += tables.per_time_violation * violation + tables.per_excess_load * excess_load;
        if (RULES) work.fitness += tables.per_priority * work.priority;
    });
}

// Where the best plan leaves priorities out, excess load would always pay, so there is none.
template <class T> DEVICE T load_price(const Chain<T> &chain) {
    return RULES && chain.prices.least_priority > 0 ? T(HIGHEST_LOAD_PRICE) : chain.prices.load_weight;
}

template <class T> DEVICE bool omits_more(T priority, T other) { return priority - other > T(LEAST_GAIN) * priority; }

// How much more `work` than `current` is charged for those it leaves out, beside their prizes.
template <class T> DEVICE T more_omitted(const Tables<T> &tables, const Chain<T> &chain) {
    const Prices<T> &prices = chain.prices;
    const bool is_lenient = prices.omission_load > 0 && !omits_more(prices.least_priority, chain.work.priority);
    const T price = is_lenient ? prices.load_weight * prices.omission_load : tables.per_priority;
    const T more = chain.work.priority - chain.current.priority;
    const T warmth = T(WARM_PRIZE) * chain.temperature * (chain.work.left_out - chain.current.left_out);
    return warmth + (fabs(more) > T(LEAST_GAIN) * chain.current.priority ? price * more : 0);
}

template <class T> DEVICE bool is_feasible(const Solution<T> &solution) {
    return solution.violation == 0 && solution.excess_load == 0 && solution.excess_vehicles == 0;
}

// What the search charges for a route, as far as its links tell, and without any time violation.
template <class T> DEVICE T estimate(const Tables<T> &tables, const Chain<T> &chain, const RouteState<T> &state) {
    if (state.size == 0) return 0;
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    T cost = chain.prices.per_route + vehicle.fixed_cost + vehicle.distance_cost * state.distance;
    cost += vehicle.travel_cost * (state.busy - state.service) + vehicle.duration_cost * state.duration;
    return cost + chain.prices.per_load * excess_of(tables, state);
}
