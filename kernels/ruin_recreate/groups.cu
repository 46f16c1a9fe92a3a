// Groups of neighbouring routes, each for a chain of its own.
#include "dialect/warp.cuh"
#include "generated/dialect/random.cuh"
#include "generated/ruin_recreate/groups.cuh"
#include "generated/ruin_recreate/records.cuh"
#include "generated/tables/arcs.cuh"

template <class T> DEVICE int list_routes(const Grouping<T> &job) {
    int count = 0;
    for (int top = 0; top < job.size; top += WARP) {
        const int k = top + lane_index(), size = k < job.size ? job.visits[k].size : 0;
        const unsigned firsts = lanes_with(size);
        const int route = count + earlier_among(firsts) - !size;
        if (size)
            job.routes[route] = {(T(0.5) + T(draw(job.seed, route + 1, CERTAIN)) / CERTAIN) / size, k, 0, 0, false};
        if (k < job.size) job.route_of[job.visits[k].customer] = route;
        count += __popc(firsts);
    }
    __syncwarp();
    return count;
}

// The route that the group pulls most. A new group starts at the border of the others, which leaves no scraps.
template <class T> DEVICE int next_route(const Grouping<T> &job, int count) {
    int best = -1;
    T most = -1;
    in_lanes(count, [&](int route) {
        const T pull = (T(job.routes[route].pull) * job.size + job.routes[route].border) * job.routes[route].weight;
        if (pull > most && !job.routes[route].taken) best = route, most = pull;
    });
    for (int flip = WARP / 2; flip > 0; flip /= 2) {
        const int route = __shfl_xor_sync(WHOLE_WARP, best, flip);
        const T pull = __shfl_xor_sync(WHOLE_WARP, most, flip);
        if (pull > most || (pull == most && route < best)) best = route, most = pull;
    }
    return best;
}

template <class T> DEVICE int take_route(const Grouping<T> &job, int route, int group) {
    const int first = job.routes[route].first, size = job.visits[first].size;
    const int known = job.numbering.neighbour_count, pulling = smaller(PULLING, known);
    in_one_lane([&] { job.routes[route].taken = true; });
    in_lanes(size, [&](int k) { job.groups[first + k] = group; });
    in_lanes(size * pulling, [&](int k) {
        const int other =
            job.route_of[job.numbering.neighbours[job.visits[first + k / pulling].customer * known + k % pulling]];
        if (other >= 0) atomicAdd(&job.routes[other].pull, 1), atomicAdd(&job.routes[other].border, 1);
    });
    return size;
}

// Groups grow one after another, the first from a random route, so one warp takes them all.
// There are no more groups than routes.
template <class T> __global__ void __launch_bounds__(BLOCK) group_routes(const Tables<T>, const Grouping<T> job) {
    if (warp_index() > 0) return;
    const int count = list_routes(job);
    for (int left = count - 1, route = draw(job.seed, 0, count), group = 0, grouped = 0; left >= 0; --left) {
        grouped += take_route(job, route, group);
        route = next_route(job, count);
        const int later = job.group_count - 1 - group;
        if (later && (left == later || grouped + T(job.visits[job.routes[route].first].size) / 2 >
                                           T(job.size) * (group + 1) / job.group_count)) {
            group += 1;
            in_lanes(count, [&](int other) { job.routes[other].pull = 0; });
            route = next_route(job, count);
        }
    }
}

// The depots keep their numbers, and the customers follow in the order of their visits. One warp takes one group.
template <class T>
__global__ void __launch_bounds__(BLOCK) extract_group(const Tables<T> tables, const ExtractBatch<T> batch) {
    for (int row = warp_index(); row < batch.rows; row += warp_count()) {
        const Extract<T> job = batch.groups[row];
        int *names = job.part.names, *numbers = job.part.numbers;
        const int depots = tables.depot_count, nowhere = depots + job.size, wanted = job.part.neighbour_count;
        in_lanes(nowhere + 1, [&](int node) {
            const int name = node < depots    ? node
                             : node < nowhere ? job.visits[node - depots].customer
                                              : tables.nowhere;
            names[node] = name, numbers[name] = node, job.nodes[node] = tables.nodes[name];
            if (RULES) job.needs[node] = tables.needs[name];
            if (node < nowhere) job.nearest[node] = tables.nearest[name];
        });
        in_lanes(nowhere * (nowhere + 1),
                 [&](int k) { job.arcs[k] = arc_between(tables, names[k / (nowhere + 1)], names[k % (nowhere + 1)]); });
        in_lanes(job.size, [&](int k) {
            int found = 0, *own = job.part.neighbours + (depots + k) * wanted;
#pragma unroll 1
            for (int rank = 0; rank < job.whole.neighbour_count && found < wanted; ++rank) {
                const int name = job.whole.neighbours[names[depots + k] * job.whole.neighbour_count + rank];
                // A number is left from another group, unless it leads back to the name.
                if (numbers[name] < nowhere && names[numbers[name]] == name) own[found++] = numbers[name];
            }
            while (found < wanted) own[found++] = depots + k;
        });
        if (RULES && job.ties) in_lanes(nowhere + 1, [&](int node) { extract_ties(tables, batch.groups[row], node); });
    }
}
