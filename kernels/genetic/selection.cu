// Who breeds, and who survives. Child k competes with row `rivals[k]`.
#include "dialect/random.cuh"
#include "genetic/records.cuh"
#include "searches/standing.cuh"

// Slots of a row's draws. Those of `breed` come before them.
constexpr int FIRST_PARENT = 1 << 16, SECOND_PARENT = 1 << 17;

// The fittest of a few rows within `reach` of this one, on a ring.
template <class T> DEVICE int tournament(const Generation<T> &job, Key key, int slot, int row, int reach) {
    int winner = row;
    for (int entrant = 0; entrant < job.tournament; ++entrant) {
        const int other = (row + job.population - reach + draw(key, slot + entrant, 2 * reach + 1)) % job.population;
        if (entrant == 0 || job.fitness[other] < job.fitness[winner]) winner = other;
    }
    return winner;
}

// Each row gets a child of a row near it and a mate from anywhere. One thread takes one child.
template <class T>
__global__ void __launch_bounds__(BLOCK) choose_parents(const Tables<T> tables, const Generation<T> job) {
    for (int child = job.first + thread_index(); child < job.first + job.rows; child += thread_count()) {
        const Key key = key_of(job.seed, job.generation, child);
        job.rivals[child] = child;
        job.parents[child] = tournament(job, key, FIRST_PARENT, child, job.parent_reach);
        job.mates[child] = tournament(job, key, SECOND_PARENT, child, job.population / 2);
    }
}

// Pairs the rows in `rivals` by tournaments among those not yet paired. Each child competes with its parent.
// Each tournament depends on those before it, so one thread takes them all.
template <class T> __global__ void __launch_bounds__(BLOCK) pair_off(const Tables<T> tables, const Generation<T> job) {
    if (thread_index() > 0) return;
    for (int child = 0; child < job.rows; ++child) {
        const Key key = key_of(job.seed, job.generation, child);
        int winner = child;
        for (int entrant = 0; entrant < job.tournament; ++entrant) {
            const int other = child + draw(key, FIRST_PARENT + entrant, job.rows - child);
            if (entrant == 0 || job.fitness[job.rivals[other]] < job.fitness[job.rivals[winner]]) winner = other;
        }
        const int row = job.rivals[winner];
        job.rivals[winner] = job.rivals[child];
        job.rivals[child] = row;
    }
    for (int child = 0; child < job.rows; ++child) {
        job.parents[child] = job.rivals[child];
        job.mates[child] = job.rivals[smaller(child ^ 1, job.rows - 1)];
    }
}

// Whether a row near the rival has the child's fitness, but for rounding. The whole warp calls this.
template <class T> DEVICE bool is_clone(const Tables<T> &tables, const Generation<T> &job, int child) {
    const T fitness = job.child_fitness[child];
    bool clone = false;
    for (int k = lane_index(); k <= 2 * job.reach; k += WARP) {
        const int row = (job.rivals[child] + job.population - job.reach + k) % job.population;
        clone |= fabs(job.fitness[row] - fitness) <= ROUNDING_ERRORS * tables.epsilon * fitness;
    }
    return __ballot_sync(WHOLE_WARP, clone) != 0;
}

// A child takes its rival's place if it is fitter, unless it is a clone. `next_fitness` starts as `fitness`.
// One warp takes one child, so that the copies coalesce.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) survive(const Tables<T> tables, const Generation<T> job) {
    const long long width = job.width;
    for (int child = job.first + warp_index(); child < job.first + job.rows; child += warp_count()) {
        const int rival = job.rivals[child];
        if (!(job.child_fitness[child] < job.fitness[rival]) || is_clone(tables, job, child)) continue;
        if (lane_index() == 0) job.next_fitness[rival] = job.child_fitness[child];
        copy_row(job.children + child * width, job.genes + rival * width, job.width);
        if (job.types) copy_row(job.child_types + child * width, job.types + rival * width, job.width);
    }
}
