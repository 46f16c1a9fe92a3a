// Small words that every kernel uses. NVRTC has no standard headers, and none is needed.
#pragma once
#include "layout.cuh"

// Everything is merged into its kernel, so that records stay in registers.
#define DEVICE __device__ __forceinline__

constexpr int BLOCK = 128, WARP = 32;
// How many routes a thread may have in a pool and, in a scan, how many stops before the next route's own.
constexpr int POOL_ROUTES = 32, POOL_STOPS = 12 * POOL_ROUTES;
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

// Copies a table to shared memory if there is room left for it, and points to the copy.
template <class Record> DEVICE void share(Record *&table, long long count, unsigned char *memory, int &used, int room) {
    const long long bytes = count * (long long)sizeof(Record);
    if (table == nullptr || bytes > room - used) return;
    Record *copy = reinterpret_cast<Record *>(memory + used);
    for (int k = threadIdx.x; k < count; k += BLOCK) copy[k] = table[k];
    table = copy;
    used += (int(bytes) + 15) / 16 * 16;
}

// The tables that every step reads at random, in shared memory as far as they fit. The whole block calls this.
template <class T> DEVICE Tables<T> with_shared_tables(Tables<T> t) {
    extern __shared__ __align__(16) unsigned char smem[];
    int used = 0;
    share(t.roads, t.road_count, smem, used, t.shared_bytes);
    share(t.fleet, t.type_count, smem, used, t.shared_bytes);
    share(t.nodes, t.nowhere + 1, smem, used, t.shared_bytes);
    share(t.by_time, (long long)t.road_count * (t.time_cells + 1), smem, used, t.shared_bytes);
    share(t.by_position, (long long)t.road_count * (t.position_cells + 1), smem, used, t.shared_bytes);
    __syncthreads();
    return t;
}
