// Changing a `Solution`, and keeping or undoing the routes that an iteration has touched.
//
// The nodes of a route's head and tail are its depots. The whole warp calls each function of this folder.
// A generated function that writes is called by one lane.
#pragma once
#include "dialect/warp.cuh"
#include "generated/solutions/solution.cuh"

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

// An empty route, cleared.
template <class T> DEVICE int vacant_route(const Tables<T> &tables, Chain<T> &chain) {
    Solution<T> &work = chain.work;
    int route = -1;
    for (int top = 0; route < 0; top += WARP) {
        const int own = top + lane_index();
        const unsigned vacant = lanes_with(own >= work.route_span || work.routes[own].size == 0);
        if (vacant) route = top + first_of(vacant);
    }
    in_one_lane([&] { clear_route(tables, work, route); });
    return route;
}

// Makes two solutions equal that differ only in these routes and in who is absent.
template <class T>
DEVICE void copy_routes(const Tables<T> &tables, const Chain<T> &chain, Solution<T> &target, const Solution<T> &source,
                        const int *routes, int count) {
    const auto copy = [&](int link) { copy_link(tables, chain, target, source, link); };
    in_lanes(count, [&](int k) {
        target.routes[routes[k]] = source.routes[routes[k]];
        if (source.routes[routes[k]].size) copy(tail_of(tables, routes[k]));
    });
    for (int k = 0; k < count; ++k)
        if (source.routes[routes[k]].size)
            in_lanes_along(source.links, head_of(tables, routes[k]), tail_of(tables, routes[k]), copy);
    in_lanes(source.absent_count, [&](int k) { target.links[target.absent[k] = source.absent[k]].route = -1; });
    in_lanes(tables.type_count + tables.depot_count, [&](int k) { target.used[k] = source.used[k]; });
    in_one_lane([&] { copy_sums(chain, target, source); });
}

// Makes `work` the current solution, or undoes it.
template <class T> DEVICE void end_iteration(const Tables<T> &tables, Chain<T> &chain, bool kept) {
    Changes<T> &changes = chain.changes;
    copy_routes(tables, chain, kept ? chain.current : chain.work, kept ? chain.work : chain.current, changes.touched,
                changes.touched_count);
    in_lanes(changes.touched_count, [&](int k) { changes.marks[changes.touched[k]] = false; });
    in_one_lane([&] { changes.touched_count = changes.moved_count = 0; });
}
