// Why a plan leaves customers out. One thread takes one of them.
#include "generated/plans/reasons.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 2) find_reasons(const Tables<T> tables, const ReasonJob<T> job) {
    for (int row = job.first + thread_index(); row < job.first + job.rows; row += thread_count())
        note_reason(tables, job, row, column_of(job.ints, job.int_count));
}
