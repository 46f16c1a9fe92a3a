// Random numbers that depend only on (seed, generation, row, slot).
//
// So every grid, and both back ends, draw the same. The mixing is SplitMix64's.
#pragma once
#include "dialect/basics.cuh"

using Key = unsigned long long;

DEVICE Key mix(Key key, long long counter) {
    Key value = key + Key(counter + 1) * 0x9E3779B97F4A7C15ull;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9ull;
    value = (value ^ value >> 27) * 0x94D049BB133111EBull;
    return value ^ value >> 31;
}

DEVICE Key key_of(Key seed, long long generation, int row) { return mix(mix(mix(seed, 0), generation), row); }

// A number from 0 to count - 1.
DEVICE int draw(Key key, long long slot, int count) { return int((mix(key, slot) >> 32) * Key(count) >> 32); }

DEVICE bool happens(Key key, int slot, int chance) { return draw(key, slot, CERTAIN) < chance; }
