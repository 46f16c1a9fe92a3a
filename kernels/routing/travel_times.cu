// The travel times of single arcs. One thread takes one arc.
#include "generated/routing/travel_times.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK) travel_times(const Tables<T> tables, const TravelTimeJob<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) note_travel_time(tables, job, row);
}
