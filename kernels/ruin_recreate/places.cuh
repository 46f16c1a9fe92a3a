// The search for the places where a customer would cost least. A *slot* is the link after which it would stand.
//
// Each lane weighs one slot. The slots then meet the shortlist in their order, so that the CPU chooses the same.
#pragma once
#include "generated/solutions/weighing.cuh"
#include "solutions/pricing.cuh"
#include "ruin_recreate/random.cuh"
#include "solutions/timing.cuh"

// The best slots so far. Lane k holds the k-th best.
template <class T> struct Shortlist {
    T estimate;
    int slot;
    T bar;  // a slot must be charged less to get on the list
    int count;
    int size;  // the most that are wanted
};

template <class T> DEVICE void add_to_shortlist(Shortlist<T> &places, int slot, T charge) {
    const int lane = lane_index(), kept = smaller(places.count, places.size - 1);
    const int place = __popc(lanes_with(lane < kept && places.estimate <= charge));
    if (place < kept) {
        const int source = lane > place ? lane - 1 : lane;
        places.estimate = from_lane(places.estimate, source), places.slot = from_lane(places.slot, source);
    }
    if (lane == place) places.estimate = charge, places.slot = slot;
    places.count = kept + 1;
    if (places.count == places.size) places.bar = from_lane(places.estimate, kept);
}

// Appends two slots of each lane to the list, but for those that are -1 or cannot fit. Tells the list's length.
template <class T> DEVICE int list_slots(const Chain<T> &chain, int count, int one, int other, Opening<T> window) {
    const bool has_one = one >= 0 && may_fit(chain.work.links, one, window);
    const bool has_other = other >= 0 && may_fit(chain.work.links, other, window);
    const unsigned ones = lanes_with(has_one), others = lanes_with(has_other);
    int *slots = chain.scratch.slots + count + earlier_among(ones) + earlier_among(others);
    __syncwarp();
    if (has_one) slots[0] = one;
    if (has_other) slots[has_one] = other;
    return count + __popc(ones) + __popc(others);
}

// Lists the slots beside so many neighbours, and at the ends of as many routes. Tells how many.
// Meanwhile `seen` has each neighbour's rank, counted from 1, and it is 0 for all other links.
template <class T>
DEVICE int nearby_slots(const Tables<T> &tables, Chain<T> &chain, int customer, Opening<T> window, int reach) {
    const Link<T> *links = chain.work.links;
    const int *neighbours = chain.numbering.neighbours + customer * chain.numbering.neighbour_count;
    int *seen = chain.scratch.seen, count = 0;
    const auto is_among = [&](int link, int first) { return seen[link] && seen[link] <= first; };
    in_lanes(reach, [&](int k) {
        if (links[neighbours[k]].route >= 0) seen[neighbours[k]] = k + 1;
    });
    for (int top = 0; top < reach; top += WARP) {
        const int k = top + lane_index(), link = k < reach ? neighbours[k] : customer;
        const bool present = seen[link];
        count = list_slots(chain, count, present && !is_among(links[link].next, k) ? link : -1,
                           present && !is_among(links[link].prev, k) ? links[link].prev : -1, window);
    }
    const int span = chain.work.route_span, offset = below(chain, span) + 1, routes = smaller(span, reach);
    const T demand = tables.nodes[customer].demand - tables.load_tolerance;
    for (int top = 0; top < routes; top += WARP) {
        const int k = top + lane_index(), route = k < routes ? offset + k - (offset + k >= span ? span : 0) : 0;
        const RouteState<T> &state = chain.work.routes[route];
        const bool roomy = k < routes && state.size && state.load + demand <= tables.fleet[state.vehicle_type].capacity;
        const int head = head_of(tables, route), last = links[tail_of(tables, route)].prev;
        count = list_slots(chain, count, roomy && !seen[links[head].next] ? head : -1, roomy && !seen[last] ? last : -1,
                           window);
    }
    in_lanes(reach, [&](int k) {
        if (links[neighbours[k]].route >= 0) seen[neighbours[k]] = 0;
    });
    return count;
}

// Each lane lists the slots of one route, and then those that cannot fit are dropped.
template <class T>
DEVICE int all_slots(const Tables<T> &tables, Chain<T> &chain, int customer, Opening<T> window, T bar) {
    const Solution<T> &work = chain.work;
    const T demand = tables.nodes[customer].demand;
    int *slots = chain.scratch.slots, listed = 0, count = 0;
    __syncwarp();
    for (int top = 0; top < work.route_span; top += WARP) {
        const int route = top + lane_index();
        int size = 0;
        if (route < work.route_span && work.routes[route].size) {
            const RouteState<T> &state = work.routes[route];
            const T heavier = smaller(excess(tables, state.load + demand, tables.fleet[state.vehicle_type]), demand);
            size = chain.prices.per_load * heavier < bar ? state.size + 1 : 0;
        }
        int *own = slots + take_places(listed, size);
#pragma unroll 1
        for (int k = 0, slot = head_of(tables, route); k < size; ++k, slot = work.links[slot].next) own[k] = slot;
    }
    __syncwarp();
    for (int top = 0; top < listed; top += WARP)
        count = list_slots(chain, count, top + lane_index() < listed ? slots[top + lane_index()] : -1, -1, window);
    __syncwarp();
    return count;
}

// Fills `places` with the best slots below its bar. A `reach` of 0 tries all, and a `per_late` of infinity
// none that adds lateness.
template <class T>
DEVICE void shortlist(const Tables<T> &tables, Chain<T> &chain, Shortlist<T> &places, int customer, int reach,
                      T per_late) {
    const T leeway = leeway_at(tables, per_late);
    const Opening<T> window = opening_of(tables.nodes[customer], leeway);
    const int count = reach ? nearby_slots(tables, chain, customer, window, reach)
                            : all_slots(tables, chain, customer, window, places.bar);
    for (int top = 0; top < count; top += WARP) {
        const int slot = top + lane_index() < count ? chain.scratch.slots[top + lane_index()] : -1;
        Weight<T> weight = {0, infinity<T>()};
        if (slot >= 0) weight = first_weight(tables, chain.work, customer, slot, chain.prices.per_load, leeway);
        if (weight.peak < places.bar) weight = weigh(tables, chain, customer, slot, weight, places.bar, per_late);
        const unsigned sees = lanes_with(uniform_ahead(chain, lane_index()) > chain.prices.blinks);
        int draws = 0;
        for (int lane = -1; const unsigned left = lanes_with(lane_index() > lane && weight.peak < places.bar);
             ++draws) {
            lane = first_of(left);
            if (sees >> draws & 1) add_to_shortlist(places, from_lane(slot, lane), from_lane(weight.charge, lane));
        }
        use_draws(chain, draws);
    }
}
