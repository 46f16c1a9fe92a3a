// What every kernel uses. NVRTC has no standard headers, and none is needed.
#pragma once
#include "dialect/records.cuh"

// Everything is merged into its kernel, so that records stay in registers.
#define DEVICE __device__ __forceinline__

constexpr unsigned WHOLE_WARP = 0xffffffffu;

template <class T> DEVICE T infinity() { return T(__int_as_float(0x7f800000)); }

// Each gives the second operand if either is NaN, as on the CPU.
template <class T> DEVICE T larger(T first, T second) { return first > second ? first : second; }
template <class T> DEVICE T smaller(T first, T second) { return first < second ? first : second; }

DEVICE int thread_index() { return blockIdx.x * BLOCK + threadIdx.x; }
DEVICE int thread_count() { return gridDim.x * BLOCK; }
DEVICE int lane_index() { return threadIdx.x % WARP; }
DEVICE int warp_index() { return thread_index() / WARP; }
DEVICE int warp_count() { return thread_count() / WARP; }

// The whole warp calls these three.
DEVICE unsigned lanes_with(bool test) { return __ballot_sync(WHOLE_WARP, test); }
DEVICE bool any_lane(bool test) { return lanes_with(test) != 0; }

// A step that few lanes take costs as much as one that all take. So those that need it wait until they are
// so many `eighths` of the `active` ones.
DEVICE bool enough_wait(bool waits, bool active, int eighths) {
    return __popc(lanes_with(waits)) * 8 >= __popc(lanes_with(active)) * eighths;
}

// A thread's own array in scratch memory. The arrays of a warp's threads are interleaved, so that
// threads at the same index share a memory transaction.
template <class E> struct Column {
    E *first;
    DEVICE E &operator[](int index) const { return first[index * WARP]; }
    DEVICE Column operator+(int offset) const { return {first + offset * WARP}; }
};

// This thread's part of scratch that has `size` entries for each thread of the grid.
template <class E> DEVICE Column<E> column_of(E *scratch, int size) {
    return {scratch + (long long)warp_index() * size * WARP + lane_index()};
}
