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

// Brings a route up to date after its arcs from link `first` to link `last` have changed.
template <class T> ROUTINE void update_bounds(const Tables<T> &tables, Chain<T> &chain, int first, int last) {
    Solution<T> &work = chain.work;
    Link<T> *links = work.links;
    const int route = links[first].route;
    const T pace = tables.fleet[work.routes[route].vehicle_type].pace;
    in_lanes(2, [&](int lane) { carry_bound(tables, links, first, last, pace, lane == 0); });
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
        T load = 0, distance = 0;
        for (int link = head; link != tail; link = links[link].next) {
            Link<T> &here = links[link];
            join(tables, links, link, here.next);
            size += 1, load += tables.nodes[here.node].demand, distance += here.length, here.route = route;
        }
        RouteState<T> &state = chain.work.routes[route];
        state.size = size, state.load = load, state.distance = distance;
        const Depot<T> &depot = tables.depots[links[head].node];
        links[head].leave = depot.open, links[head].latest = depot.latest_departure;
        links[tail].route = route, links[tail].latest = tables.nodes[links[tail].node].deadline;
    });
    update_bounds(tables, chain, head, tail);
}
