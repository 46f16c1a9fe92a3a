// Where a type may start or end at any depot, a new first or last customer may take its route to another one.
#pragma once
#include "ruin_recreate/vehicles.cuh"

struct End {
    int slot;
    Assignment assignment;
};

// The distance that a customer adds if the route then takes the depot nearest to it.
template <class T> DEVICE T detour_at_end(const Tables<T> &tables, const Solution<T> &work, int customer, int slot) {
    const Link<T> &a = work.links[slot];
    const Nearest<T> nearest = tables.nearest[customer];
    const Vehicle<T> &vehicle = tables.fleet[work.routes[a.route].vehicle_type];
    const int origin = slot == head_of(tables, a.route) && vehicle.start == ANY ? nearest.start : a.node;
    const int destination =
        a.next == tail_of(tables, a.route) && vehicle.end == ANY ? nearest.end : work.links[a.next].node;
    return arc_between(tables, origin, customer).length + arc_between(tables, customer, destination).length - a.length;
}

// One lane tells what a customer adds in a slot under the route's best assignment, if that is below `bar`.
template <class T>
DEVICE Offer<T> offer_at_end(const Tables<T> &tables, Chain<T> &chain, int customer, int slot, T bar) {
    const int route = chain.work.links[slot].route;
    const RouteState<T> &state = chain.work.routes[route];
    price(tables, chain, route);
    const T before =
        state.cost + chain.prices.per_time * state.violation + chain.prices.per_load * excess_of(tables, state);
    count_vehicle(tables, chain.work, route, -1);
    const Offer<T> offer =
        best_assignment(tables, chain, write_stops(tables, chain, route, slot, customer), before + bar, -1);
    count_vehicle(tables, chain.work, route, 1);
    return {offer.charge - before, offer.assignment};
}

// The best end's slot, and its route's new assignment. The slot is -1 if none is below `bar`.
// Each lane measures the detour at one end, and those that are short enough are priced in their order.
template <class T> ROUTINE End best_end(const Tables<T> &tables, Chain<T> &chain, int customer, T bar) {
    const Solution<T> &work = chain.work;
    const Node<T> node = tables.nodes[customer];
    const int offset = below(chain, work.route_span), count = 2 * smaller(work.route_span, MOST_END_ROUTES);
    End best = {-1, {-1, 0, 0}};
    for (int top = 0; top < count; top += WARP) {
        const int k = top + lane_index(), route = (offset + k / 2) % work.route_span;
        int slot = -1;
        T detour = infinity<T>();
        if (k < count && work.routes[route].size) {
            slot = k % 2 ? work.links[tail_of(tables, route)].prev : head_of(tables, route);
            const Link<T> &a = work.links[slot];
            const bool late = k % 2 ? a.leave > node.deadline : node.open > work.links[a.next].latest;
            if (!(late && tables.hard_windows > 0))
                detour = tables.fleet[work.routes[route].vehicle_type].distance_cost *
                         detour_at_end(tables, work, customer, slot);
        }
        for (int lane = -1; const unsigned left = lanes_with(lane_index() > lane && detour < bar);) {
            const int tried = from_lane(slot, lane = first_of(left));
            if (!(uniform(chain) > chain.prices.blinks)) continue;
            const Offer<T> offer = from_one_lane([&] { return offer_at_end(tables, chain, customer, tried, bar); });
            if (offer.assignment.vehicle_type >= 0) bar = offer.charge, best = {tried, offer.assignment};
        }
    }
    return best;
}
