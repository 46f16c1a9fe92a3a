"""Threads for kernels that release the GIL. They survive a fork, and serve several callers at once."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from gpu_tdvrp.backends.pace import Pace, Work

LONGEST_PIECE, SHORTEST_PIECE = 0.05, 0.0003
"""In seconds. A shorter piece is not worth waking a thread for."""
MOST_THREADS = 1024


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def renew() -> None:
    """Threads start only when they are needed. A forked child has none of its parent's."""
    global executor
    executor = ThreadPoolExecutor(MOST_THREADS, thread_name_prefix="gpu-tdvrp")


executor: ThreadPoolExecutor
renew()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=renew)


class Share:
    """Rows that threads take piece by piece, in order."""

    def __init__(self, work: Work, rows: int, most: int, threads: int, pace: Pace) -> None:
        self.work, self.rows, self.most, self.threads, self.pace = work, rows, most, threads, pace
        self.next, self.lock = 0, threading.Lock()
        self.errors: dict[int, Exception] = {}

    def do_piece(self) -> bool:
        with self.lock:
            first = self.next
            # Pieces shrink towards the end, so that the threads finish together.
            fair = max((self.rows - first) // self.threads, self.pace.rows_in(SHORTEST_PIECE))
            last = self.next = min(self.rows, first + min(fair, self.pace.rows_in(LONGEST_PIECE), self.most))
        if first < last:
            try:
                self.pace.run(self.work, first, last)
            except Exception as error:
                self.errors[first] = error
                self.stop()
        return self.next < self.rows

    def drain(self) -> None:
        while self.do_piece():
            pass

    def stop(self) -> None:
        with self.lock:
            self.next = self.rows


def run_shared(work: Work, rows: int, most: int, threads: int, pace: Pace) -> None:
    """Do all rows in pieces of at most `most`. Of several errors, that of the earliest rows is raised."""
    if rows == 1:
        work(0, 1)
        return
    share, started = Share(work, rows, most, threads, pace), []
    try:
        # The first piece of a new kind of work compiles its kernel and sets the pace, so it runs alone.
        if pace.rows_in(LONGEST_PIECE) > 1 or share.do_piece():
            wanted = min(threads, (rows - share.next) // pace.rows_in(SHORTEST_PIECE))
            started = [executor.submit(share.drain) for _ in range(wanted - 1)]
            share.drain()
    finally:
        share.stop()
        for future in started:
            if not future.cancel():
                future.result()
    if share.errors:
        raise share.errors[min(share.errors)]


def run_each(work: Callable[[int, threading.Event], object], count: int, threads: int) -> None:
    """Do `work` on each of `count` long tasks. The event asks them to end early, after Ctrl-C or an error."""
    stop = threading.Event()

    def take(first: int) -> None:
        for task in range(first, count, threads):
            work(task, stop)

    started = [executor.submit(take, first) for first in range(1, min(threads, count))]
    try:
        take(0)
        for future in started:
            future.result()
    finally:
        stop.set()
        wait(started)
