"""Timing jobs side by side, and printing the tables of `docs/performance.md`."""

import math
import time
from collections.abc import Callable


def least_times(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least seconds of each job. They take turns, so that a busy moment slows all alike."""
    least = [math.inf] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            least[index] = min(least[index], time.perf_counter() - began)
    return least


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def rate(per_second: float) -> str:
    """Three significant digits."""
    return f"{float(f'{per_second:.3g}'):,.0f}"
