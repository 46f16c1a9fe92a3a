// A random change to each sequence of a batch, and which of them stay. One warp takes one row.
#include "generated/searches/changes.cuh"
#include "searches/standing.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) change_rows(const Tables<T> tables, const Changing<T> job) {
    for (int row = warp_index(); row < job.rows; row += warp_count()) {
        const Key key = key_of(job.seed, 0, row);
        const Long top = Long(row) * job.width;
        const Change change = draw_change(job, key, row);
        const int old = job.types[top + source_of(change, change.model)], fresh = other_type(job, key, old);
        in_lanes(job.width, [&](int place) { change_place(job, top, change, place, old, fresh); });
    }
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) take_changes(const Tables<T> tables, const Changing<T> job) {
    for (int row = warp_index(); row < job.rows; row += warp_count()) {
        if (!stays(job, row)) continue;
        const Long top = Long(row) * job.width;
        in_one_lane([&] { job.fitness[row] = job.changed_fitness[row]; });
        copy_row(job.changed_genes + top, job.genes + top, job.width);
        copy_row(job.changed_types + top, job.types + top, job.width);
    }
}

// Copies the fittest rows over as many of the least fit.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) cull_rows(const Tables<T> tables, const Changing<T> job) {
    for (int rank = warp_index(); rank < job.rows / CULLED_AMONG; rank += warp_count()) {
        const Long source = job.ranking[rank], target = job.ranking[job.rows - 1 - rank];
        in_one_lane([&] { job.fitness[target] = job.fitness[source]; });
        copy_row(job.genes + source * job.width, job.genes + target * job.width, job.width);
        copy_row(job.types + source * job.width, job.types + target * job.width, job.width);
    }
}
