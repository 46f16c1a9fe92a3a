// The travel times of single arcs. One thread takes one arc.
#include "routing/route.cuh"

template <class T>
__global__ void __launch_bounds__(BLOCK) travel_times(const Tables<T> tables, const TravelTimeJob<T> job) {
    for (int row = thread_index(); row < job.rows; row += thread_count()) {
        const Arc<T> arc = arc_between(tables, job.origins[row], job.destinations[row]);
        const T clock = job.departures[row];
        const T time = tables.intervals ? arrive(tables, arc.road, clock, arc.length, T(1)) - clock : arc.length;
        job.times[row] = is_absent(arc.length) ? infinity<T>() : time;
    }
}
