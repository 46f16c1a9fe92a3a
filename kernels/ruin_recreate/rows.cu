// A row of a population into a chain, and the chain's best plan back into the row. One thread takes one row.
#include "dialect/random.cuh"
#include "plans/plan.cuh"
#include "ruin_recreate/pricing.cuh"

// Its routes take their depots by rule. Tells a hash of it, so that its chain does the same in any batch.
template <class T>
DEVICE Key give_plan(const Tables<T> &tables, Chain<T> &chain, const int *order, const int *opens, Key key) {
    const int customers = tables.nowhere - tables.depot_count;
    for (int k = customers - 1, size = 0; k >= 0; --k) {
        chain.given[k].customer = order[k], chain.given[k].size = opens[k] >= 0 ? size + 1 : 0;
        key = mix(key, order[k]), size = opens[k] >= 0 ? 0 : size + 1;
        if (RULES && opens[k] == LEFT_OUT) chain.given[k].size = LEFT_OUT, size = 0;
    }
    forget_routes(tables, chain.work.used);
    for (int first = 0; first < customers && opens[first] >= 0;) {
        Visit<T> &visit = chain.given[first];
        const Vehicle<T> *vehicle = tables.fleet + opens[first];
        visit.vehicle_type = opens[first], visit.start = start_depot(tables, vehicle, order[first]);
        first += visit.size;
        visit.end = end_depot(tables, chain.work.used, vehicle, visit.start, order[first - 1]);
        count_route(tables, chain.work.used, visit.vehicle_type, visit.end);
    }
    return key;
}

template <class T> DEVICE int gene_before(const Tables<T> &tables, const int *genes, int position) {
    return position && genes[position - 1] >= tables.depot_count ? genes[position - 1] : 0;
}

// The customers that follow another gene than in the parent, and the surroundings of one. Tells how many.
template <class T>
DEVICE int find_focus(const Tables<T> &tables, const RowChains<T> &job, Chain<T> &chain, long long row) {
    const int *genes = job.genes + row * job.width,
              *parent = job.parent_genes + (long long)job.parents[row] * job.width;
    const int depots = tables.depot_count, customers = tables.nowhere - depots, known = chain.numbering.neighbour_count;
    int *before = chain.queue, count = 0;
    for (int position = 0; position < job.width; ++position)
        if (parent[position] >= depots) before[parent[position] - depots] = gene_before(tables, parent, position);
    for (int position = 0; position < job.width; ++position)
        if (genes[position] >= depots && before[genes[position] - depots] != gene_before(tables, genes, position))
            chain.focus[count++] = genes[position];
    const int centre = count ? chain.focus[draw(chain.seed, 0, count)] : depots + draw(chain.seed, 0, customers);
    const int added = smaller(smaller(job.surroundings, known), customers - count);
    for (int k = 0; k < added; ++k) chain.focus[count + k] = chain.numbering.neighbours[centre * known + k];
    return count + added;
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) open_rows(const Tables<T> tables, const RowChains<T> job) {
    const int customers = tables.nowhere - tables.depot_count;
    for (long long row = job.first + thread_index(); row < job.first + job.rows; row += thread_count()) {
        Chain<T> &chain = job.chains[row - job.first];
        chain.seed = give_plan(tables, chain, job.order + row * job.width, job.opens + row * job.width, job.seed);
        chain.focus_count = job.parents ? find_focus(tables, job, chain, row) : 0;
        chain.most_routes = job.marked ? smaller(job.width - customers + 1, customers) : customers;
        chain.draws = chain.done = 0, chain.best_fitness = infinity<T>(), chain.prices.load_weight = job.load_weight;
        chain.fresh = true, chain.found = false, chain.exact = job.exact && !job.feasible[row];
    }
}

// Each route's load takes the place of its cost.
template <class T> DEVICE void weigh_routes(const Tables<T> &tables, Visit<T> *visits) {
    for (int k = 0, first = 0; k < tables.nowhere - tables.depot_count; ++k) {
        first = visits[k].size ? k : first;
        visits[first].cost = (k > first ? visits[first].cost : 0) + tables.nodes[visits[k].customer].demand;
    }
}

// Those of the routes that carry more than this one, or as much with more stops.
template <class T> DEVICE int stops_before(const Tables<T> &tables, const Visit<T> *visits, int first) {
    const Visit<T> &own = visits[first];
    int count = 0;
    for (int at = 0; at < tables.nowhere - tables.depot_count && visits[at].size > 0; at += visits[at].size) {
        const Visit<T> &other = visits[at];
        const bool is_longer = other.size > own.size || (other.size == own.size && at < first);
        count += other.cost > own.cost || (other.cost == own.cost && is_longer) ? other.size : 0;
    }
    return count;
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) close_rows(const Tables<T> tables, const RowChains<T> job) {
    for (long long row = job.first + thread_index(); row < job.first + job.rows; row += thread_count()) {
        const Chain<T> &chain = job.chains[row - job.first];
        if (!(chain.best_fitness < infinity<T>())) continue;
        Visit<T> *visits = job.wanders && is_feasible(chain.work) == chain.found ? chain.last : chain.best;
        int *genes = job.genes + row * job.width;
        weigh_routes(tables, visits);
        for (int position = 0; position < job.width; ++position) genes[position] = 0;
        // Route by route, so that the threads find their places together.
        const int customers = tables.nowhere - tables.depot_count;
        int first = 0;
        for (int place = 0; first < customers && visits[first].size > 0; first += visits[first].size) {
            if (job.fullest_first) place = stops_before(tables, visits, first);
            for (int k = first; k < first + visits[first].size; ++k, ++place) {
                genes[place] = visits[k].customer;
                if (job.types) job.types[row * job.width + place] = visits[first].vehicle_type;
            }
            place += job.marked;
        }
        // Those who are left out come last, in the row too.
        for (int place = job.width - customers + first; RULES && first < customers; ++first, ++place) {
            genes[place] = visits[first].customer;
            if (job.types) job.types[row * job.width + place] = NO_TYPE;
        }
    }
}
