// Written by `make headers` from cpu_fallback/ruin_recreate/ruin.py. Edit that file.
//
// Taking strings of customers out of neighbouring routes, and changes that the gaps make room for.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/routing/walk.cuh"
#include "generated/ruin_recreate/orders.cuh"
#include "generated/solutions/bonds.cuh"
#include "generated/solutions/loads.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// The link before a string of this size that holds a customer, with so many stops `before` it if there are.
template <class T> DEVICE int slot_before_string(const Tables<T> &tables, Link<T> *links, int customer, int size, int
        before) {
    int first = customer;
    int last = customer;
#pragma unroll 1
    for (int k = 0, k_end = size - 1; k < k_end; ++k) {
        if (is_stop(tables, links[first].prev) && (k < before || !is_stop(tables, links[last].next))) {
            first = links[first].prev;
        } else {
            last = links[last].next;
        }
    }
    return links[first].prev;
}

// 1 if strings begin after the route's first stop, which is an anchor; else 0.
template <class T> DEVICE int anchors_spared(const Tables<T> &tables, const Chain<T> &chain, int route) {
    return int(is_under_way(tables, chain, route) && chain.work.routes[route].size > 1);
}

template <class T> DEVICE bool reaches(const Tables<T> &tables, const Solution<T> &work, const Link<T> &first, const
        Link<T> &second) {
    const Arc<T> arc = arc_between(tables, first.node, second.node);
    const T pace = tables.fleet[work.routes[first.route].vehicle_type].pace;
    return arrive(tables, arc.road, first.leave, arc.length, pace) <= second.latest + tables.tie;
}

// Whether routes are reversed at times. That would put each delivery before its pickup.
template <class T> DEVICE bool can_turn(const Tables<T> &tables) {
    return (RULES || MEASURED) && !(TRIPS && tables.has_shipments);
}

// Reverse all the stops that follow a link, if the windows of the first and the last allow it. Tells whether.
template <class T> DEVICE bool turn_links(const Tables<T> &tables, Link<T> *links, int slot) {
    int link = links[slot].next;
    int following = tail_of(tables, links[slot].route);
    const int last = links[following].prev;
    if (!is_stop(tables, link) || tables.nodes[last].open > tables.nodes[link].deadline) return false;
#pragma unroll 1
    while (is_stop(tables, link)) {
        const int after = links[link].next;
        links[link].next = following;
        following = link;
        link = after;
    }
    links[slot].next = last;
    return true;
}

// The link before a stop that must go for the route's vehicle to take the rest, or -1.
//
// Those that it cannot serve go first, and then those at one of the route's ends.
template <class T> DEVICE int slot_to_shed(const Tables<T> &tables, const Solution<T> &work, int route, bool at_start) {
    const RouteState<T> &state = work.routes[route];
    Link<T> *links = work.links;
    const int head = head_of(tables, route);
    const int tail = tail_of(tables, route);
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    int link = head;
    bool is_over = excess_of(tables, state) > 0;
    if (state.size == 0) return -1;
    if (RULES) {
#pragma unroll 1
        for (int _ = 0, __end = state.size; _ < __end; ++_) {
            if (breaches_at_stop(tables, vehicle, links[link].next, 0)) return link;
            link = links[link].next;
        }
        is_over = is_over || breaches_at_stop(tables, vehicle, link, state.size - 1) > 0;
    }
    if (TRIPS && is_over) return slot_in_heavy_trip(tables, work, route, at_start);
    return !is_over ? -1 : at_start ? head : links[links[tail].prev].prev;
}

// Whether a customer is left out, and stands for its shipment if it has one.
template <class T> DEVICE bool can_take_up(const Tables<T> &tables, const Solution<T> &work, int customer) {
    return work.links[customer].route == LEFT_OUT && pickup_of(tables, customer) == 0;
}

// Take up a customer who is left out. Only the pickup of a shipment is listed.
template <class T> DEVICE void make_absent(const Tables<T> &tables, Chain<T> &chain, int customer) {
    set_left_out(tables, chain, customer, -1);
    chain.work.absent[chain.work.absent_count] = customer;
    chain.work.absent_count += 1;
}

// Take up this share of those who are left out, the nearest first. If it `empties`, so is the nearest route.
template <class T> DEVICE void sweep(const Tables<T> &tables, Chain<T> &chain, int seed, bool empties, T share) {
    const Solution<T> &work = chain.work;
    const int known = chain.numbering.neighbour_count;
    int wanted = smaller(1 + int(share * work.left_out), MOST_SWEPT);
    empties = empties || work.left_out == 0;
#pragma unroll 1
    for (int k = -1, k_end = known + tables.nowhere - tables.depot_count; k < k_end; ++k) {
        int customer = seed;
        if (k >= 0) {
            customer = k < known ? chain.numbering.neighbours[seed * known + k] : tables.depot_count + k - known;
        }
        const int route = work.links[customer].route;
        if (route >= 0 && empties) {
            touch(chain, route);
            link_out(tables, chain, head_of(tables, route), work.routes[route].size);
            empties = false;
        } else if (wanted && can_take_up(tables, work, customer)) {
            make_absent(tables, chain, customer);
            wanted -= 1;
        }
    }
}
