// The choice of a route's vehicle type and depots, among all that the fleet permits.
#pragma once
#include "generated/ruin_recreate/vehicles.cuh"
#include "solutions/bounds.cuh"
#include "solutions/pricing.cuh"
#include "ruin_recreate/random.cuh"

template <class T> DEVICE Assignment random_assignment(const Tables<T> &tables, Chain<T> &chain) {
    const auto depot_among = [&](Pair<int, int> range) {
        return range.first + below(chain, range.second - range.first);
    };
    const int vehicle_type = below(chain, tables.type_count);
    const int start = depot_among(permitted_depots(tables, tables.fleet[vehicle_type].start, 0));
    return {vehicle_type, start, depot_among(permitted_depots(tables, tables.fleet[vehicle_type].end, start))};
}

// Gives an assignment to a route that holds no vehicle.
template <class T> ROUTINE void assign(const Tables<T> &tables, Chain<T> &chain, int route, Assignment assignment) {
    in_one_lane([&] { set_assignment(tables, chain, route, assignment); });
    rebuild(tables, chain, route);
}

// Gives a route the best assignment that is left, of any type or of `only` one.
template <class T> DEVICE void reassign(const Tables<T> &tables, Chain<T> &chain, int route, int only) {
    const Assignment best = from_one_lane([&] { return better_assignment(tables, chain, route, only); });
    if (best.vehicle_type >= 0) assign(tables, chain, route, best);
}

struct End {
    int slot;
    Assignment assignment;
};

// The best end's slot, and its route's new assignment. The slot is -1 if none is below `bar`.
// Each lane measures the detour at one end, and those that are short enough are priced in their order.
template <class T> ROUTINE End best_end(const Tables<T> &tables, Chain<T> &chain, int customer, T bar) {
    const Solution<T> &work = chain.work;
    const int offset = below(chain, work.route_span), count = 2 * smaller(work.route_span, MOST_END_ROUTES);
    End best = {-1, {-1, 0, 0}};
    for (int top = 0; top < count; top += WARP) {
        const int k = top + lane_index(), route = (offset + k / 2) % work.route_span;
        const auto [slot, detour] = end_to_try(tables, work, customer, route, k % 2);
        for (int lane = -1; const unsigned left = lanes_with(lane_index() > lane && k < count && detour < bar);) {
            const int tried = from_lane(slot, lane = first_of(left));
            if (!(uniform(chain) > chain.prices.blinks)) continue;
            const auto [charge, own] =
                from_one_lane([&] { return charge_at_end(tables, chain, customer, tried, bar); });
            if (own.vehicle_type >= 0) bar = charge, best = {tried, own};
        }
    }
    return best;
}
