// Choosing among the chains that have worked on the same task. One warp takes one task, and its lanes the chains.
#include "dialect/warp.cuh"
#include "generated/ruin_recreate/records.cuh"
#include "generated/ruin_recreate/rivals.cuh"

// Whether one rival is better than another. A tie goes to the earlier chain, whichever of them ends first.
template <class T> DEVICE bool outdoes(Rival<T> one, Rival<T> other) {
    if (one.failures != other.failures) return one.failures < other.failures;
    return one.value < other.value || (one.value == other.value && one.chain < other.chain);
}

template <class T> DEVICE Rival<T> better_of(Rival<T> one, Rival<T> other) { return outdoes(one, other) ? one : other; }

template <class T> DEVICE Rival<T> best_in_warp(Rival<T> rival) {
    for (int flip = WARP / 2; flip > 0; flip /= 2) rival = better_of(rival, from_lane(rival, lane_index() ^ flip));
    return from_lane(rival, 0);
}

template <class T> DEVICE void copy_visits(const Visit<T> *source, Visit<T> *target, int size) {
    in_lanes(size, [&](int k) { target[k] = source[k]; });
}

// Lets the best of these chains take the place of their task's winners so far, where it is better.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) choose_rivals(const Tables<T> tables, const Choosing<T> job) {
    for (int task = warp_index(); task < job.rows; task += warp_count()) {
        Winners<T> &winners = job.winners[task];
        Rival<T> last = winners.last, best = winners.best;
        Long all = 0, most = winners.most_iterations;
        const int first_row = (task + job.rows - job.first % job.rows) % job.rows;
        in_lanes((job.chain_count - first_row + job.rows - 1) / job.rows, [&](int k) {
            const int row = first_row + k * job.rows, number = job.first + row;
            const Chain<T> &chain = job.chains[row];
            last = better_of({last_charge(tables, chain, job.found, winners.first_weight), 0, number}, last);
            best = better_of({chain.best_fitness, !chain.found, number}, best);
            all += chain.done, most = larger(most, chain.done);
        });
        last = best_in_warp(last), best = best_in_warp(best), all = warp_sum(all);
        for (int flip = WARP / 2; flip > 0; flip /= 2) most = larger(most, from_lane(most, lane_index() ^ flip));
        // The winners of earlier launches have earlier numbers.
        const int last_row = last.chain - job.first, best_row = best.chain - job.first;
        in_one_lane([&] {
            winners.last = last, winners.best = best, winners.all_iterations += all, winners.most_iterations = most;
            if (last_row >= 0) winners.last_weight = job.chains[last_row].prices.load_weight;
        });
        const Long top = Long(task) * job.width;
        if (job.lasts && last_row >= 0) copy_visits(job.chains[last_row].last, job.lasts + top, winners.size);
        if (job.bests && best_row >= 0) copy_visits(job.chains[best_row].best, job.bests + top, winners.size);
    }
}
