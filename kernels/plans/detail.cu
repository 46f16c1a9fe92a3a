// The stops and routes of rows whose departures are settled. One thread takes one row.
#include "generated/plans/detail.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 2) write_detail(const Tables<T> tables, const DetailJob<T> job) {
    const Ints used = column_of(job.ints, job.int_count);
    for (int row = thread_index(); row < job.rows; row += thread_count()) write_row(tables, job, job.first + row, used);
}
