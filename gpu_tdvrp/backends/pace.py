"""How long a piece of work may take."""

import math
import time
from collections.abc import Callable
from typing import TypeAlias

Work: TypeAlias = Callable[[int, int], None]
"""Does the rows from the first number up to the second."""
TICK = 1e-7
"""Seconds that a clock may fail to show."""
GROWTH = 4
"""A piece has at most so many times the rows of the largest before it, since a few cheap rows say little."""


class Pace:
    """Sizes pieces of one kind of work by the clock, because a row may take nanoseconds or seconds."""

    def __init__(self) -> None:
        self.seconds_per_row, self.most_rows = 1.0, 0
        self.quickest = math.inf
        """The seconds of the shortest piece so far."""

    def rows_in(self, seconds: float) -> int:
        return max(1, min(int(seconds / self.seconds_per_row), GROWTH * self.most_rows))

    def run(self, work: Work, first: int, last: int) -> None:
        began = time.perf_counter()
        work(first, last)
        self.note(began, last - first)

    def note(self, began: float, rows: int) -> None:
        """So many rows were done since this time of `perf_counter`."""
        seconds = time.perf_counter() - began + TICK
        self.seconds_per_row, self.quickest = seconds / rows, min(seconds, self.quickest)
        self.most_rows = max(self.most_rows, rows)
