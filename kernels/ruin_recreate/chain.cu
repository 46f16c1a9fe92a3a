// Chains of ruin and recreate, after Christiaens and Vanden Berghe (2020). One warp takes one chain.
//
// ASSESS   finds what the customers of `chain.queue` cost in routes of their own, one an iteration.
// BUILD    puts them into the solution, one an iteration, whatever they break.
// HURRY    puts in many at once, by estimates alone.
// PLACE    breaks nothing, and seeks room for the absent customers. It ends when there are none.
// ANNEAL   lowers the cost. After a feasible plan, only capacities may be broken and priorities left out, at a price.
//
// In each, an optional customer who finds no place that is worth its charge is left out, and is no longer absent.
#include "ruin_recreate/recreate.cuh"
#include "ruin_recreate/ruin.cuh"
#include "ruin_recreate/visits.cuh"

template <class T> DEVICE T random_factor(Chain<T> &chain, int spread) {
    return exp(2 * spread * uniform(chain) - spread);
}

// What this iteration charges for each violation while it recreates.
template <class T> DEVICE void set_prices(const Tables<T> &tables, Chain<T> &chain) {
    Prices<T> &prices = chain.prices;
    const bool allows_violations = chain.phase == ANNEAL && uniform(chain) < chain.setup.violation_rate;
    T per_load = tables.per_excess_load, per_time = tables.per_time_violation, per_vehicle = tables.per_excess_vehicle;
    if (chain.phase == PLACE) per_load = per_time = per_vehicle = T(BARRED);
    if (chain.phase == ANNEAL && chain.found) per_load = load_price(chain), per_time = per_vehicle = T(BARRED);
    if (allows_violations) {
        // Some feasible routes have no feasible part, so the way to them leads through broken ones.
        per_time = chain.setup.time_scale * random_factor(chain, TIME_SPREAD);
        per_load *= random_factor(chain, LOAD_SPREAD);
    }
    const bool is_eager = RULES && chain.phase == ANNEAL && uniform(chain) < T(EAGER_RATE);
    const T eagerness = is_eager               ? exp(T(EAGER_SPREAD) * uniform(chain))
                        : chain.phase <= HURRY ? T(FIRST_EAGERNESS)
                                               : 1;
    const bool is_lenient =
        RULES && prices.omission_load > 0 && chain.phase == ANNEAL && uniform(chain) < T(LENIENT_RATE);
    in_one_lane([&] {
        if (RULES) {
            const T lenient_price = eagerness * prices.load_weight * prices.omission_load;
            prices.per_priority = is_lenient ? smaller(lenient_price, tables.per_priority) : tables.per_priority;
            prices.eagerness = eagerness;
        }
        prices.per_load = per_load, prices.per_time = per_time, prices.per_vehicle = per_vehicle;
        prices.allows_violations = allows_violations;
    });
}

template <class T> DEVICE void price_changes(const Tables<T> &tables, Chain<T> &chain) {
    const bool reassigns = chain.setup.several_types && chain.phase == ANNEAL && !chain.fresh &&
                           (chain.prices.allows_violations || !chain.setup.timed);
    for (int k = 0; reassigns && k < chain.changes.touched_count; ++k)
        if (chain.work.routes[chain.changes.touched[k]].size) reassign(tables, chain, chain.changes.touched[k], -1);
    price_touched(tables, chain);
    tally(tables, chain);
}

// Whether `work` is the best complete plan so far.
template <class T> DEVICE bool is_new_best(const Chain<T> &chain) {
    const Solution<T> &work = chain.work;
    if (work.absent_count || chain.queued || (chain.phase == PLACE && !is_feasible(work))) return false;
    if (is_feasible(work) != chain.found) return !chain.found;
    return work.fitness * (1 + T(LEAST_GAIN)) < chain.best_fitness;
}

// How often a solution's absent customers have been absent.
template <class T> DEVICE long long missed(const Chain<T> &chain, const Solution<T> &solution) {
    long long total = 0;
    in_lanes(solution.absent_count, [&](int k) { total += chain.absences[solution.absent[k]]; });
    return warp_sum(total);
}

template <class T> DEVICE bool is_accepted(const Tables<T> &tables, const Chain<T> &chain, T allowance) {
    const Solution<T> &work = chain.work, &current = chain.current;
    if (chain.fresh || chain.phase <= HURRY) return true;
    if (chain.phase == PLACE)
        return is_feasible(work) &&
               (work.absent_count < current.absent_count || missed(chain, work) < missed(chain, current));
    if (!chain.found) return work.fitness - current.fitness < allowance;
    T loss = work.cost - current.cost + chain.prices.per_route * (work.route_count - current.route_count);
    loss += load_price(chain) * (work.excess_load - current.excess_load);
    if (RULES) loss += more_omitted(tables, chain);
    return work.violation == 0 && work.excess_vehicles == 0 && loss < allowance;
}

// Counts the absences, and steers the price of excess load so that `light_share` of the solutions have none.
template <class T> DEVICE void learn(Chain<T> &chain) {
    const Solution<T> &current = chain.current;
    Prices<T> &prices = chain.prices;
    in_lanes(current.absent_count, [&](int k) { chain.absences[current.absent[k]] += 1; });
    if (chain.phase != ANNEAL) return;
    in_one_lane([&] {
        const bool is_lenient = RULES && prices.omission_load > 0;
        const bool is_light =
            current.excess_load == 0 && !(is_lenient && omits_more(current.priority, prices.least_priority));
        const T adaptation = T(is_lenient ? OMISSION_ADAPTATION : ADAPTATION);
        const T weight = prices.load_weight * (1 + adaptation * (prices.light_share - is_light));
        prices.load_weight = smaller(larger(weight, prices.least_weight), T(HIGHEST_LOAD_PRICE));
    });
}

// One lane.
template <class T> DEVICE void assess(const Tables<T> &tables, Chain<T> &chain) {
    Prices<T> &prices = chain.prices;
    prices.per_vehicle = T(BARRED), prices.per_load = T(HIGHEST_LOAD_PRICE), prices.per_time = T(LONE_TIME_PRICE);
    for (; chain.iterations && chain.queued; --chain.iterations) {
        const int customer = chain.scratch.stops[0] = chain.queue[--chain.queued];
        const auto [charge, best] = best_assignment(tables, chain, 1, infinity<T>(), -1);
        chain.setup.alone[customer] = {charge < T(UNSERVABLE) ? charge : -1, best.vehicle_type, best.start, best.end};
    }
}

// Ruins and recreates `work`. Tells whether that got through.
template <class T> DEVICE bool change(const Tables<T> &tables, Chain<T> &chain, T allowance) {
    Solution<T> &work = chain.work;
    if (chain.phase > HURRY) {
        ruin(tables, chain);
        for (int k = 0; chain.setup.free_depots && chain.phase == ANNEAL && k < chain.changes.touched_count; ++k) {
            const int route = chain.changes.touched[k];
            if (work.routes[route].size) reassign(tables, chain, route, work.routes[route].vehicle_type);
        }
    } else {
        in_one_lane([&] {
            for (int left = smaller(chain.queued, chain.phase == HURRY ? HURRIED : 1); left; --left)
                work.absent[work.absent_count++] = chain.queue[--chain.queued];
        });
    }
    const bool gives_up = chain.phase == ANNEAL && chain.found && !chain.prices.allows_violations;
    return recreate(tables, chain, gives_up ? allowance + chain.prices.margin : infinity<T>());
}

// Each lane retimes one of the touched routes.
template <class T> DEVICE void retime_changes(const Tables<T> &tables, Chain<T> &chain) {
    const int *touched = chain.changes.touched;
    in_lanes(chain.changes.touched_count, [&](int k) {
        if (chain.work.routes[touched[k]].size) retime(tables, chain.work, touched[k]);
    });
    for (int k = 0; k < chain.changes.touched_count; ++k)
        if (chain.work.routes[touched[k]].size)
            sum_stretches(tables, chain.work, touched[k], head_of(tables, touched[k]), tail_of(tables, touched[k]));
}

// That of a `fresh` chain only prices its plan.
template <class T> DEVICE void iterate(const Tables<T> &tables, Chain<T> &chain) {
    set_prices(tables, chain);
    const T allowance = -chain.temperature * log(uniform(chain));
    bool new_best = false, kept = false;
    if (chain.fresh || change(tables, chain, allowance)) {
        price_changes(tables, chain);
        new_best = is_new_best(chain);
        kept = new_best || is_accepted(tables, chain, allowance);
    }
    if (kept && chain.setup.timed && tables.intervals > 1) retime_changes(tables, chain);
    end_iteration(tables, chain, kept);
    if (new_best) write_visits(tables, chain, chain.best);
    in_one_lane([&] {
        if (new_best) chain.found = is_feasible(chain.work), chain.best_fitness = chain.work.fitness;
        if (RULES && new_best && chain.prices.omission_load > 0 && is_feasible(chain.work))
            chain.prices.least_priority = smaller(chain.prices.least_priority, chain.work.priority);
        chain.iterations -= !chain.fresh, chain.fresh = false;
    });
    learn(chain);
}

// A chain's records stay in shared memory for the launch, and its links in the multiprocessor's cache.
template <class T> __global__ void __launch_bounds__(BLOCK, 4) run_chain(const Tables<T>, const ChainBatch<T> job) {
    __shared__ Chain<T> own_chains[BLOCK / WARP];
    __shared__ Tables<T> own_tables[BLOCK / WARP];
    Chain<T> &chain = own_chains[threadIdx.x / WARP];
    Tables<T> &tables = own_tables[threadIdx.x / WARP];
    for (int row = warp_index(); row < job.rows; row += warp_count()) {
        copy_record(chain, job.chains[row]);
        copy_record(tables, job.tables[(job.first + row) % job.task_count]);
        in_one_lane(
            [&] { chain.phase = job.phase, chain.temperature = job.temperature, chain.iterations = job.iterations; });
        if (chain.fresh) load_visits(tables, chain);
        if (chain.phase == ASSESS) in_one_lane([&] { assess(tables, chain); });
        while (chain.fresh || (chain.iterations && (chain.phase != PLACE || chain.work.absent_count)))
            iterate(tables, chain);
        write_visits(tables, chain, chain.last);
        in_one_lane([&] {
            chain.done += job.iterations - chain.iterations;
            if (job.most_done) atomicMax(job.most_done, job.iterations - chain.iterations);
        });
        copy_record(job.chains[row], chain);
    }
}
