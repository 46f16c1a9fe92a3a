// Written by `make headers` from cpu_fallback/genetic/selection.py. Edit that file.
//
// Who breeds, and who survives. Child k competes with row `rivals[k]`.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/genetic/records.cuh"

// Slots of a row's draws. Those of `breed` come before them.
constexpr int FIRST_PARENT = 65536, SECOND_PARENT = 131072;

// The fittest of a few rows within `reach` of this one, on a ring.
template <class T> DEVICE int tournament(const Generation<T> &job, Key key, int slot, int row, int reach) {
    int winner = row;
#pragma unroll 1
    for (int entrant = 0, entrant_end = job.tournament; entrant < entrant_end; ++entrant) {
        const int other = floor_modulo(row + job.population - reach + draw(key, Long(slot + entrant), 2 * reach + 1),
                job.population);
        if (entrant == 0 || job.fitness[other] < job.fitness[winner]) winner = other;
    }
    return winner;
}

// Each row gets a child of a row near it and a mate from anywhere. A good plan spreads slowly round the ring.
template <class T> DEVICE void choose_pair(const Generation<T> &job, int child) {
    const Key key = key_of(job.seed, job.generation, child);
    job.rivals[child] = child;
    job.parents[child] = tournament(job, key, FIRST_PARENT, child, job.parent_reach);
    job.mates[child] = tournament(job, key, SECOND_PARENT, child, floor_divide(job.population, 2));
}

// Pair the rows in `rivals` by tournaments among those not yet paired. Each child competes with its parent.
template <class T> DEVICE void pair_rows(const Generation<T> &job) {
#pragma unroll 1
    for (int child = 0, child_end = job.rows; child < child_end; ++child) {
        const Key key = key_of(job.seed, job.generation, child);
        int winner = child;
#pragma unroll 1
        for (int entrant = 0, entrant_end = job.tournament; entrant < entrant_end; ++entrant) {
            const int other = child + draw(key, Long(FIRST_PARENT + entrant), job.rows - child);
            if (entrant == 0 || job.fitness[job.rivals[other]] < job.fitness[job.rivals[winner]]) winner = other;
        }
        const int value1 = job.rivals[winner];
        const int value2 = job.rivals[child];
        job.rivals[child] = value1;
        job.rivals[winner] = value2;
    }
#pragma unroll 1
    for (int child = 0, child_end = job.rows; child < child_end; ++child) {
        const int value1 = job.rivals[child];
        const int value2 = job.rivals[smaller(child ^ 1, job.rows - 1)];
        job.parents[child] = value1;
        job.mates[child] = value2;
    }
}
