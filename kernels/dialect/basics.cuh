// What every kernel uses. NVRTC has no standard headers, and none is needed.
#pragma once
#include "generated/dialect/records.cuh"

// The back end defines these for the features that a kernel is built for.
constexpr bool CURVES = WITH_CURVES, RULES = WITH_RULES, TIME_RULES = WITH_TIME_RULES;
constexpr bool TRIPS = WITH_TRIPS, MEASURED = WITH_MEASURED;
constexpr bool ON_GPU = true;

using Long = long long;
using Key = unsigned long long;

// Everything is merged into its kernel, so that records stay in registers.
#define DEVICE __device__ __forceinline__
// A function too large to be merged into each of its callers.
#define ROUTINE __device__ __noinline__

constexpr unsigned WHOLE_WARP = 0xffffffffu;

template <class T> DEVICE T infinity() { return T(__int_as_float(0x7f800000)); }
template <class T> DEVICE T not_a_number() { return T(__int_as_float(0x7fc00000)); }

// Python's `//` and `%`, which round down.
template <class N> DEVICE N floor_divide(N first, N second) {
    return first / second - (first % second != 0 && (first < 0) != (second < 0));
}
template <class N> DEVICE N floor_modulo(N first, N second) { return first - floor_divide(first, second) * second; }

template <class First, class Second> struct Pair {
    First first;
    Second second;
};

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

// An array whose items lie `stride` apart. The arrays of a warp's threads are interleaved in scratch memory, so that
// threads at the same index share a memory transaction.
template <class E> struct Column {
    E *first;
    int stride;
    Column() = default;
    DEVICE Column(const E *first, int stride = 1) : first(const_cast<E *>(first)), stride(stride) {}
    DEVICE E &operator[](int index) const { return first[index * stride]; }
    DEVICE Column operator+(Long offset) const { return {first + offset * stride, stride}; }
};
using Ints = Column<int>;

// This thread's part of scratch that has `size` entries for each thread of the grid.
template <class E> DEVICE Column<E> column_of(E *scratch, int size) {
    return {scratch + Long(warp_index()) * size * WARP + lane_index(), WARP};
}
