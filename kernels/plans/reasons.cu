// Why a plan leaves customers out. One thread takes one of them.
#include "generated/plans/reasons.cuh"
#include "routing/tables.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 2) find_reasons(const Tables<T> given, const ReasonJob<T> job) {
    const Tables<T> &tables = in_shared_memory(given);
    for (int row = job.first + thread_index(); row < job.first + job.rows; row += thread_count())
        note_reason(tables, job, row, column_of(job.ints, job.int_count));
}
