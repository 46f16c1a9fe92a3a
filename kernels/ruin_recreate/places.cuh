// The search for the places where a customer would cost least. A *slot* is the link after which it would stand.
//
// Each lane weighs one slot. The slots then meet the shortlist in their order, so that the CPU chooses the same.
#pragma once
#include "ruin_recreate/pricing.cuh"
#include "ruin_recreate/random.cuh"
#include "ruin_recreate/timing.cuh"

// The best slots so far. Lane k holds the k-th best.
template <class T> struct Shortlist {
    T estimate;
    int slot;
    T bar;  // a slot must be charged less to get on the list
    int count;
    int size;  // the most that are wanted
};

// The latest that a customer's service may start, and the earliest that it can be done.
template <class T> struct Hours {
    T deadline, done;
};

// A slot is charged in steps, and is given up at the first that reaches the bar. `peak` is the highest of them.
template <class T> struct Weight {
    T charge, peak;
};

// What a stop adds by the route's times, given how long the drives to it and from it take.
template <class T>
DEVICE T time_charge(const Tables<T> &tables, const Chain<T> &chain, int slot, const Node<T> &node, T inward,
                     T outward) {
    const Solution<T> &work = chain.work;
    const Link<T> &link = work.links[slot], &tail = work.links[tail_of(tables, link.route)];
    const RouteState<T> &state = work.routes[link.route];
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    const Stretch<T> whole = joined(joined(up_to(work.timings[slot]), inward, stretch_of(tables, node)), outward,
                                    onward(work.timings[link.next]));
    const T duration = duration_of(tables, state.vehicle_type, whole, work.links[head_of(tables, link.route)].leave);
    T violation = larger(duration - larger(vehicle.max_duration + tables.tie, state.duration), T(0));
    if (!tables.waiting)
        violation += larger((duration - whole.busy) - (state.duration - state.busy) - tables.tie, T(0));
    if (tables.hard_windows == 0) violation += larger(whole.ready - larger(tail.latest + tables.tie, tail.leave), T(0));
    const T longer = (1 - T(IDLE_SHARE)) * (duration - state.duration) + T(IDLE_SHARE) * (whole.busy - state.busy);
    return vehicle.travel_cost * (inward + outward - work.timings[slot].drive) + vehicle.duration_cost * longer +
           chain.prices.per_time * violation;
}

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

// One lane charges a slot for its detour and its load, and then for its times.
template <class T>
DEVICE Weight<T> weigh(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, T bar, T per_late) {
    const Solution<T> &work = chain.work;
    Node<T> node = tables.nodes[customer];
    const Link<T> &a = work.links[slot], &b = work.links[a.next];
    const RouteState<T> &state = work.routes[a.route];
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    const Arc<T> inward = arc_between(tables, a.node, customer), outward = arc_between(tables, customer, b.node);
    T charge = vehicle.distance_cost * (inward.length + outward.length - a.length);
    charge += chain.prices.per_load * smaller(excess(tables, state.load + node.demand, vehicle), node.demand);
    const T quickest = vehicle.pace * tables.fastest, soonest = larger(a.leave + inward.length * quickest, node.open);
    const T least_late = larger(soonest - node.deadline, soonest + node.service + outward.length * quickest - b.latest);
    T peak = per_late == infinity<T>() && least_late > tables.tie ? infinity<T>() : charge;

    const T there = inward.length, on = outward.length, pace = vehicle.pace;
    if (RULES && peak < bar) {
        const T detour = there + on - a.length, heavier = excess_at(tables, work, slot, customer) - state.excess_load;
        charge = vehicle.distance_cost * detour + chain.prices.per_load * larger(heavier, T(0));
        charge += chain.prices.per_time * (chain.setup.breach_time * breaches_in(tables, work, slot, customer, detour));
        peak = larger(charge, peak);
        node = stay_at(tables, customer, there,
                       chain.setup.timed ? work.timings[slot].clock + work.timings[slot].drive : a.leave);
    }
    T drive_there = 0, drive_on = 0, rough = 0;
    if (chain.setup.timed && peak < bar) {
        const Timing<T> &timing = work.timings[slot];
        drive_there = rough_time(tables, inward.road, timing.clock, timing.interval, there, pace);
        drive_on = rough_time(tables, outward.road, timing.clock + drive_there, timing.interval, on, pace);
        rough = time_charge(tables, chain, slot, node, drive_there, drive_on);
        peak = larger(charge + rough, peak);
    }
    if (!(peak < bar)) return {charge, infinity<T>()};

    T late;
    if constexpr (RULES) {
        late = lateness_in(tables, work.links, state.vehicle_type, slot, customer);
    } else {
        const T begins = larger(arrive(tables, inward.road, a.leave, there, pace), node.open);
        const T arrives = arrive(tables, outward.road, begins + node.service, on, pace);
        late = larger(begins - node.deadline, T(0)) +
               larger(arrives - larger(b.latest, b.leave - tables.nodes[b.node].service), T(0));
    }
    if (late > tables.tie) charge += per_late * late;
    if (chain.setup.timed && tables.intervals > 1 && charge < infinity<T>()) {
        const T start = larger(smaller(work.timings[slot].clock + drive_there, node.deadline), node.open);
        drive_there = start - advance(tables, inward.road, start, there, -pace);
        drive_on = arrive(tables, outward.road, start + node.service, on, pace) - (start + node.service);
        rough = time_charge(tables, chain, slot, node, drive_there, drive_on);
    }
    return {charge + rough, larger(peak, charge + rough)};
}

template <class T> DEVICE bool may_fit(const Link<T> *links, int slot, Hours<T> window) {
    return links[slot].leave <= window.deadline && links[links[slot].next].latest >= window.done;
}

// Appends two slots of each lane to the list, but for those that are -1 or cannot fit. Tells the list's length.
template <class T> DEVICE int list_slots(const Chain<T> &chain, int count, int one, int other, Hours<T> window) {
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
DEVICE int nearby_slots(const Tables<T> &tables, Chain<T> &chain, int customer, Hours<T> window, int reach) {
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
DEVICE int all_slots(const Tables<T> &tables, Chain<T> &chain, int customer, Hours<T> window, T bar) {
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
    const Node<T> &node = tables.nodes[customer];
    const T leeway = per_late == infinity<T>() ? tables.tie : infinity<T>();
    const Hours<T> window = {node.deadline + leeway, node.open + node.service - leeway};
    const int count = reach ? nearby_slots(tables, chain, customer, window, reach)
                            : all_slots(tables, chain, customer, window, places.bar);
    for (int top = 0; top < count; top += WARP) {
        const int slot = top + lane_index() < count ? chain.scratch.slots[top + lane_index()] : -1;
        const Weight<T> weight =
            slot < 0 ? Weight<T>{0, infinity<T>()} : weigh(tables, chain, customer, slot, places.bar, per_late);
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
