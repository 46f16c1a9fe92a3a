// Pricing several routes at once, and summing them.
#pragma once
#include "generated/solutions/pricing.cuh"
#include "solutions/solution.cuh"

// Each lane prices one of the touched routes. They write to the cache in turn, since two may share an entry.
template <class T> DEVICE void price_touched(const Tables<T> &tables, Chain<T> &chain) {
    for (int top = 0, written = 0; top < chain.changes.touched_count; top += WARP) {
        const int route =
            top + lane_index() < chain.changes.touched_count ? chain.changes.touched[top + lane_index()] : -1;
        int size = route >= 0 && !chain.work.routes[route].priced ? chain.work.routes[route].size : 0;
        if (TRIPS && size) size += chain.work.routes[route].reloads;
        const int first = take_places(written, size);
        CachedPrice<T> known = {};
        __syncwarp();
        if (size) {
            write_stops(tables, chain, chain.scratch.stops + first, route, -1, -1);
            known = look_up_price(chain, first, size, assignment_of(tables, chain.work, route));
            set_price(chain.work.routes[route], known);
        }
        for (unsigned left = lanes_with(size); left; left &= left - 1) {
            __syncwarp();
            if (lane_index() == first_of(left)) chain.scratch.cache[cache_place(chain, known.route)] = known;
        }
        __syncwarp();
    }
}

// Sums up `work`, whose routes are all priced.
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
    surplus = warp_sum(surplus);
    in_one_lane([&] { set_sums(tables, work, cost, violation, excess_load, surplus); });
}
