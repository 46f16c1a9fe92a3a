"""The genes of a row that might still join a `first-fit` route, 64 at a time.

Most cannot, because they are served, their window has closed, or their load is too much. A sieve is sets of
positions, as bits: the unserved genes; for each grade of time, those that are due no sooner; and for each grade
of load, those that weigh no more.
"""

from typing import NamedTuple

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import as_words, given, prefetch
from cpu_fallback.dialect.vector import highest_bit, larger, lowest_bit, smaller, whole
from cpu_fallback.layout import GRADES
from cpu_fallback.route import Walk, arc_between

FETCHED = 3
"""Arcs that a lane fetches ahead. One of the first few genes that pass is usually the one that joins."""


class Sieve(NamedTuple):
    """Each set has so many `words`."""

    unserved: Ref
    by_time: Ref
    by_load: Ref
    words: int


@inline
def sieve_of(job: Ref, lane: int) -> Sieve:
    """It ends the lane's part of `job.ints`."""
    words = (job.width + 63) >> 6
    unserved = as_words(job.ints + (lane + 1) * job.int_count) + -(1 + 2 * GRADES) * words
    return Sieve(unserved, unserved + words, unserved + (1 + GRADES) * words, words)


@inline
def grade(scaled: Real) -> int:
    return int(whole(smaller(larger(scaled, 0), GRADES - 1)))


@inline
def time_grade(t: Ref, clock: Real) -> int:
    return grade((clock - t.first_due) * t.grades_per_time)


@inline
def fill_sieve(t: Ref, sieve: Sieve, genes: Ref, width: int) -> None:
    unserved, by_time, by_load, words = sieve
    for word in range((1 + 2 * GRADES) * words):
        unserved[word] = 0
    for position in range(width):
        node, word, bit = t.nodes[genes[position]], position >> 6, 1 << (position & 63)
        by_time[time_grade(t, node.deadline) * words + word] |= bit
        by_load[grade(node.demand * t.grades_per_load) * words + word] |= bit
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
def clock_of(t: Ref, walk: Walk) -> Real:
    """No gene that is due before this can join."""
    return walk.clock - t.time_tolerance - t.tie


@inline
def passing(t: Ref, sieve: Sieve, vehicle: Ref, walk: Walk, position: int) -> tuple[int, int]:
    """The first word with genes from `position` on that pass the sieve, and their bits. Those are 0 if none does."""
    room = (vehicle.capacity + t.load_tolerance) * (t.epsilon + 1) - walk.load
    in_time = sieve.by_time + time_grade(t, clock_of(t, walk)) * sieve.words
    light = sieve.by_load + grade(room * t.grades_per_load) * sieve.words
    word, ahead, found = (position >> 6) - 1, -1 << (position & 63), 0
    while found == 0 and word + 1 < sieve.words:
        word += 1
        found, ahead = sieve.unserved[word] & in_time[word] & light[word] & ahead, -1
    return word, found


@inline
def fetch_candidates(t: Ref, sieve: Sieve, genes: Ref, vehicle: Ref, walk: Walk, position: int) -> None:
    """Start to bring the arcs to the next few into the cache."""
    word, found = passing(t, sieve, vehicle, walk, position)
    last = highest_bit(found | 1)
    for _ in range(FETCHED if found else 0):
        prefetch(arc_between(t, walk.here, genes[(word << 6) + lowest_bit(found | 1 << last)]))
        found &= found - 1


@inline
def next_candidate(t: Ref, job: Ref, sieve: Sieve, offset: int, kind: int, walk: Walk, position: int) -> int:
    """The first gene from `position` on that the walk can reach in time at the top speed, or -1."""
    vehicle, clock = t.fleet[kind], clock_of(t, walk)
    while True:
        word, found = passing(t, sieve, vehicle, walk, position)
        if found == 0:
            return -1
        while found:
            position = (word << 6) + lowest_bit(found)
            gene = job.genes[offset + position]
            arrival = clock + arc_between(t, walk.here, gene).length * (vehicle.pace * t.fastest)
            late = (arrival - t.nodes[gene].deadline) * t.hard_windows > 0
            if not late and (not given(job.types) or job.types[offset + position] == kind):
                return position
            found &= found - 1
        position = (word + 1) << 6
