// For each customer, those that it could best stand next to. One thread takes one customer.
#include "routing/route.cuh"
#include "searches/records.cuh"

// A share of the waiting and of the lateness that two windows force in this order.
template <class T> DEVICE T clash(const Node<T> &first, const Node<T> &second, T drive) {
    const T passed = first.service + drive;
    const T waiting = second.open - first.deadline - passed, lateness = first.open + passed - second.deadline;
    return T(WAIT_WEIGHT) * larger(waiting, T(0)) + T(LATE_WEIGHT) * larger(lateness, T(0));
}

// Remoteness is the driving time at the mean speed, plus the `clash` in the better order.
template <class T>
__global__ void __launch_bounds__(BLOCK) find_neighbours(const Tables<T> tables, const NeighbourSearch<T> job) {
    const int last = job.count - 1;
    for (int row = thread_index(); row < job.rows; row += thread_count()) {
        const int customer = job.first + row;
        const Node<T> node = job.nodes[customer];
        int *neighbours = job.neighbours + customer * job.count;
        T *remoteness = job.remoteness + row * job.count;
        for (int k = 0; k < job.count; ++k) remoteness[k] = infinity<T>(), neighbours[k] = customer;
        for (int other = tables.depot_count; other < tables.nowhere; ++other) {
            T drive = arc_between(tables, customer, other).length * job.pace;
            drive += smaller(clash(node, job.nodes[other], drive), clash(job.nodes[other], node, drive));
            if (other == customer || !(drive < remoteness[last])) continue;
            int k = last;
            for (; k && remoteness[k - 1] > drive; --k)
                remoteness[k] = remoteness[k - 1], neighbours[k] = neighbours[k - 1];
            remoteness[k] = drive, neighbours[k] = other;
        }
    }
}
