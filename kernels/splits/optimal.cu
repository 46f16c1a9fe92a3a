// The `optimal` split, a shortest path over the cuts, which writes each row's `order` and `opens`.
//
// One thread takes one row, and lists every route that may fit, by its first gene, its type and its size. Those are
// settled together, and then offered to the cuts at which they end.
#include "routing/pool.cuh"
#include "splits/chromosome.cuh"

// For each cut: the least fitness up to it, and as `links` the cut before it and the type of the route between them.
template <class T> struct Cuts {
    Column<T> least;
    Ints links;
};

// The route that is being listed. With no stops yet, it is about to open.
template <class T> struct Candidate {
    int first, vehicle_type, start;
    Walk<T> walk;
};

// Makes a route the last one before its cut, if that lowers the least fitness there.
template <class T>
DEVICE void offer(const Tables<T> &tables, const Cuts<T> &cuts, int first, int cut, int vehicle_type, T fitness) {
    fitness += cuts.least[first];
    // Sums that differ only by rounding tie. The first offer to a cut is always taken.
    if (cuts.links[2 * cut] < 0 || fma(fitness, tables.epsilon, fitness) < cuts.least[cut])
        cuts.least[cut] = fitness, cuts.links[2 * cut] = first, cuts.links[2 * cut + 1] = vehicle_type;
}

template <class T>
DEVICE void offer_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, const Cuts<T> &cuts, int first,
                        int size, int vehicle_type, const Measures<T> &m) {
    if (size > 1 && broken(tables, m)) return;
    offer(tables, cuts, first, first + size, vehicle_type, cut_fitness(tables, tables.fleet[vehicle_type], m));
    if (RULES && size == 1 && offers_omission(tables, job, row.genes[first], vehicle_type))
        offer(tables, cuts, first, first + 1, LEFT_OUT, omission(tables, row.genes[first]));
}

// Adds a stop to the candidate, lists it if it may count, and goes on to the next.
template <class T>
DEVICE void list_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, const Cuts<T> &cuts,
                       Candidate<T> &at, Pool<T> &pool) {
    const int customer = row.genes[at.first + at.walk.size];
    if (at.walk.size == 0) {
        at.vehicle_type = job.types ? row.types[at.first] : at.vehicle_type;
        at.start = start_depot(tables, tables.fleet[at.vehicle_type], customer);
        at.walk = leave_at_once(tables, tables.fleet[at.vehicle_type], at.start);
    }
    const Vehicle<T> &vehicle = tables.fleet[at.vehicle_type];
    at.walk = visit(tables, vehicle, at.walk, customer);
    const Route<T> route = as_route(tables, vehicle, row.genes + at.first, at.walk.size, at.start, customer);
    const Leg<T> home = drive(tables, vehicle, at.walk, route.end);
    const Measures<T> earliest = finish_earliest(tables, route, at.walk, home);
    const Leeway<T> leeway = {earliest.timetable.departure, latest_fit(tables, vehicle, at.start)};
    if (!tables.best_departure)
        offer_route(tables, job, row, cuts, at.first, route.size, at.vehicle_type,
                    with_own_measures(tables, route, earliest));
    else if (route.size == 1 || quick_fit(tables, route, at.walk, home, leeway) != NO)
        add_to_pool(tables, pool, route, earliest, at.walk.times.clock, ceiling_for(tables, route, route.end, true));

    const bool is_over = hopeless(tables, route, at.walk) || is_after_hours(tables, vehicle, at.walk);
    if (at.first + route.size < job.width && !is_over) return;
    at.walk.size = 0, at.vehicle_type += 1;
    if (job.types || at.vehicle_type == tables.type_count) at.first += 1, at.vehicle_type = 0;
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) cut_optimal(const Tables<T> given, const ScoreJob<T> job) {
    const Tables<T> tables = with_departure<BEST>(with_shared_tables(given));
    Pool<T> pool = open_pool(tables, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(tables, job, top);
        const Cuts<T> cuts = {column_of(job.reals, job.real_count), row.scratch};
        for (int cut = 0; cut <= job.width; ++cut) cuts.least[cut] = 0, cuts.links[2 * cut] = -1;
        Candidate<T> at = {row.valid ? first_kept(job, top + lane_index()) : job.width};
        do {
            while (at.first < job.width && pool.has_room()) list_route(tables, job, row, cuts, at, pool);
            settle_pool(tables, pool);
            for (int k = 0; k < pool.count; ++k)  // a row's genes begin its column
                offer_route(tables, job, row, cuts, pool[k].first / WARP, pool[k].size, pool[k].vehicle_type,
                            pool[k].measures);
            pool.count = 0;
        } while (any_lane(at.first < job.width));
        if (row.valid) write_cuts(job, top + lane_index(), row.genes, cuts.links);
    }
}
