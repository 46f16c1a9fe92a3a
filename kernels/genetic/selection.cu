// Who breeds, and who survives. Child k competes with row `rivals[k]`.
#include "generated/genetic/selection.cuh"
#include "searches/standing.cuh"

// One thread takes one child.
template <class T>
__global__ void __launch_bounds__(BLOCK) choose_parents(const Tables<T> tables, const Generation<T> job) {
    for (int child = job.first + thread_index(); child < job.first + job.rows; child += thread_count())
        choose_pair(job, child);
}

// Each tournament depends on those before it, so one thread takes them all.
template <class T> __global__ void __launch_bounds__(BLOCK) pair_off(const Tables<T> tables, const Generation<T> job) {
    if (thread_index() == 0) pair_rows(job);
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
    const Long width = job.width;
    for (int child = job.first + warp_index(); child < job.first + job.rows; child += warp_count()) {
        const int rival = job.rivals[child];
        if (!(job.child_fitness[child] < job.fitness[rival]) || is_clone(tables, job, child)) continue;
        if (lane_index() == 0) job.next_fitness[rival] = job.child_fitness[child];
        copy_row(job.children + child * width, job.genes + rival * width, job.width);
        if (job.types) copy_row(job.child_types + child * width, job.types + rival * width, job.width);
    }
}
