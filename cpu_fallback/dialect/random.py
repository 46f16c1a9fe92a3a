"""Random numbers that depend only on (seed, generation, row, slot).

So every thread count, and both back ends, draw the same. The mixing is SplitMix64's.
"""

import numpy as np

from cpu_fallback.dialect import Key, Long
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.records import CERTAIN


@portable
def mix(key: Key, counter: Long) -> Key:
    value = key + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return value ^ value >> np.uint64(31)


@portable
def key_of(seed: Key, generation: Long, row: int) -> Key:
    return mix(mix(mix(seed, 0), generation), row)


@portable
def draw(key: Key, slot: Long, count: int) -> int:
    """A number from 0 to count - 1."""
    return int((mix(key, slot) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))


@portable
def happens(key: Key, slot: int, chance: int) -> bool:
    return draw(key, slot, CERTAIN) < chance
