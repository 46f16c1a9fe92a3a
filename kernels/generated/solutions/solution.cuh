// Written by `make headers` from cpu_fallback/solutions/solution.py. Edit that file.
//
// Changing a `Solution`, and keeping or undoing the routes that an iteration has touched.
//
// The nodes of a route's head and tail are its depots.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/solutions/records.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE int head_of(const Tables<T> &tables, int route) {
    return tables.nowhere + 2 * route;
}

template <class T> DEVICE int tail_of(const Tables<T> &tables, int route) {
    return tables.nowhere + 2 * route + 1;
}

template <class T> DEVICE bool is_stop(const Tables<T> &tables, int link) {
    return link < tables.nowhere;
}

template <class T> DEVICE void join(const Tables<T> &tables, Link<T> *links, int first, int second) {
    Link<T> &a = links[first];
    Link<T> &b = links[second];
    const Arc<T> arc = arc_between(tables, a.node, b.node);
    a.next = second;
    b.prev = first;
    a.length = arc.length;
    a.road = arc.road;
}

template <class T> DEVICE void touch(Chain<T> &chain, int route) {
    chain.work.routes[route].priced = false;
    Changes<T> &changes = chain.changes;
    if (!changes.marks[route]) {
        changes.marks[route] = true;
        changes.touched[changes.touched_count] = route;
        changes.touched_count += 1;
    }
}

// Make a customer absent. The caller joins the links on its two sides.
template <class T> DEVICE void take_out(Chain<T> &chain, int customer) {
    Solution<T> &work = chain.work;
    work.routes[work.links[customer].route].size -= 1;
    work.links[customer].route = -1;
    work.absent[work.absent_count] = customer;
    work.absent_count += 1;
}

// Leave out a customer who is in no route or, with a `change` of -1, take one up again.
template <class T> DEVICE void count_left_out(const Tables<T> &tables, Chain<T> &chain, int customer, int change) {
    Solution<T> &work = chain.work;
    Changes<T> &changes = chain.changes;
    const Needs<T> &needs = tables.needs[customer];
    work.links[customer].route = change > 0 ? LEFT_OUT : -1;
    work.left_out = work.left_out + change;
    work.prizes = work.left_out ? work.prizes + change * needs.prize : T(0.0);
    work.priority = work.left_out ? work.priority + change * needs.priority : T(0.0);
    changes.moved[changes.moved_count] = customer;
    changes.moved_count += 1;
}

// `count_left_out`, with the other end of its shipment.
template <class T> DEVICE void set_left_out(const Tables<T> &tables, Chain<T> &chain, int customer, int change) {
    count_left_out(tables, chain, customer, change);
    if (partner_of(tables, customer)) count_left_out(tables, chain, partner_of(tables, customer), change);
}

template <class T> DEVICE int reload_after(const Solution<T> &work, int link) {
    return TRIPS ? work.trips[link].reload : NO_RELOAD;
}

// Take a route's vehicle and its room at the end depot, or with a `change` of -1 give them back.
template <class T> DEVICE void count_vehicle(const Tables<T> &tables, Solution<T> &work, int route, int change) {
    const int end = work.links[tail_of(tables, route)].node;
    work.route_count += change;
    work.used[work.routes[route].vehicle_type] += change;
    if (end != tables.nowhere) work.used[tables.type_count + end] += change;
}

// Put a customer after a link. The route's bounds must then be updated.
template <class T> DEVICE void link_in(const Tables<T> &tables, Chain<T> &chain, int customer, int slot) {
    Link<T> *links = chain.work.links;
    const int route = links[slot].route;
    const int following = links[slot].next;
    RouteState<T> &state = chain.work.routes[route];
    touch(chain, route);
    state.size = state.size + 1;
    state.load = state.load + tables.nodes[customer].demand;
    state.service += tables.nodes[customer].service;
    state.distance -= links[slot].length;
    join(tables, links, slot, customer);
    join(tables, links, customer, following);
    state.distance += links[slot].length + links[customer].length;
    links[customer].route = route;
    if (chain.setup.timed && !TRIPS) {
        const Timing<T> &timing = chain.work.timings[slot];
        chain.work.timings[customer].clock = timing.clock + tables.nodes[customer].service + timing.drive / 2;
    }
}

// Take out so many customers that follow a link. Unless the route is empty, its bounds must then be updated.
template <class T> DEVICE void link_out(const Tables<T> &tables, Chain<T> &chain, int slot, int count) {
    Solution<T> &work = chain.work;
    Link<T> *links = work.links;
    const int route = work.links[slot].route;
    RouteState<T> &state = work.routes[route];
    int link = links[slot].next;
    T load = state.load;
    T service = state.service;
    T distance = state.distance - links[slot].length;
#pragma unroll 1
    for (int _ = 0, __end = count; _ < __end; ++_) {
        load = load - tables.nodes[link].demand;
        service = service - tables.nodes[link].service;
        distance -= links[link].length;
        take_out(chain, link);
        // the gap keeps one of the reloads that were in it
        if (TRIPS) work.trips[slot].reload = larger(work.trips[slot].reload, work.trips[link].reload);
        link = links[link].next;
    }
    join(tables, links, slot, link);
    state.load = load;
    state.service = service;
    state.distance = distance + links[slot].length;
    if (state.size == 0) count_vehicle(tables, work, route, -1);
}

template <class T> DEVICE bool lacks_vehicle(const Tables<T> &tables, const Solution<T> &work, int vehicle_type) {
    return work.used[vehicle_type] >= tables.fleet[vehicle_type].count;
}

template <class T> DEVICE bool lacks_room(const Tables<T> &tables, const Solution<T> &work, int end) {
    return end != tables.nowhere && work.used[tables.type_count + end] >= tables.depots[end].max_arrivals;
}

// Put a route's head and its tail next to each other.
template <class T> DEVICE void clear_route(const Tables<T> &tables, Solution<T> &work, int route) {
    const int head = head_of(tables, route);
    const int tail = tail_of(tables, route);
    work.route_span = larger(work.route_span, route + 1);
    work.links[head].next = tail;
    work.links[tail].prev = head;
}

template <class T> DEVICE void copy_link(const Tables<T> &tables, const Chain<T> &chain, const Solution<T> &target,
        const Solution<T> &source, int link) {
    target.links[link] = source.links[link];
    if (chain.setup.timed) target.timings[link] = source.timings[link];
    if (TRIPS) target.trips[link] = source.trips[link];
    if (RULES) {
#pragma unroll 1
        for (int own = 2 * tables.load_count * link, own_end = 2 * tables.load_count * (link + 1); own < own_end; ++own)
                {
            target.loads[own] = source.loads[own];
        }
    }
}

// Copy a solution's sums, and who has been left out or taken up again.
template <class T> DEVICE void copy_sums(const Chain<T> &chain, Solution<T> &target, const Solution<T> &source) {
    target.cost = source.cost;
    target.violation = source.violation;
    target.excess_load = source.excess_load;
    target.fitness = source.fitness;
    target.route_span = source.route_span;
    target.route_count = source.route_count;
    target.absent_count = source.absent_count;
    target.excess_vehicles = source.excess_vehicles;
    if (RULES) {
#pragma unroll 1
        for (int k = 0, k_end = chain.changes.moved_count; k < k_end; ++k) {
            target.links[chain.changes.moved[k]].route = source.links[chain.changes.moved[k]].route;
        }
        target.prizes = source.prizes;
        target.priority = source.priority;
        target.left_out = source.left_out;
    }
}
