// Routes that wait for their best departure, to be settled many at once.
//
// The search is slow and uneven, so a thread only notes its routes here and goes on. Once no thread of the warp can,
// the warp sorts all their routes by size, and a lane whose search has ended takes the next one.
#pragma once
#include "routing/fit.cuh"

// `routes`, `queue` and `stops` are the warp's, whose threads' routes are interleaved. `count` is the thread's own.
template <class T> struct Pool {
    PooledRoute<T> *routes;
    int *queue, *stops;
    int count;
    DEVICE PooledRoute<T> &operator[](int own) const { return routes[own * WARP + lane_index()]; }
    DEVICE bool has_room(int more = 1) const { return count + more <= POOL_ROUTES; }
};

// Under a planner's rules, each route is settled at once.
template <class T> DEVICE bool has_pool(const Tables<T> &tables) { return !RULES && tables.best_departure; }

// A route's stops must stay in the thread's column of `job.ints` for as long as it is in the pool.
template <class T, template <class> class Job> DEVICE Pool<T> open_pool(const Tables<T> &tables, const Job<T> &job) {
    if (!has_pool(tables)) return {};
    const long long first = (long long)warp_index() * WARP;
    return {job.pool.routes + first * POOL_ROUTES, job.pool.queue + first * POOL_ROUTES,
            job.ints + first * job.int_count, 0};
}

// `walk` is that of the route's earliest departure.
template <class T>
DEVICE void add_to_pool(Pool<T> &pool, const Route<T, Column<int>> &route, int vehicle_type, const Walk<T> &walk,
                        T ceiling) {
    PooledRoute<T> &entry = pool[pool.count++];
    entry.early = walk.early, entry.begin = walk.clock, entry.ceiling = ceiling;
    entry.first = int(route.stops.first - pool.stops), entry.size = route.size;
    entry.vehicle_type = vehicle_type, entry.start = route.start, entry.end = route.end;
}

template <class T>
DEVICE Route<T, Column<int>> route_of(const Tables<T> &tables, const Pool<T> &pool, const PooledRoute<T> &entry) {
    return {{pool.stops + entry.first}, entry.size, tables.fleet + entry.vehicle_type, entry.start, entry.end};
}

// Writes the warp's routes to `pool.queue`, the longest first, so that neighbours take as many steps. Tells how many.
template <class T> DEVICE int queue_by_size(const Pool<T> &pool) {
    __shared__ int all_places[BLOCK];
    const int lane = lane_index();
    int *places = all_places + (threadIdx.x - lane);
    places[lane] = 0;
    __syncwarp();
    for (int k = 0; k < pool.count; ++k) atomicAdd(places + larger(WARP - pool[k].size, 0), 1);
    __syncwarp();
    int through = places[lane];
    for (int shift = 1; shift < WARP; shift *= 2) {
        const int before = __shfl_sync(WHOLE_WARP, through, larger(lane - shift, 0));
        through += lane >= shift ? before : 0;
    }
    places[lane] = through - places[lane];
    __syncwarp();
    for (int k = 0; k < pool.count; ++k)
        pool.queue[atomicAdd(places + larger(WARP - pool[k].size, 0), 1)] = k * WARP + lane;
    __syncwarp();
    return __shfl_sync(WHOLE_WARP, through, WARP - 1);
}

template <class T> DEVICE void find_beginnings(const Tables<T> &tables, const Pool<T> &pool, int waiting) {
    for (int place = lane_index(); place < waiting; place += WARP) {
        PooledRoute<T> &entry = pool.routes[pool.queue[place]];
        const Route<T, Column<int>> route = route_of(tables, pool, entry);
        entry.begin = first_worthwhile(tables, route, terms_of(tables, route, entry.ceiling), entry.early, entry.begin);
        write_measures(entry, nothing_yet(tables.depots[route.start].open));
    }
    __syncwarp();
}

// A route's best so far stays in its entry, which leaves the registers to the probe.
template <class T> DEVICE void search_routes(const Tables<T> &tables, const Pool<T> &pool, int waiting) {
    PooledRoute<T> *entry = nullptr;
    Cursor<T> cursor = {};
    for (int taken = 0;;) {
        const unsigned idle = lanes_with(entry == nullptr);
        if (idle == WHOLE_WARP && taken >= waiting) break;
        const int place = taken + __popc(idle & ((1u << lane_index()) - 1));
        taken = smaller(taken + __popc(idle), waiting);
        if (entry == nullptr && place < waiting) {
            entry = pool.routes + pool.queue[place];
            cursor = first_cursor(entry->begin);
        }
        if (entry == nullptr) continue;
        const Route<T, Column<int>> route = route_of(tables, pool, *entry);
        const Probe<T> here = probe(tables, route, entry->ceiling, cursor.departure);
        const RouteTerms<T> terms = terms_of(tables, route, entry->ceiling);
        Measures<T> best = measures_of(*entry);
        if (better(tables, terms, here.measures, best)) write_measures(*entry, best = here.measures);
        cursor = next_cursor(tables, terms, cursor, here, best);
        if (!(cursor.departure < infinity<T>())) entry = nullptr;
    }
    __syncwarp();
}

// Gives each route the measures of its best departure. The whole warp calls this.
template <class T> DEVICE void settle_pool(const Tables<T> &tables, const Pool<T> &pool) {
    if (!has_pool(tables)) return;
    const int waiting = queue_by_size(pool);
    find_beginnings(tables, pool, waiting);
    search_routes(tables, pool, waiting);
}
