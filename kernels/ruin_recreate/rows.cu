// A row of a population into a chain, and the chain's best plan back into the row. One thread takes one row.
#include "generated/ruin_recreate/rows.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) open_rows(const Tables<T> tables, const RowChains<T> job) {
    for (Long row = job.first + thread_index(); row < job.first + job.rows; row += thread_count())
        open_row(tables, job, row);
}

template <class T>
__global__ void __launch_bounds__(BLOCK, 8) close_rows(const Tables<T> tables, const RowChains<T> job) {
    for (Long row = job.first + thread_index(); row < job.first + job.rows; row += thread_count())
        close_row(tables, job, row);
}
