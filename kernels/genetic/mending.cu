// Making a marked row's shipments whole. One thread takes one row.
#include "generated/genetic/mending.cuh"

template <class T> __global__ void __launch_bounds__(BLOCK, 8) mend_rows(const Tables<T> tables, const MendJob<T> job) {
    for (Long row = job.first + thread_index(); row < job.first + job.rows; row += thread_count())
        mend_row(tables, job, row, column_of(job.ints, job.int_count));
}
