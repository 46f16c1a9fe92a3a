// Written by `make headers` from cpu_fallback/searches/changes.py. Edit that file.
//
// A random change to each sequence of a batch, and which of them stay.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/dialect/records.cuh"
#include "generated/searches/records.cuh"

constexpr int ANYTHING = 0, RETYPE = 1, SWAP_CUSTOMERS = 2, SWAP_TYPES = 3;
// Slots of a row's draws.
constexpr int FROM = 0, TO = 1, MOVE = 2, LENGTH = 3, SHIFT = 4, RETYPING = 5, SPAN = 6, NEW_TYPE = 7, ALLOWANCE = 8;

// The places from `low` to `high` turn by `shift` or, with 0, those two trade. Then those from `first` to `last` that
// have the type of `model` take another.
struct Change {
    int low;
    int high;
    int shift;
    int first;
    int last;
    int model;
};

// A few customers move, or two trade places. Then one of them, or a stretch, may take another type.
template <class T> DEVICE Change draw_anything(const Changing<T> &job, Key key) {
    const int i = draw(key, Long(FROM), job.width);
    const int j = draw(key, Long(TO), job.width);
    const int move = draw(key, Long(MOVE), 100);
    const int low = smaller(i, j);
    const int high = larger(i, j);
    const bool is_single = draw(key, Long(SPAN), 100) < SINGLE;
    const int first = is_single ? j : low;
    int last = is_single ? j : high;
    if (move >= SHIFTS_OR_SWAPS) return {0, 0, 0, first, last, j};
    last = draw(key, Long(RETYPING), 100) < RETYPES ? last : -1;
    if (move >= SHIFTS) return {low, high, 0, first, last, j};
    const int length = floor_modulo(draw(key, Long(LENGTH), 100) < SINGLE ? 1 : 1 + draw(key, Long(SHIFT),
            LONGEST_SHIFT), high - low + 1);
    return {low, high, i < j ? length : high - low + 1 - length, first, last, j};
}

template <class T> DEVICE Change draw_change(const Changing<T> &job, Key key, Long row) {
    if (job.kind == ANYTHING) return draw_anything(job, key);
    const int at = draw(key, Long(FROM), job.kind == RETYPE ? job.width : larger(job.width - 1, 1));
    if (job.kind == RETYPE) return {0, 0, 0, at, at, at};
    const int following = smaller(at + 1, job.width - 1);
    const int one = job.genes[row * job.width + at];
    const int other = job.genes[row * job.width + following];
    const bool overlap = job.opens[one] <= job.closes[other] && job.opens[other] <= job.closes[one];
    return {at, overlap || job.kind == SWAP_TYPES ? following : at, 0, 0, -1, 0};
}

DEVICE int source_of(Change change, int place) {
    if (change.shift && (change.low <= place && place <= change.high)) {
        const int source = place + change.shift;
        return source <= change.high ? source : source - (change.high - change.low + 1);
    }
    return place == change.low ? change.high : place == change.high ? change.low : place;
}

template <class T> DEVICE int other_type(const Changing<T> &job, Key key, int old) {
    int earlier = 0;
#pragma unroll 1
    for (int k = 0, k_end = job.usable_count; k < k_end; ++k) {
        earlier += job.usable[k] < old;
    }
    return job.usable[floor_modulo(earlier + 1 + draw(key, Long(NEW_TYPE), job.usable_count - 1), job.usable_count)];
}

// Write one place of a changed row. Where the change gives another type, `old` becomes `new`.
template <class T> DEVICE void change_place(const Changing<T> &job, Long top, Change change, int place, int old, int
        new_) {
    const int source = source_of(change, place);
    const int own = job.types[top + source];
    job.changed_genes[top + place] = job.genes[top + (job.kind == SWAP_TYPES ? place : source)];
    job.changed_types[top + place] = own == old && (change.first <= place && place <= change.last) ? new_ : own;
}

// Whether a changed row is less fit by no more than a random allowance.
template <class T> DEVICE bool stays(const Changing<T> &job, int row) {
    const T temperature = job.heat * smaller(job.incumbent[0].best.cost / job.width, job.costliest_stop);
    const T allowance = -temperature * log(T(draw(key_of(job.seed, Long(0), row), Long(ALLOWANCE), CERTAIN) + 1) /
            CERTAIN);
    return job.changed_fitness[row] < job.fitness[row] + allowance;
}
