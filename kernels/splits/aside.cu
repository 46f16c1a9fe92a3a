// Moving the customers that a row leaves out to its front. One thread takes one row.
#include "generated/splits/aside.cuh"

template <class T> __global__ void __launch_bounds__(BLOCK) set_aside(const Tables<T> tables, const AsideJob<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) set_row_aside(tables, job, row);
}
