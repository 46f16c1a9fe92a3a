// Written by `make headers` from cpu_fallback/dimensions/measures.py. Edit that file.
//
// What the program of a user's measures calls: indices and ranges that are checked, and Python's arithmetic on reals.
//
// A fault is noted in `tables.faults`, for the host to raise, and the walk goes on with a harmless number.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/tables/records.cuh"

// The offset into an array after one more index, or -1 if any is out of range. Negative ones count from the end.
template <class T> DEVICE Long along_axis(const Tables<T> &tables, int array, int axis, Long offset, T index) {
    const int length = tables.arrays[array].lengths[axis];
    if (offset < 0 || !(-length <= index && index < length) || floor(index) != index) return -1;
    return offset * length + int(index) + (index < 0 ? length : 0);
}

template <class T> DEVICE T item_at(const Tables<T> &tables, int array, Long offset) {
    if (offset < 0) {
        atomicMax(&(tables.faults + tables.arrays[array].fault)[0], 1);
        return T(0);
    }
    return tables.data[tables.arrays[array].first + offset];
}

// The length of a range.
template <class T> DEVICE int turns_of(const Tables<T> &tables, Sums<T> &sums, int measure, T first, T last, T step) {
    const T count = larger(T(0), -floor((first - last) / step));
    const bool is_whole = floor(first) == first && floor(last) == last && floor(step) == step && step != 0;
    if (!(is_whole && sums.turns + count <= MOST_TURNS)) {
        atomicMax(&(tables.faults + (FAULTS * measure + BAD_RANGE))[0], 1);
        sums.turns = infinity<T>();
        return 0;
    }
    sums.turns += count;
    return int(count);
}

template <class T> DEVICE T squared(T value) {
    return value * value;
}

template <class T> DEVICE T cubed(T value) {
    return value * value * value;
}

template <class T> DEVICE T rounded_up(T value) {
    return -floor(-value);
}

template <class T> DEVICE T truncated(T value) {
    return value >= 0 ? floor(value) : rounded_up(value);
}

// Python's `//`. The division may round up to a whole number that the true quotient does not reach.
template <class T> DEVICE T quotient(T first, T second) {
    const T times = floor(first / second);
    return times - T(fma(-times, second, first) * second < 0);
}

template <class T> DEVICE T modulo(T first, T second) {
    return fma(-quotient(first, second), second, first);
}

template <class T> DEVICE T truncated_modulo(T first, T second) {
    const T rest = modulo(fabs(first), fabs(second));
    return first >= 0 ? rest : -rest;
}
