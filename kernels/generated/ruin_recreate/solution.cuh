// Written by `make headers` from cpu_fallback/ruin_recreate/solution.py. Edit that file.
//
// Changing a `Solution`, and keeping or undoing the routes that an iteration has touched.
//
// The nodes of a route's head and tail are its depots.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/ruin_recreate/records.cuh"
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
template <class T> DEVICE void set_left_out(const Tables<T> &tables, Chain<T> &chain, int customer, int change) {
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

// Take a route's vehicle and its room at the end depot, or with a `change` of -1 give them back.
template <class T> DEVICE void count_vehicle(const Tables<T> &tables, Solution<T> &work, int route, int change) {
    const int end = work.links[tail_of(tables, route)].node;
    work.route_count += change;
    work.used[work.routes[route].vehicle_type] += change;
    if (end != tables.nowhere) work.used[tables.type_count + end] += change;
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
