"""Functions whose meaning in Python differs from that of the C++ that looks like them."""

import math
from typing import NamedTuple

from cpu_fallback.dialect import Long, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.routing.records import TravelTimeJob
from cpu_fallback.tables.records import Tables

THIRD, CASES = 1 / 3, 10


class Both(NamedTuple):
    count: int
    amount: Real


@portable
def rounded_down(a: int, b: int) -> int:
    return 100 * (a // b) + a % b


@portable
def swapped(a: int, b: int) -> tuple[int, int]:
    a, b = b, a + b
    return a, b


@portable
def bound_once(a: int, b: int) -> int:
    total = 0
    for k in range(a):
        a -= 1
        total += k
    for k in range(b, -3, -1):
        if k == 1:
            continue
        total = 2 * total + k
    return total


@portable
def set_in_branches(a: int, x: Real) -> Both:
    if a > 2:
        new = x * THIRD
    elif a < -2:
        new = math.sqrt(abs(x))
    else:
        new = -x
    return Both(-(-a), new)  # noqa: B002


@portable
def abs_of(a: int) -> int:
    return max(a, -a)


@portable
def doubled_past(a: int) -> Long:
    wide: Long = abs_of(a) + 1
    while True:
        wide *= 2
        if wide > 10_000_000_000:
            break
    return wide


@portable
def one_case(number: int, a: int, b: int, x: Real) -> Real:
    first, second = swapped(a, b)
    count, amount = set_in_branches(a, x)
    if number < 5:
        if number < 2:
            return rounded_down(a, b) if number else 100 * first + second
        return bound_once(a, b) if number == 2 else count + amount if number == 3 else doubled_past(a)
    if number == 5:
        return a / b - (a - (b - x)) / (x * 2)
    if number == 6:
        return int(a < b < x) + 2 * int(not a or (b > 0 and x > 1))
    if number == 7:
        return int(a & 3 == 1) + (a ^ b | 4 << 1 + 1)
    return min(a, x) if number == 8 else int(x) - int(a > 0) * b


@portable
def run_cases(tables: Tables, job: TravelTimeJob) -> None:
    for row in range(job.rows):
        job.times[row] = one_case(row % CASES, job.origins[row], job.destinations[row], job.departures[row])
