// The `optimal` split, a shortest path over the cuts, which writes each row's `order` and `opens`.
//
// One thread takes one row, and lists every route that may fit, by its first gene, its type and its size. Those are
// settled together, and then offered to the cuts at which they end.
#include "plans/plan.cuh"
#include "routing/pool.cuh"
#include "splits/chromosome.cuh"

// For each cut: the least fitness up to it, the cut before it, and the type of the route between them.
template <class T> struct Cuts {
    Column<T> least;
    Column<int> previous, types;
};

// The route that is being listed. With no stops yet, it is about to open.
template <class T> struct Candidate {
    int first, size, vehicle_type, start;
    Walk<T> walk;
};

// Makes a route the last one before its cut, if that lowers the least fitness there.
template <class T>
DEVICE void offer(const Tables<T> &tables, const Cuts<T> &cuts, int first, int size, int vehicle_type,
                  const Measures<T> &m) {
    if (size > 1 && broken(tables, m)) return;
    const int cut = first + size;
    const T fitness = cuts.least[first] + cut_fitness(tables, vehicle_type, m);
    // Sums that differ only by rounding tie. The first offer to a cut is always taken.
    if (cuts.previous[cut] < 0 || fma(fitness, tables.epsilon, fitness) < cuts.least[cut])
        cuts.least[cut] = fitness, cuts.previous[cut] = first, cuts.types[cut] = vehicle_type;
}

// Adds a stop to the candidate, lists it if it may count, and goes on to the next.
template <class T>
DEVICE void list_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, const Cuts<T> &cuts,
                       Candidate<T> &at, Pool<T> &pool) {
    const int customer = row.genes[at.first + at.size];
    if (at.size == 0) {
        at.vehicle_type = job.types ? row.types[at.first] : at.vehicle_type;
        at.start = start_depot(tables, tables.fleet + at.vehicle_type, customer);
        at.walk = leave(at.start, tables.depots[at.start].open);
    }
    const Vehicle<T> *vehicle = tables.fleet + at.vehicle_type;
    const Depot<T> &depot = tables.depots[at.start];
    at.walk = visit(tables, at.walk, customer, vehicle->pace), at.size += 1;
    const auto route = as_route(tables, vehicle, row.genes + at.first, at.size, at.start, customer);
    const Leg<T> home = drive(tables, at.walk, route.end, vehicle->pace);
    if (!tables.best_departure)
        offer(tables, cuts, at.first, at.size, at.vehicle_type, finish(tables, route, at.walk, home, depot.open));
    else if (at.size == 1 || plain_fit(tables, route, at.walk, home, {depot.open, depot.latest_departure}) != NO)
        add_to_pool(pool, route, at.vehicle_type, at.walk, at.size > 1 ? fitting_ceiling(tables) : infinity<T>());

    const bool all_closed = at.walk.clock - tables.last_close > tables.time_tolerance;
    if (at.first + at.size < job.width && !hopeless(tables, vehicle, at.walk) && !all_closed) return;
    at.size = 0, at.vehicle_type += 1;
    if (job.types || at.vehicle_type == tables.type_count) at.first += 1, at.vehicle_type = 0;
}

template <class T> DEVICE void offer_listed(const Tables<T> &tables, const Cuts<T> &cuts, Pool<T> &pool) {
    for (int k = 0; k < pool.count; ++k)  // a row's genes begin its column
        offer(tables, cuts, pool[k].first / WARP, pool[k].size, pool[k].vehicle_type, measures_of(pool[k]));
    pool.count = 0;
}

template <class T>
DEVICE void write_cuts(const ScoreJob<T> &job, const Row &row, long long offset, const Cuts<T> &cuts) {
    for (int position = job.width - 1, cut = job.width; position >= 0; --position) {
        const bool opens = position == cuts.previous[cut];
        job.order[offset + position] = row.genes[position];
        job.opens[offset + position] = opens ? cuts.types[cut] : ANY;
        if (opens) cut = position;
    }
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) cut_optimal(const Tables<T> given, const ScoreJob<T> job) {
    const Tables<T> tables = with_rule<BEST>(with_shared_tables(given));
    Pool<T> pool = open_pool(tables, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(tables, job, top);
        const Cuts<T> cuts = {column_of(job.reals, job.real_count), row.scratch, row.scratch + (job.width + 1)};
        for (int cut = 0; cut <= job.width; ++cut) cuts.least[cut] = 0, cuts.previous[cut] = -1;
        Candidate<T> at = {row.valid ? 0 : job.width};
        do {
            while (at.first < job.width && pool.has_room()) list_route(tables, job, row, cuts, at, pool);
            settle_pool(tables, pool);
            offer_listed(tables, cuts, pool);
        } while (any_lane(at.first < job.width));
        if (row.valid) write_cuts(job, row, (long long)(top + lane_index()) * job.width, cuts);
    }
}
