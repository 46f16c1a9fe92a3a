"""The genes of a row that might still join a `first-fit` route, 64 at a time.

Most cannot, because they are served, their window has closed, or their load is too much. A sieve is sets of
positions, as bits: the unserved genes; for each grade of time, those that are due no sooner; and for each grade
of load, those that weigh no more.
"""

from typing import NamedTuple

from cpu_fallback.dialect import Long, Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import as_words, given, prefetch
from cpu_fallback.dialect.vector import highest_bit, larger, lowest_bit, smaller, whole
from cpu_fallback.routing.records import Walk
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.splits.scratch import GRADES
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle

FETCHED = 3
"""Arcs that a lane fetches ahead. One of the first few genes that pass is usually the one that joins."""


class Sieve(NamedTuple):
    """Each set has so many `words`."""

    unserved: Pointer[Long]
    by_time: Pointer[Long]
    by_load: Pointer[Long]
    words: int


@inline
def sieve_of(job: ScoreJob, lane: int) -> Sieve:
    """A lane's sieve, which lies at the end of its part of `job.ints`."""
    words = (job.width + 63) >> 6
    unserved = as_words(job.ints + (lane + 1) * job.int_count) + -(1 + 2 * GRADES) * words
    return Sieve(unserved, unserved + words, unserved + (1 + GRADES) * words, words)


@inline
def grade(scaled: Real) -> int:
    return int(whole(smaller(larger(scaled, 0), GRADES - 1)))


@inline
def time_grade(tables: Tables, clock: Real) -> int:
    return grade((clock - tables.first_due) * tables.grades_per_time)


@inline
def fill_sieve(tables: Tables, sieve: Sieve, genes: Pointer[int], width: int) -> None:
    unserved, by_time, by_load, words = sieve
    for word in range((1 + 2 * GRADES) * words):
        unserved[word] = 0
    for position in range(width):
        node, word, bit = tables.nodes[genes[position]], position >> 6, 1 << (position & 63)
        by_time[time_grade(tables, node.deadline) * words + word] |= bit
        by_load[grade(node.demand * tables.grades_per_load) * words + word] |= bit
    for word in range(words):
        later = lighter = 0
        for k in range(GRADES):
            later |= by_time[(GRADES - 1 - k) * words + word]
            lighter |= by_load[k * words + word]
            by_time[(GRADES - 1 - k) * words + word], by_load[k * words + word] = later, lighter
        unserved[word] = later


@inline
def mark_served(sieve: Sieve, position: int) -> None:
    sieve.unserved[position >> 6] &= ~(1 << (position & 63))


@inline
def first_unserved(sieve: Sieve) -> int:
    word = 0
    while sieve.unserved[word] == 0:
        word += 1
    return int((word << 6) + lowest_bit(sieve.unserved[word]))


@inline
def clock_of(tables: Tables, walk: Walk) -> Real:
    """No gene that is due before this can join."""
    return walk.times.clock - tables.time_tolerance - tables.tie


@inline
def passing(tables: Tables, sieve: Sieve, vehicle: Vehicle, walk: Walk, position: int) -> tuple[int, int]:
    """The first word with genes from `position` on that pass the sieve, and their bits. Those are 0 if none does."""
    room = (vehicle.capacity + tables.load_tolerance) * (tables.epsilon + 1) - walk.load.peak
    in_time = sieve.by_time + time_grade(tables, clock_of(tables, walk)) * sieve.words
    light = sieve.by_load + grade(room * tables.grades_per_load) * sieve.words
    word, ahead, found = (position >> 6) - 1, -1 << (position & 63), 0
    while found == 0 and word + 1 < sieve.words:
        word += 1
        found, ahead = sieve.unserved[word] & in_time[word] & light[word] & ahead, -1
    return word, found


@inline
def fetch_candidates(
    tables: Tables, sieve: Sieve, genes: Pointer[int], vehicle: Vehicle, walk: Walk, position: int
) -> None:
    """Start to bring the arcs to the next few into the cache."""
    word, found = passing(tables, sieve, vehicle, walk, position)
    last = highest_bit(found | 1)
    for _ in range(FETCHED if found else 0):
        prefetch(arc_between(tables, walk.here, genes[(word << 6) + lowest_bit(found | 1 << last)]))
        found &= found - 1


@inline
def next_candidate(
    tables: Tables, job: ScoreJob, sieve: Sieve, offset: int, vehicle_type: int, walk: Walk, position: int
) -> int:
    """The first gene from `position` on that the walk can reach in time at the top speed, or -1."""
    vehicle, clock = tables.fleet[vehicle_type], clock_of(tables, walk)
    while True:
        word, found = passing(tables, sieve, vehicle, walk, position)
        if found == 0:
            return -1
        while found:
            position = (word << 6) + lowest_bit(found)
            gene = job.genes[offset + position]
            arrival = clock + arc_between(tables, walk.here, gene).length * (vehicle.pace * tables.fastest)
            late = (arrival - tables.nodes[gene].deadline) * tables.hard_windows > 0
            if not late and (not given(job.types) or job.types[offset + position] == vehicle_type):
                return position
            found &= found - 1
        position = (word + 1) << 6
