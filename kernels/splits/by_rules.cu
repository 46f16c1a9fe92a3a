// Every split under a planner's rules. One thread takes one row.
//
// Its scratch holds the row's `used`, `done` and `stops`. For `optimal` it then holds, for each cut, the one before it
// and the type of the route between them, and `job.reals` the least fitness up to there.
#include "splits/rule_cuts.cuh"
#include "rules/omissions.cuh"
#include "splits/chromosome.cuh"

// Sums that differ only by rounding tie. The first offer to a cut is always taken.
template <class T>
DEVICE void offer_cut(const Tables<T> &tables, Column<T> least, Column<int> links, int first, int cut, int vehicle_type,
                      T fitness) {
    fitness += least[first];
    if (links[2 * cut] < 0 || fma(fitness, tables.epsilon, fitness) < least[cut])
        least[cut] = fitness, links[2 * cut] = first, links[2 * cut + 1] = vehicle_type;
}

// Each that opens at `first`, and fits or has one customer.
template <class T>
DEVICE void offer_routes(const Tables<T> &tables, const OpenRow &row, Column<T> least, Column<int> links, int first,
                         int vehicle_type) {
    const Duty<T> duty = duty_of(tables, vehicle_type);
    Trip<T> trip = open_trip(tables, duty, row.genes[first]);
    const int start = trip.walk.here;
    Cargo<T> cargo;
    empty_cargo(tables, cargo);
    for (int position = first; position < row.width; ++position) {
        if (row.done[position]) continue;
        const int gene = row.stops[trip.size] = row.genes[position];
        const Verdict verdict = try_stop(tables, duty, cargo, trip, row.stops);
        if (verdict == FITS || position == first) {
            const auto route = as_route(tables, tables.fleet + vehicle_type, row.stops, trip.size, start, gene);
            const T fitness = cut_fitness(tables, vehicle_type, measure_route(tables, vehicle_type, route));
            offer_cut(tables, least, links, first, position + 1, vehicle_type, fitness);
        }
        if (verdict == HOPELESS) return;
        take_on(tables, cargo, gene);
    }
}

// Afterwards the links of each cut that is used lead to the next one, and whoever is left out is `done`.
template <class T>
DEVICE void find_cuts(const Tables<T> &tables, const OpenRow &row, Column<T> least, Column<int> links) {
    for (int cut = 0; cut <= row.width; ++cut) least[cut] = 0, links[2 * cut] = links[2 * cut + 1] = -1;
    for (int first = 0; first < row.width; ++first) {
        const int low = row.typed ? row.types[first] : 0, high = row.done[first] ? low
                                                                 : row.typed     ? low + 1
                                                                                 : tables.type_count;
        for (int vehicle_type = low; vehicle_type < high; ++vehicle_type)
            offer_routes(tables, row, least, links, first, vehicle_type);
        if (tables.needs[row.genes[first]].optional)
            offer_cut(tables, least, links, first, first + 1, LEFT_OUT,
                      row.done[first] ? 0 : omission(tables, row.genes[first]));
    }
    for (int cut = row.width, first = links[2 * cut], vehicle_type = links[2 * cut + 1]; cut;) {
        const int before = links[2 * first], its_type = links[2 * first + 1];
        links[2 * first] = cut, links[2 * first + 1] = vehicle_type, row.done[first] = vehicle_type == LEFT_OUT;
        cut = first, first = before, vehicle_type = its_type;
    }
}

// Such customers fill `order` from its end.
template <class T>
DEVICE void leave_gene_out(const Tables<T> &tables, const ScoreJob<T> &job, Totals<T> &totals, long long top,
                           int customer) {
    add_omission(tables, totals, customer);
    const long long place = top + tables.nowhere - tables.depot_count - totals.unserved;
    if (job.order) job.order[place] = customer, job.opens[place] = LEFT_OUT;
}

template <class T>
DEVICE void score_row(const Tables<T> &tables, const ScoreJob<T> &job, const OpenRow &row, Totals<T> &totals,
                      long long top) {
    const Column<int> links = row.stops + row.width;
    mark_left_out(tables, row);
    if (row.split == OPTIMAL) find_cuts(tables, row, column_of(job.reals, job.real_count), links);
    for (int k = 0; k < row.width; ++k)
        if (row.done[k]) leave_gene_out(tables, job, totals, top, row.genes[k]);
    for (int position = 0, served = 0;;) {
        // The threads meet again here, so that they cut and measure their next routes together.
        while (position < row.width && (row.genes[position] < tables.depot_count || row.done[position])) ++position;
        if (position == row.width) return;
        const int first = position++,
                  vehicle_type = row.split == OPTIMAL ? links[2 * first + 1] : type_at(tables, row, first);
        int size = 0, end;
        if (row.split == OPTIMAL) {
            position = links[2 * first];
            for (int k = first; k < position; ++k) row.stops[size] = row.genes[k], size += !row.done[k];
        } else if (has_vehicle(tables, row, vehicle_type) || !may_decline(tables, row, first)) {
            const Cut cut = cut_by_rules(tables, row, first, vehicle_type);
            size = cut.size, position = row.split == FIRST_FIT ? position : cut.following;
        }
        if (size == 0) {
            leave_gene_out(tables, job, totals, top, row.genes[first]);
            continue;
        }
        add_measures(tables, totals, tables.fleet + vehicle_type, close_cut(tables, row, vehicle_type, size, end));
        totals.vehicles += 1;
        totals.excess_vehicles += count_route(tables, row.used, vehicle_type, end);
        for (int k = 0; job.order && k < size; ++k)
            job.order[top + served + k] = row.stops[k], job.opens[top + served + k] = k ? ANY : vehicle_type;
        served += size;
    }
}

template <class T>
__global__ void __launch_bounds__(BLOCK, sizeof(T) == 8 ? 2 : 3)
    score_by_rules(const Tables<T> given, const ScoreJob<T> job) {
    const Tables<T> &tables = in_shared_memory(given);
    for (int top = warp_index() * WARP; top < job.rows; top += thread_count()) {
        const Row own = take_row(tables, job, top);
        const Column<int> done = own.scratch + (tables.type_count + tables.depot_count);
        const long long number = top + lane_index();
        if (own.valid) {
            Totals<T> totals;
            begin_plan(tables, totals, own.scratch);
            score_row(
                tables, job,
                {own.genes, own.types, done, done + job.width, own.scratch, job.width, job.split, job.types != nullptr},
                totals, number * job.width);
            write_scores(tables, totals, job.scores, job.first + number);
        }
        __syncwarp();
    }
}
