// Routes that wait for their best departure, to be settled many at once.
//
// The search is slow and uneven, so a thread only notes its routes here and goes on. Once no thread of the warp can,
// the warp sorts all their routes by size, and a lane whose search has ended takes the next one.
#pragma once
#include "dialect/warp.cuh"
#include "generated/routing/pooled.cuh"
#include "routing/fit.cuh"
#include "routing/tables.cuh"

// `routes`, `values`, `queue` and `stops` are the warp's, whose threads' routes are interleaved. `count` is the
// thread's own.
template <class T> struct Pool {
    PooledRoute<T> *routes;
    T *values;
    int *queue, *stops;
    int count;
    DEVICE PooledRoute<T> &operator[](int own) const { return routes[own * WARP + lane_index()]; }
    DEVICE bool has_room(int more = 1) const { return count + more <= POOL_ROUTES; }
};

// A route's stops must stay in the thread's column of `job.ints` for as long as it is in the pool.
template <class T, template <class> class Job> DEVICE Pool<T> open_pool(const Tables<T> &tables, const Job<T> &job) {
    if (!tables.best_departure) return {};
    const Long first = Long(warp_index()) * WARP;
    return {job.pool.routes + first * POOL_ROUTES, job.pool.values + first * POOL_ROUTES * measure_count(tables),
            job.pool.queue + first * POOL_ROUTES, job.ints + first * job.int_count, 0};
}

// At its `earliest`, the route leaves its last stop at `clock`.
template <class T>
DEVICE void add_to_pool(const Tables<T> &tables, Pool<T> &pool, const Route<T> &route, const Measures<T> &earliest,
                        T clock, T ceiling) {
    PooledRoute<T> &entry = pool[pool.count++];
    enter_pool(tables, entry, route, earliest, clock, ceiling);
    entry.first = int(route.stops.first - pool.stops);
}

template <class T> DEVICE Route<T> route_of(const Tables<T> &tables, const Pool<T> &pool, const PooledRoute<T> &entry) {
    return route_in(tables, entry, {pool.stops + entry.first, WARP});
}

template <class T> DEVICE T *values_of(const Tables<T> &tables, const Pool<T> &pool, const PooledRoute<T> &entry) {
    return pool.values + int(&entry - pool.routes) * measure_count(tables);
}

// Queues the warp's routes that need a search, or `every` one, the longest first. Tells how many they are.
template <class T> DEVICE int queue_by_size(const Pool<T> &pool, bool every) {
    __shared__ int all_places[BLOCK];
    const int lane = lane_index();
    int *places = all_places + (threadIdx.x - lane), count = 0;
    places[lane] = 0;
    __syncwarp();
    for (int k = 0; k < pool.count; ++k)
        if (every || range_of(pool[k]) != SETTLED) atomicAdd(places + larger(WARP - pool[k].size, 0), 1);
    __syncwarp();
    places[lane] = take_places(count, places[lane]);
    __syncwarp();
    for (int k = 0; k < pool.count; ++k)
        if (every || range_of(pool[k]) != SETTLED)
            pool.queue[atomicAdd(places + larger(WARP - pool[k].size, 0), 1)] = k * WARP + lane;
    __syncwarp();
    return count;
}

// Calls `work(entry, route)` for each route of the queue.
template <class T, class Work>
DEVICE void for_queued(const Tables<T> &tables, const Pool<T> &pool, int waiting, Work work) {
    in_lanes(waiting, [&](int place) {
        PooledRoute<T> &entry = pool.routes[pool.queue[place]];
        work(entry, route_of(tables, pool, entry));
    });
}

// A route's best so far stays in its entry, which leaves the registers to the probe.
template <class T> DEVICE void search_routes(const Tables<T> &tables, const Pool<T> &pool, int waiting) {
    PooledRoute<T> *entry = nullptr;
    Cursor<T> cursor = {};
    for (int taken = 0;;) {
        const unsigned idle = lanes_with(entry == nullptr);
        if (idle == WHOLE_WARP && taken >= waiting) break;
        const int place = taken + earlier_among(idle);
        taken = smaller(taken + __popc(idle), waiting);
        if (entry == nullptr && place < waiting) {
            entry = pool.routes + pool.queue[place];
            cursor = first_cursor(entry->begin);
        }
        if (entry == nullptr) continue;
        const Route<T> route = route_of(tables, pool, *entry);
        const Probe<T> here = probe(tables, route, cursor.departure);
        const RouteTerms<T> terms = terms_of(tables, route, entry->ceiling, range_of(*entry));
        Timetable<T> best = entry->measures.timetable;
        if (better(tables, terms, here.timetable, best)) entry->measures.timetable = best = here.timetable;
        cursor = next_cursor(tables, terms, cursor, here, best);
        if (!(cursor.departure < infinity<T>())) entry = nullptr;
    }
    __syncwarp();
}

// Adds a user's own measures to the routes of the queue.
template <class T> DEVICE void measure_routes(const Tables<T> &tables, const Pool<T> &pool, int waiting) {
    for_queued(tables, pool, waiting, [&](PooledRoute<T> &entry, const Route<T> &route) {
        measure_entry(tables, entry, route, values_of(tables, pool, entry));
    });
}

// Gives each route the measures of its best departure. A round searches one range of each. The whole warp calls this.
template <class T> DEVICE void settle_pool(const Tables<T> &tables, const Pool<T> &pool) {
    for (bool goes_on = tables.best_departure; goes_on;) {
        const int waiting = queue_by_size(pool, false);
        for_queued(tables, pool, waiting, [&](PooledRoute<T> &entry, const Route<T> &route) {
            entry.begin = first_worthwhile(tables, route, entry.measures.timetable.early, entry.begin, entry.ceiling,
                                           range_of(entry));
        });
        search_routes(tables, pool, waiting);
        if (RULES)
            for_queued(tables, pool, waiting, [&](PooledRoute<T> &entry, const Route<T> &route) {
                end_range(tables, entry, route, entry.measures.timetable);
            });
        goes_on = TIME_RULES && waiting > 0;
    }
    if (MEASURED && tables.best_departure) measure_routes(tables, pool, queue_by_size(pool, true));
}
