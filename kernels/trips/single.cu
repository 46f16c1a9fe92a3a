// Scoring rows that each are one route, with shipments, reloads or release times. One thread takes one row at a time.
#include "generated/trips/single.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 2) score_single_trips(const Tables<T> tables, const RoutesJob<T> job) {
    const Ints scratch = column_of(job.ints, job.int_count);
    forget_nodes(tables, job, scratch);
    for (int row = thread_index(); row < job.rows; row += thread_count())
        if (!score_row(tables, job, row, scratch)) atomicMin(job.flaw, row);
}
