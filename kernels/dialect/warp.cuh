// For a warp that works on one thing. The whole warp calls each of these.
//
// All lanes read the state and take the same branches. Writes happen inside `in_one_lane` or `in_lanes`, whose barriers
// keep them apart from those reads.
#pragma once
#include "dialect/basics.cuh"

template <class V> DEVICE V from_lane(V value, int lane) {
    int words[(sizeof(V) + 3) / 4] = {};
    memcpy(words, &value, sizeof value);
    for (int &word : words) word = __shfl_sync(WHOLE_WARP, word, lane);
    memcpy(&value, words, sizeof value);
    return value;
}

DEVICE int first_of(unsigned lanes) { return __ffs(lanes) - 1; }
DEVICE int earlier_among(unsigned lanes) { return __popc(lanes & ((1u << lane_index()) - 1)); }

template <class Work> DEVICE void in_one_lane(Work work) {
    __syncwarp();
    if (lane_index() == 0) work();
    __syncwarp();
}

// `in_one_lane`, with the result for all.
template <class Work> DEVICE auto from_one_lane(Work work) {
    decltype(work()) result = {};
    in_one_lane([&] { result = work(); });
    return from_lane(result, 0);
}

// Shares out the numbers below `count`.
template <class Work> DEVICE void in_lanes(int count, Work work) {
    __syncwarp();
#pragma unroll 1
    for (int k = lane_index(); k < count; k += WARP) work(k);
    __syncwarp();
}

template <class V> DEVICE V warp_sum(V value) {
    for (int flip = WARP / 2; flip > 0; flip /= 2) value += __shfl_xor_sync(WHOLE_WARP, value, flip);
    return value;
}

// Gives each lane so many places from `count` on, and tells its first.
template <class N> DEVICE N take_places(N &count, N wanted) {
    N through = wanted;
    for (int shift = 1; shift < WARP; shift *= 2) {
        const N before = from_lane(through, larger(lane_index() - shift, 0));
        through += lane_index() >= shift ? before : 0;
    }
    const N first = count + through - wanted;
    count += from_lane(through, WARP - 1);
    return first;
}

template <class Record> DEVICE void copy_record(Record &target, const Record &source) {
    in_lanes(sizeof(Record) / sizeof(int),
             [&](int k) { reinterpret_cast<int *>(&target)[k] = reinterpret_cast<const int *>(&source)[k]; });
}
