"""What the program of a user's measures calls: indices and ranges that are checked, and Python's arithmetic on reals.

A fault is noted in `tables.faults`, for the host to raise, and the walk goes on with a harmless number.
"""

from math import inf

from cpu_fallback.dialect import Long, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import set_flag
from cpu_fallback.dialect.vector import fabs, floor, fma, larger, like
from cpu_fallback.dimensions.records import BAD_RANGE, FAULTS, MOST_TURNS, Sums
from cpu_fallback.tables.records import Tables


@portable
def along_axis(tables: Tables, array: int, axis: int, offset: Long, index: Real) -> Long:
    """The offset into an array after one more index, or -1 if any is out of range. Negative ones count from the end."""
    length = tables.arrays[array].lengths[axis]
    if offset < 0 or not -length <= index < length or floor(index) != index:
        return -1
    return offset * length + int(index) + (length if index < 0 else 0)


@portable
def item_at(tables: Tables, array: int, offset: Long) -> Real:
    if offset < 0:
        set_flag(tables.faults + tables.arrays[array].fault)
        return like(tables.tie, 0)
    return tables.data[tables.arrays[array].first + offset]


@portable
def turns_of(tables: Tables, sums: Sums, measure: int, first: Real, last: Real, step: Real) -> int:
    """The length of a range."""
    count = larger(0, -floor((first - last) / step))
    is_whole = floor(first) == first and floor(last) == last and floor(step) == step and step != 0
    if not (is_whole and sums.turns + count <= MOST_TURNS):
        set_flag(tables.faults + (FAULTS * measure + BAD_RANGE))
        sums.turns = inf
        return 0
    sums.turns += count
    return int(count)


@portable
def squared(value: Real) -> Real:
    return value * value


@portable
def cubed(value: Real) -> Real:
    return value * value * value


@portable
def rounded_up(value: Real) -> Real:
    return -floor(-value)


@portable
def truncated(value: Real) -> Real:
    return floor(value) if value >= 0 else rounded_up(value)


@portable
def quotient(first: Real, second: Real) -> Real:
    """Python's `//`. The division may round up to a whole number that the true quotient does not reach."""
    times = floor(first / second)
    return times - like(times, fma(-times, second, first) * second < 0)


@portable
def modulo(first: Real, second: Real) -> Real:
    return fma(-quotient(first, second), second, first)


@portable
def truncated_modulo(first: Real, second: Real) -> Real:
    rest = modulo(fabs(first), fabs(second))
    return rest if first >= 0 else -rest
