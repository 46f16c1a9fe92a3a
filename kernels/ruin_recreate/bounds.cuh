// What each link knows of its route, so that a place can be judged in constant time.
//
// `leave` and `latest` are exact, and decide whether a customer fits between two others. They let a vehicle
// wait, so where it may not they only rule places out.
#pragma once
#include "ruin_recreate/timing.cuh"

template <class T> DEVICE T leave_after(const Node<T> &node, T arrival) {
    return larger(arrival, node.open) + node.service;
}

// The latest arrival that adds no lateness here, and leaves by `leaving`.
template <class T> DEVICE T latest_before(const Node<T> &node, T leaving) {
    return larger(smaller(leaving - node.service, node.deadline), node.open);
}

// Carries `leave` forward from link `first`, or `latest` back from link `last`, until nothing changes any more.
// Two lanes take one direction each, through the same instructions.
template <class T>
DEVICE void carry_bound(const Tables<T> &tables, Link<T> *links, int first, int last, T pace, bool forward) {
    int link = forward ? links[first].next : links[last].prev;
    T clock = forward ? links[first].leave : links[last].latest;
    for (bool past = false; forward || is_stop(tables, link);) {
        Link<T> &here = links[link];
        const Link<T> &arc = links[forward ? here.prev : link];
        const Node<T> node = tables.nodes[here.node];
        const T length = arc.length, driven = advance(tables, arc.road, clock, length, forward ? pace : -pace);
        clock = forward ? leave_after(node, arrival(clock, length, driven))
                        : latest_before(node, length > 0 && clock < infinity<T>() ? driven : clock);
        past |= link == (forward ? last : first);
        T &bound = forward ? here.leave : here.latest;
        if (past && clock == bound) break;
        bound = clock;
        if (!is_stop(tables, link)) break;
        link = forward ? here.next : here.prev;
    }
}

// `carry_bound` under a planner's rules, whose two directions have little in common.
template <class T>
DEVICE void carry_by_rules(const Tables<T> &tables, Link<T> *links, int first, int last, const Duty<T> &duty,
                           bool forward) {
    int link = forward                 ? links[first].next
               : is_stop(tables, last) ? last
                                       : links[last].prev;  // its setup may have changed
    for (bool past = false; forward || is_stop(tables, link); link = forward ? links[link].next : links[link].prev) {
        Link<T> &here = links[link];
        past |= link == (forward ? last : first);
        if (forward) {
            const Reached<T> left = leave_by_rules(tables, duty, links[here.prev], here.node);
            if (past && left.clock == here.leave && left.rested == here.rested) return;
            here.leave = left.clock, here.rested = left.rested;
            if (!is_stop(tables, link)) return;
        } else {
            T latest = links[here.next].latest;
            if (here.length > 0 && latest < infinity<T>())
                latest = advance(tables, here.road, latest, here.length, -duty.pace);
            latest = latest_arrival(tables, here.node, links[here.prev].length, latest);
            if (past && latest == here.latest) return;
            here.latest = latest;
        }
    }
}

// Brings a route up to date after its arcs from link `first` to link `last` have changed.
template <class T> ROUTINE void update_bounds(const Tables<T> &tables, Chain<T> &chain, int first, int last) {
    Solution<T> &work = chain.work;
    Link<T> *links = work.links;
    const int route = links[first].route;
    const T pace = tables.fleet[work.routes[route].vehicle_type].pace;
    if constexpr (RULES) {
        const Duty<T> duty = duty_of(tables, work.routes[route].vehicle_type);
        in_lanes(2, [&](int lane) { carry_by_rules(tables, links, first, last, duty, lane == 0); });
        in_lanes(2 * tables.load_count,
                 [&](int k) { carry_load(tables, work, k % 2 ? last : first, k / 2, k % 2 == 0); });
        in_one_lane([&] { work.routes[route].excess_load = excess_at(tables, work, first, 0); });
    } else {
        in_lanes(2, [&](int lane) { carry_bound(tables, links, first, last, pace, lane == 0); });
    }
    if (!chain.setup.timed) return;
    in_lanes_along(links, first, last, [&](int link) { time_arc(tables, links[link], work.timings[link], pace); });
    sum_stretches(tables, work, route, first, last);
}

// Works out all of a route from its type, its depots and the order of its links.
template <class T> ROUTINE void rebuild(const Tables<T> &tables, Chain<T> &chain, int route) {
    Link<T> *links = chain.work.links;
    const int head = head_of(tables, route), tail = tail_of(tables, route);
    in_one_lane([&] {
        int size = -1;
        T load = 0, distance = 0, service = 0;
        for (int link = head; link != tail; link = links[link].next) {
            Link<T> &here = links[link];
            join(tables, links, link, here.next);
            size += 1, load += tables.nodes[here.node].demand, distance += here.length, here.route = route;
            service += tables.nodes[here.node].service;
        }
        RouteState<T> &state = chain.work.routes[route];
        state.size = size, state.load = load, state.distance = distance, state.service = service;
        const Depot<T> &depot = tables.depots[links[head].node];
        links[head].leave = depot.open, links[head].latest = depot.latest_departure;
        links[tail].route = route, links[tail].latest = tables.nodes[links[tail].node].deadline;
        if (!RULES) return;
        links[head].leave = shift_opens(tables, state.vehicle_type, links[head].node), links[head].rested = 0;
        links[head].latest = last_departure(tables, state.vehicle_type, links[head].node);
        links[tail].latest = shift_closes(tables, state.vehicle_type, links[tail].node);
    });
    update_bounds(tables, chain, head, tail);
}
