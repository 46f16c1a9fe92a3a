// The best row that a search has scored. One block takes all rows.
#include "searches/standing.cuh"

// The best of some rows, and the lowest fitness among them.
template <class T> struct Leader {
    T fitness, least;
    int feasible, row;
};

// A tie goes to the earlier row, so it does not matter where the pieces of a population end.
template <class T> DEVICE Leader<T> leader_of(Leader<T> one, Leader<T> other) {
    const bool ties = one.feasible == other.feasible && one.fitness == other.fitness;
    Leader<T> leader =
        (ties ? one.row < other.row : beats(one.feasible, one.fitness, {other.fitness, 0, 0, other.feasible})) ? one
                                                                                                               : other;
    leader.least = smaller(one.least, other.least);
    return leader;
}

template <class T> __global__ void __launch_bounds__(BLOCK, 8) keep_best(const Tables<T> tables, const Keeping<T> job) {
    __shared__ Leader<T> leaders[BLOCK / WARP];
    Incumbent<T> &incumbent = *job.incumbent;
    Leader<T> leader = {incumbent.best.fitness, incumbent.least, incumbent.best.feasible, -1};
    for (int row = thread_index(); row < job.rows; row += BLOCK)
        leader = leader_of(leader, {job.scores.measures[row], job.scores.measures[row], job.scores.feasible[row], row});
    for (int flip = WARP / 2; flip > 0; flip /= 2) leader = leader_of(leader, from_lane(leader, lane_index() ^ flip));
    if (lane_index() == 0) leaders[warp_index()] = leader;
    __syncthreads();
    if (warp_index() > 0) return;
    for (const Leader<T> &other : leaders) leader = leader_of(leader, other);
    in_one_lane([&] {
        if (leader.least < incumbent.least) incumbent.least = leader.least, incumbent.least_at = job.iteration;
        if (leader.row >= 0) note_standing(incumbent.best, job.scores, leader.row);
    });
    if (leader.row < 0) return;
    copy_row(job.genes + Long(leader.row) * job.width, job.best_genes, job.width);
    if (job.types) copy_row(job.types + Long(leader.row) * job.width, job.best_types, job.width);
}
