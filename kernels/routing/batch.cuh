// Some kernels take either one job or a `JobBatch`. On a CPU, the back end goes through a batch's jobs.
#pragma once
#include "generated/routing/records.cuh"

template <class One, class Other> constexpr bool SAME = false;
template <class One> constexpr bool SAME<One, One> = true;

// The threads that work on one job, and which of them this is.
struct Team {
    int thread, threads;
    DEVICE int warp() const { return thread / WARP; }
    DEVICE int warps() const { return threads / WARP; }
};

template <class Job, class Launch> DEVICE Team team_of(const Launch &launch) {
    if constexpr (SAME<Job, Launch>)
        return {thread_index(), thread_count()};
    else
        return {thread_index() % (launch.team * BLOCK), launch.team * BLOCK};
}

template <class Job, class T> DEVICE void equip(Job &job, const JobBatch<T> &batch) {
    job.ints = batch.ints, job.int_count = batch.int_count;
}

// This block's job. The whole block calls this.
template <class Job, class Launch> DEVICE const Job &job_of(const Launch &launch) {
    if constexpr (SAME<Job, Launch>) {
        return launch;
    } else {
        __shared__ Job job;
        const int *source =
            reinterpret_cast<const int *>(reinterpret_cast<const Job *>(launch.jobs) + blockIdx.x / launch.team);
        for (unsigned k = threadIdx.x; k < sizeof(Job) / sizeof(int); k += BLOCK)
            reinterpret_cast<int *>(&job)[k] = source[k];
        __syncthreads();
        if (threadIdx.x == 0) equip(job, launch);
        __syncthreads();
        return job;
    }
}
