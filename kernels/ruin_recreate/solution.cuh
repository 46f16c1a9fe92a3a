// Changing a `Solution`, and keeping or undoing the routes that an iteration has touched.
//
// The nodes of a route's head and tail are its depots. The whole warp calls each function of this folder that writes,
// unless it says "one lane".
#pragma once
#include "dialect/warp.cuh"
#include "routing/route.cuh"
#include "ruin_recreate/records.cuh"

template <class T> DEVICE int head_of(const Tables<T> &tables, int route) { return tables.nowhere + 2 * route; }
template <class T> DEVICE int tail_of(const Tables<T> &tables, int route) { return tables.nowhere + 2 * route + 1; }
template <class T> DEVICE bool is_stop(const Tables<T> &tables, int link) { return link < tables.nowhere; }

// Shares out the links from `first` on, up to `end`, which is left out.
template <class T, class Work> DEVICE void in_lanes_along(const Link<T> *links, int first, int end, Work work) {
    __syncwarp();
    while (first != end) {
        int own = -1;
#pragma unroll 1
        for (int lane = 0; lane < WARP && first != end; ++lane, first = links[first].next)
            own = lane == lane_index() ? first : own;
        if (own >= 0) work(own);
    }
    __syncwarp();
}

// One lane.
template <class T> DEVICE void join(const Tables<T> &tables, Link<T> *links, int first, int second) {
    Link<T> &a = links[first], &b = links[second];
    const Arc<T> arc = arc_between(tables, a.node, b.node);
    a.next = second, b.prev = first, a.length = arc.length, a.road = arc.road;
}

// One lane.
template <class T> DEVICE void touch(Chain<T> &chain, int route) {
    chain.work.routes[route].priced = false;
    Changes<T> &changes = chain.changes;
    if (!changes.marks[route]) changes.marks[route] = true, changes.touched[changes.touched_count++] = route;
}

// One lane makes a customer absent. The caller joins the links on its two sides.
template <class T> DEVICE void take_out(Chain<T> &chain, int customer) {
    Solution<T> &work = chain.work;
    work.routes[work.links[customer].route].size -= 1;
    work.links[customer].route = -1;
    work.absent[work.absent_count++] = customer;
}

// One lane leaves out a customer who is in no route or, with a `change` of -1, takes one up again.
template <class T> DEVICE void set_left_out(const Tables<T> &tables, Chain<T> &chain, int customer, int change) {
    Solution<T> &work = chain.work;
    work.links[customer].route = change > 0 ? LEFT_OUT : -1, work.left_out += change;
    work.prizes = work.left_out ? work.prizes + change * tables.needs[customer].prize : 0;
    work.priority = work.left_out ? work.priority + change * tables.needs[customer].priority : 0;
    chain.changes.moved[chain.changes.moved_count++] = customer;
}

// One lane takes a route's vehicle and its room at the end depot, or with a `change` of -1 gives them back.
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

// An empty route, with its head and its tail next to each other.
template <class T> DEVICE int vacant_route(const Tables<T> &tables, Chain<T> &chain) {
    Solution<T> &work = chain.work;
    int route = -1;
    for (int top = 0; route < 0; top += WARP) {
        const int own = top + lane_index();
        const unsigned vacant = lanes_with(own >= work.route_span || work.routes[own].size == 0);
        if (vacant) route = top + first_of(vacant);
    }
    in_one_lane([&] {
        work.route_span = larger(work.route_span, route + 1);
        work.links[head_of(tables, route)].next = tail_of(tables, route);
        work.links[tail_of(tables, route)].prev = head_of(tables, route);
    });
    return route;
}

// Makes two solutions equal that differ only in these routes and in who is absent.
template <class T>
DEVICE void copy_routes(const Tables<T> &tables, const Chain<T> &chain, Solution<T> &target, const Solution<T> &source,
                        const int *routes, int count) {
    const auto copy_link = [&](int link) {
        target.links[link] = source.links[link];
        if (chain.setup.timed) target.timings[link] = source.timings[link];
#pragma unroll 1
        for (int own = 2 * tables.load_count * link; RULES && own < 2 * tables.load_count * (link + 1); ++own)
            target.loads[own] = source.loads[own];
    };
    in_lanes(count, [&](int k) {
        target.routes[routes[k]] = source.routes[routes[k]];
        if (source.routes[routes[k]].size) copy_link(tail_of(tables, routes[k]));
    });
    for (int k = 0; k < count; ++k)
        if (source.routes[routes[k]].size)
            in_lanes_along(source.links, head_of(tables, routes[k]), tail_of(tables, routes[k]), copy_link);
    in_lanes(source.absent_count, [&](int k) { target.links[target.absent[k] = source.absent[k]].route = -1; });
    in_lanes(tables.type_count + tables.depot_count, [&](int k) { target.used[k] = source.used[k]; });
    in_one_lane([&] {
        target.cost = source.cost, target.violation = source.violation, target.excess_load = source.excess_load;
        target.fitness = source.fitness, target.route_span = source.route_span, target.route_count = source.route_count;
        target.absent_count = source.absent_count, target.excess_vehicles = source.excess_vehicles;
        if (!RULES) return;
        target.prizes = source.prizes, target.priority = source.priority, target.left_out = source.left_out;
        for (int k = 0; k < chain.changes.moved_count; ++k)
            target.links[chain.changes.moved[k]].route = source.links[chain.changes.moved[k]].route;
    });
}

// Makes `work` the current solution, or undoes it.
template <class T> DEVICE void end_iteration(const Tables<T> &tables, Chain<T> &chain, bool kept) {
    Changes<T> &changes = chain.changes;
    copy_routes(tables, chain, kept ? chain.current : chain.work, kept ? chain.work : chain.current, changes.touched,
                changes.touched_count);
    in_lanes(changes.touched_count, [&](int k) { changes.marks[changes.touched[k]] = false; });
    in_one_lane([&] { changes.touched_count = changes.moved_count = 0; });
}
