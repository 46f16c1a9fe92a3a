// Scanning a chromosome under a planner's rules and the `capacity`, `feasible` or `marked` split. One thread takes one
// move.
//
// `job.prices` holds the route that would open at each entry, and its `size` counts the genes that it passes. A
// neighbour is written out, and only its routes that are not known are cut. A thread's scratch holds its `used`,
// `done`, `stops`, genes and types.
#include "splits/rule_cuts.cuh"
#include "rules/omissions.cuh"
#include "scans/chromosome_moves.cuh"

// The neighbour of the base or, with the `first` entry of its reverse, of that.
template <class T>
DEVICE OpenRow write_row(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Move move, int first, int split) {
    const Column<int> used = column_of(job.ints, job.int_count), done = used + (tables.type_count + tables.depot_count);
    const int width = job.width;
    const OpenRow row = {done + 2 * width,    done + 3 * width, done, done + width, used, width, split,
                         job.types != nullptr};
    for (int position = 0; position < width; ++position) {
        const int entry = first + entry_at(move, position);
        row.genes[position] = job.genes[entry];
        if (row.typed) row.types[position] = job.types[entry];
    }
    mark_left_out(tables, row);
    forget_routes(tables, used);
    return row;
}

// If its first customer is left out, that is its end.
template <class T> DEVICE Price<T> price_cut(const Tables<T> &tables, const OpenRow &row, int first, int vehicle_type) {
    const Cut cut = cut_by_rules(tables, row, first, vehicle_type);
    if (cut.size == 0) return {omission(tables, row.genes[first]), 1, vehicle_type, LEFT_OUT, false};
    int end;
    const Measures<T> m = close_cut(tables, row, vehicle_type, cut.size, end);
    return {route_fitness(tables, tables.fleet + vehicle_type, m), cut.following - first, vehicle_type, end,
            broken(tables, m)};
}

// A row is an entry of `job.genes`.
template <class T, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, sizeof(T) == 8 ? 2 : 3)
    prepare_by_rules(const Tables<T> given, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    const Tables<T> &tables = in_shared_memory(with_penalties<Launch>(given, job));
    for (int entry = job.first + team.thread; entry < job.first + job.rows; entry += team.threads) {
        const int first = entry % job.width;
        const OpenRow row =
            write_row(tables, job, {-1, -1, 0, 0, 0}, entry - first, job.split == PARKED ? MARKED : job.split);
        const bool opens = row.genes[first] >= tables.depot_count && !row.done[first];
        job.prices[entry] = opens ? price_cut(tables, row, first, type_at(tables, row, first)) : Price<T>{};
    }
}

// Tells whether it is feasible. Once the fitness is known to be above `bound`, the rest is left out.
template <class T>
DEVICE bool score_by_prices(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Move move, T bound, T &fitness) {
    const OpenRow row = write_row(tables, job, move, 0, job.split);
    int position = 0, excess = 0, faults = 0;
    const auto add = [&](Price<T> route) {
        fitness += route.fitness, position += route.size, faults += route.broken;
        excess += route.end == LEFT_OUT ? 0 : count_route(tables, row.used, route.vehicle_type, route.end);
    };
    for (int k = 0; k < row.width; ++k)
        if (row.done[k]) fitness += omission(tables, row.genes[k]);
    while (true) {
        // Looking up in a loop of its own lets a warp's threads meet again before they cut.
        int vehicle_type = -1;
        while (position < row.width && fitness <= bound && vehicle_type < 0) {
            if (row.genes[position] < tables.depot_count || row.done[position]) {
                ++position;
                continue;
            }
            const Price<T> known = job.prices[entry_at(move, position)];
            const int own = type_at(tables, row, position), following = position + known.size;
            const bool chooses_end = known.end >= 0 && tables.fleet[own].end == ANY;
            const bool is_full =
                chooses_end && row.used[tables.type_count + known.end] >= tables.depots[known.end].max_arrivals;
            const bool is_parked = job.split == PARKED && following >= row.width;
            if (may_decline(tables, row, position) && !has_vehicle(tables, row, own))
                add({omission(tables, row.genes[position]), 1, own, LEFT_OUT, false});
            else if (following >= run_end(move, position, row.width) || own != known.vehicle_type || is_full ||
                     is_parked)
                vehicle_type = own;
            else
                add(known);
        }
        if (vehicle_type < 0) break;
        add(price_cut(tables, row, position, vehicle_type));
    }
    fitness = fma(tables.per_excess_vehicle, T(excess), fitness);
    return faults + excess == 0;
}

template <class T, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, sizeof(T) == 8 ? 2 : 3)
    scan_by_rules(const Tables<T> given, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    const Tables<T> &tables = in_shared_memory(with_penalties<Launch>(given, job));
    const auto links_of = [&](int row) { return chromosome_links(tables, job, move_of(job, row)); };
    Choice<T> best = earlier_choice(job, team);
    for (int top = team.thread - lane_index(); top < job.rows; top += team.threads) {
        const int row = top + lane_index();
        const T bound = bound_of(job, best);
        if (row < job.rows && (!job.rules.near || is_near(tables, job, links_of(row)))) {
            T fitness = 0;
            const bool feasible = score_by_prices(tables, job, move_of(job, row), bound, fitness);
            note(tables, job, best, row, links_of, fitness, feasible);
        }
    }
    end_choice(job, team, best);
}
