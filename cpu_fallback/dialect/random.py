"""Random numbers that depend only on (seed, generation, row, slot).

So every thread count, and both back ends, draw the same. The mixing is SplitMix64's.
"""

import numpy as np

from cpu_fallback.dialect import Int
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.records import CERTAIN


@inline
def mix(key: Int, counter: int) -> Int:
    value = key + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return value ^ value >> np.uint64(31)


@inline
def key_of(seed: Int, generation: int, row: int) -> Int:
    return mix(mix(mix(seed, 0), generation), row)


@inline
def draw(key: Int, slot: int, count: int) -> int:
    """A number from 0 to count - 1."""
    return int(np.int64((mix(key, slot) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)))


@inline
def happens(key: Int, slot: int, chance: int) -> bool:
    return draw(key, slot, CERTAIN) < chance
