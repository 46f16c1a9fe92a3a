// Written by `make headers` from cpu_fallback/ruin_recreate/rows.py. Edit that file.
//
// A row of a population into a chain, and the chain's best plan back into the row.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/plans/plan.cuh"
#include "generated/ruin_recreate/records.cuh"
#include "generated/solutions/pricing.cuh"
#include "generated/solutions/records.cuh"
#include "generated/tables/records.cuh"

// Give a chain its plan, with the usual depots. Tells a hash of it, which seeds it alike in any batch.
template <class T> DEVICE Key give_plan(const Tables<T> &tables, const Chain<T> &chain, Ints order, Ints opens, Key key)
        {
    const int customers = tables.nowhere - tables.depot_count;
    int size = 0;
#pragma unroll 1
    for (int k = customers - 1, k_end = -1; k > k_end; --k) {
        chain.given[k].customer = order[k];
        chain.given[k].size = opens[k] >= 0 ? size + 1 : 0;
        key = mix(key, Long(order[k]));
        size = opens[k] >= 0 ? 0 : size + 1;
        if (RULES) chain.given[k].reload = larger(RELOADED + 1 - opens[k], 0);
        if (RULES && opens[k] == LEFT_OUT) {
            chain.given[k].size = LEFT_OUT;
            size = 0;
        }
    }
    forget_routes(tables, chain.work.used);
    int first = 0;
#pragma unroll 1
    while (first < customers && opens[first] >= 0) {
        Visit<T> &visit = chain.given[first];
        const Vehicle<T> &vehicle = tables.fleet[opens[first]];
        const int value1 = opens[first];
        const int value2 = start_depot(tables, vehicle, order[first]);
        visit.vehicle_type = value1;
        visit.start = value2;
        first += visit.size;
        visit.end = end_depot(tables, chain.work.used, vehicle, visit.start, order[first - 1]);
        count_route(tables, chain.work.used, visit.vehicle_type, visit.end);
    }
    return key;
}

template <class T> DEVICE int gene_before(const Tables<T> &tables, Ints genes, int position) {
    return position && genes[position - 1] >= tables.depot_count ? genes[position - 1] : 0;
}

// List the customers that follow another gene than in the parent, and the surroundings of one. Tells how many.
template <class T> DEVICE int find_focus(const Tables<T> &tables, const RowChains<T> &job, const Chain<T> &chain, Long
        row) {
    Ints genes = job.genes + row * job.width;
    Ints parent = job.parent_genes + Long(job.parents[row]) * job.width;
    const int customers = tables.nowhere - tables.depot_count;
    Ints before = chain.queue;
    int count = 0;
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        if (parent[position] >= tables.depot_count) {
            before[parent[position] - tables.depot_count] = gene_before(tables, parent, position);
        }
    }
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        if (genes[position] >= tables.depot_count && before[genes[position] - tables.depot_count] != gene_before(tables,
                genes, position)) {
            chain.focus[count] = genes[position];
            count += 1;
        }
    }
    const int centre = count ? chain.focus[draw(chain.seed, Long(0), count)] : tables.depot_count + draw(chain.seed,
            Long(0), customers);
    const int added = smaller(smaller(job.surroundings, chain.numbering.neighbour_count), customers - count);
#pragma unroll 1
    for (int k = 0, k_end = added; k < k_end; ++k) {
        chain.focus[count + k] = chain.numbering.neighbours[centre * chain.numbering.neighbour_count + k];
    }
    return count + added;
}

template <class T> DEVICE void open_row(const Tables<T> &tables, const RowChains<T> &job, Long row) {
    Chain<T> &chain = job.chains[row - job.first];
    const int customers = tables.nowhere - tables.depot_count;
    chain.seed = give_plan(tables, chain, job.order + row * job.width, job.opens + row * job.width, job.seed);
    chain.focus_count = job.parents != nullptr ? find_focus(tables, job, chain, row) : 0;
    chain.most_routes = job.marked ? smaller(job.width - customers + 1, customers) : customers;
    chain.draws = 0;
    chain.done = 0;
    chain.best_fitness = infinity<T>();
    chain.prices.load_weight = job.load_weight;
    chain.fresh = true;
    chain.found = false;
    chain.exact = job.exact && !job.feasible[row];
}

// Each route's load takes the place of its cost.
template <class T> DEVICE void weigh_routes(const Tables<T> &tables, Visit<T> *visits) {
    int first = 0;
#pragma unroll 1
    for (int k = 0, k_end = tables.nowhere - tables.depot_count; k < k_end; ++k) {
        first = visits[k].size ? k : first;
        visits[first].cost = (k > first ? visits[first].cost : 0) + tables.nodes[visits[k].customer].demand;
    }
}

// The stops of the routes that carry more than this one, or as much with more stops.
template <class T> DEVICE int stops_before(const Tables<T> &tables, Visit<T> *visits, int first) {
    const Visit<T> &own = visits[first];
    int count = 0;
    int at = 0;
#pragma unroll 1
    while (at < tables.nowhere - tables.depot_count && visits[at].size > 0) {
        const Visit<T> &other = visits[at];
        const bool is_longer = other.size > own.size || (other.size == own.size && at < first);
        count += other.cost > own.cost || (other.cost == own.cost && is_longer) ? other.size : 0;
        at += other.size;
    }
    return count;
}

template <class T> DEVICE void write_visit(const RowChains<T> &job, Long place, int customer, int vehicle_type) {
    job.genes[place] = customer;
    if (job.types != nullptr) job.types[place] = vehicle_type;
}

// Write a chain's plan to its row, route by route, so that a warp's threads find their places together.
template <class T> DEVICE void close_row(const Tables<T> &tables, const RowChains<T> &job, Long row) {
    const Chain<T> &chain = job.chains[row - job.first];
    const Long top = row * job.width;
    const int customers = tables.nowhere - tables.depot_count;
    if (!(chain.best_fitness < infinity<T>())) return;
    Visit<T> *visits = job.wanders && is_feasible(chain.work) == chain.found ? chain.last : chain.best;
    weigh_routes(tables, visits);
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        job.genes[top + position] = 0;
    }
    int first = 0;
    int place = 0;
#pragma unroll 1
    while (first < customers && visits[first].size > 0) {
        place = job.fullest_first ? stops_before(tables, visits, first) : place;
        const int size = visits[first].size;
#pragma unroll 1
        for (int k = 0, k_end = size; k < k_end; ++k) {
            write_visit(job, top + place + k, visits[first + k].customer, visits[first].vehicle_type);
        }
        first = first + size;
        place = place + size + job.marked;
    }
    // those who are left out come last, in the row too
#pragma unroll 1
    for (int k = first, k_end = customers; k < k_end; ++k) {
        write_visit(job, top + job.width - customers + k, visits[k].customer, NO_TYPE);
    }
}
