// Written by `make headers` from cpu_fallback/searches/neighbours.py. Edit that file.
//
// For each customer, those that it could best stand next to.
#pragma once
#include "dialect/basics.cuh"
#include "generated/searches/records.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

// A share of the waiting and of the lateness that two windows force in this order.
template <class T> DEVICE T clash(Node<T> first, Node<T> second, T drive) {
    const T passed = first.service + drive;
    const T waiting = second.open - first.deadline - passed;
    const T lateness = first.open + passed - second.deadline;
    return T(WAIT_WEIGHT) * larger(waiting, T(0)) + T(LATE_WEIGHT) * larger(lateness, T(0));
}

// Remoteness is the driving time at the mean speed, plus the `clash` in the better order.
template <class T> DEVICE void list_neighbours(const Tables<T> &tables, const NeighbourSearch<T> &job, int customer, T
        *remoteness) {
    const Node<T> node = job.nodes[customer];
    Ints neighbours = job.neighbours + customer * job.count;
    const int last = job.count - 1;
#pragma unroll 1
    for (int k = 0, k_end = job.count; k < k_end; ++k) {
        remoteness[k] = infinity<T>();
        neighbours[k] = customer;
    }
#pragma unroll 1
    for (int other = tables.depot_count, other_end = tables.nowhere; other < other_end; ++other) {
        T drive = arc_between(tables, customer, other).length * job.pace;
        if (drive < remoteness[last] && other != customer) {
            drive += smaller(clash(node, job.nodes[other], drive), clash(job.nodes[other], node, drive));
            if (drive < remoteness[last]) {
                int rank = last;
#pragma unroll 1
                while (rank && remoteness[rank - 1] > drive) {
                    const T value1 = remoteness[rank - 1];
                    const int value2 = neighbours[rank - 1];
                    remoteness[rank] = value1;
                    neighbours[rank] = value2;
                    rank -= 1;
                }
                remoteness[rank] = drive;
                neighbours[rank] = other;
            }
        }
    }
}
