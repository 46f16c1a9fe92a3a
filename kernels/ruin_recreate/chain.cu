// Chains of ruin and recreate, whose phases `generated/ruin_recreate/chain.cuh` explains. One warp takes one chain.
#include "generated/ruin_recreate/chain.cuh"
#include "generated/ruin_recreate/records.cuh"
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
    const bool checks_places = MEASURED && uniform(chain) < chain.setup.check_rate;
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
        prices.checks_places = checks_places;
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

// How often a solution's absent customers have been absent.
template <class T> DEVICE Long missed(const Chain<T> &chain, const Solution<T> &solution) {
    Long total = 0;
    in_lanes(solution.absent_count, [&](int k) { total += chain.absences[solution.absent[k]]; });
    return warp_sum(total);
}

template <class T> DEVICE bool is_accepted(const Tables<T> &tables, const Chain<T> &chain, T allowance) {
    if (chain.fresh || chain.phase <= HURRY) return true;
    if (chain.phase == PLACE) return makes_room(chain, missed(chain, chain.work), missed(chain, chain.current));
    return is_tolerated(tables, chain, allowance);
}

template <class T> DEVICE void learn(Chain<T> &chain) {
    in_lanes(chain.current.absent_count, [&](int k) { chain.absences[chain.current.absent[k]] += 1; });
    if (chain.phase == ANNEAL) in_one_lane([&] { steer_load_price(chain); });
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
        in_one_lane([&] { take_queued(tables, chain); });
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

// One iteration. That of a `fresh` chain only prices its plan.
template <class T> DEVICE void iterate(const Tables<T> &tables, Chain<T> &chain) {
    set_prices(tables, chain);
    const T allowance = -chain.temperature * log(uniform(chain));
    bool new_best = false, kept = false;
    if (chain.fresh || change(tables, chain, allowance)) {
        price_changes(tables, chain);
        new_best = is_new_best(chain);
        kept = new_best || is_accepted(tables, chain, allowance);
    }
    if (!TRIPS && kept && chain.setup.timed && tables.intervals > 1) retime_changes(tables, chain);
    end_iteration(tables, chain, kept);
    if (new_best) write_visits(tables, chain, chain.best);
    in_one_lane([&] {
        if (new_best) note_best(chain);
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
