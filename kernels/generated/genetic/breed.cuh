// Written by `make headers` from cpu_fallback/genetic/breed.py. Edit that file.
//
// Crossover and mutation. A row's separators (gene 0, with the `marked` split) move like customers.
//
// Crossover makes a draft, and mutation copies it to the child in another order. While a gene is in the draft, it
// carries its type in its upper bits.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/random.cuh"
#include "generated/genetic/records.cuh"

// Slots of a child's draws.
constexpr int CROSSES = 0, CUT = 1, OTHER_CUT = 2, MUTATES = 3, KIND = 4, PLACE = 5, NEIGHBOUR = 6, NEAREST = 7, SIZE =
        8, OTHER_SIZE = 9, RETYPES = 10, TYPE = 11;
constexpr int LEAVES = 12;
constexpr int SWAP_NEXT = 0, TURN_ROUND = 1, MOVE_AFTER = 2, MOVE_BEFORE = 3, TRADE = 4, TAILS = 5, DETACH = 6;
constexpr int GRAFT = 0, RSIX = 1, ORDER = 2;
constexpr int TYPE_SHIFT = 16;
constexpr int NODE = 65535;

// The blocks [a, b) and [c, d) trade places, and either may be empty. With `reverse`, [a, d) is reversed.
struct Change {
    int a;
    int b;
    int c;
    int d;
    bool reverse;
};

template <class T> DEVICE Pair<int, int> stretch_for(const BreedJob<T> &job, Key key) {
    const int one = draw(key, Long(CUT), job.width);
    const int other = draw(key, Long(OTHER_CUT), job.width);
    return {smaller(one, other), larger(one, other) + 1};
}

// Two blocks trade places. They are cut short where they would overlap or pass the row's end.
DEVICE Change trade(int one, int one_size, int other, int other_size, int width) {
    if (other < one) {
        const int value1 = other;
        const int value2 = other_size;
        const int value3 = one;
        const int value4 = one_size;
        one = value1;
        one_size = value2;
        other = value3;
        other_size = value4;
    }
    return {one, smaller(one + one_size, other), other, smaller(other + other_size, width), false};
}
