// Written by `make headers` from cpu_fallback/dialect/random.py. Edit that file.
//
// Random numbers that depend only on (seed, generation, row, slot).
//
// So every thread count, and both back ends, draw the same. The mixing is SplitMix64's.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dialect/records.cuh"

DEVICE Key mix(Key key, Long counter) {
    Key value = key + Key(counter + 1) * 0x9e3779b97f4a7c15ull;
    value = (value ^ (value >> Key(30))) * 0xbf58476d1ce4e5b9ull;
    value = (value ^ (value >> Key(27))) * 0x94d049bb133111ebull;
    return value ^ (value >> Key(31));
}

DEVICE Key key_of(Key seed, Long generation, int row) {
    return mix(mix(mix(seed, Long(0)), generation), Long(row));
}

// A number from 0 to count - 1.
DEVICE int draw(Key key, Long slot, int count) {
    return int(((mix(key, slot) >> Key(32)) * Key(count)) >> Key(32));
}

DEVICE bool happens(Key key, int slot, int chance) {
    return draw(key, Long(slot), CERTAIN) < chance;
}
