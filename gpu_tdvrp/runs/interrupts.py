"""Ctrl-C and SIGTERM, held back until a search stands where it can be saved."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from gpu_tdvrp.search.progress import Progress, Status


@contextlib.contextmanager
def handling(handler: Callable[[int, Any], object], *signals: signal.Signals) -> Iterator[None]:
    """A handler of the caller's own stays, and so does an ignored signal. Only the main thread gets signals."""
    plain = (
        (signal.SIG_DFL, signal.default_int_handler) if threading.current_thread() is threading.main_thread() else ()
    )
    previous = {number: signal.signal(number, handler) for number in signals if signal.getsignal(number) in plain}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)


@contextlib.contextmanager
def held_back(progress: Progress) -> Iterator[Callable[[], bool]]:
    """Tells whether an interrupt waits, and raises it at the end. A second one does not wait."""
    waiting, on_progress = False, progress.on_progress

    def hold(*_: object) -> None:
        nonlocal waiting
        if waiting or progress.best is None:
            raise KeyboardInterrupt
        waiting = True

    def report(status: Status) -> None:
        try:
            if on_progress and not waiting:
                on_progress(status)
        except KeyboardInterrupt:
            hold()

    progress.on_progress = report
    try:
        with handling(hold, signal.SIGINT, signal.SIGTERM):
            yield lambda: waiting
    finally:
        progress.on_progress = on_progress
    if waiting:
        raise KeyboardInterrupt
