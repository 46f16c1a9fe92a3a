// For each customer, those that it could best stand next to. One thread takes one customer.
#include "generated/searches/neighbours.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK) find_neighbours(const Tables<T> tables, const NeighbourSearch<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count())
        list_neighbours(tables, job, job.first + row, job.remoteness + row * job.count);
}
