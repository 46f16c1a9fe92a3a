"""A search on a cluster: an island on each worker, and rounds between which elites travel."""

import contextlib
import itertools
import logging
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_tdvrp.runs.checkpoint import Checkpoint, IslandState
from gpu_tdvrp.runs.connection import ClusterError
from gpu_tdvrp.runs.crew import Crew, Lost, hired
from gpu_tdvrp.runs.interrupts import held_back
from gpu_tdvrp.runs.island import Charter, Island, Report, Turn
from gpu_tdvrp.search.progress import Elite, Progress

ROUNDS = 10
SHORTEST_ROUND, LONGEST_ROUND = 0.25, 1.0
"""A search has about so many rounds. Under a time limit, each is within these seconds."""
GRACE = 2.0
"""Under a time limit, a round does not wait longer than this for a slow worker. That one reports in a later round."""


def run_on(
    cluster: Any, charter: Charter, progress: Progress, checkpoint: Checkpoint | None, saved: list[IslandState]
) -> None:
    before = progress.time
    with hired(cluster, charter.backend, charter.threads) as crew:
        progress.time = before  # starting and stopping workers does not count
        Archipelago(crew, charter, progress, checkpoint, saved).run()
        after = progress.time
    progress.time = after


@dataclass
class Seat:
    """An island as it is known here. It has no worker before its first round, or if that one is lost."""

    state: IslandState | None = None
    emigrant: Elite | None = None
    worker: str | None = None
    island: Any = None
    """The future that keeps it on its worker."""
    reported: bool = False
    finished: bool = False


class Archipelago:
    def __init__(
        self, crew: Crew, charter: Charter, progress: Progress, checkpoint: Checkpoint | None, saved: list[IslandState]
    ) -> None:
        self.crew, self.charter, self.progress, self.checkpoint = crew, charter, progress, checkpoint
        self.seats = [Seat(state, state.emigrant) for state in saved]

    def run(self) -> None:
        checkpoint = self.checkpoint
        with held_back(self.progress) if checkpoint else contextlib.nullcontext(lambda: False) as interrupted:
            try:
                while not (self.has_finished() or interrupted()):
                    self.play_round(searches=True, saves=bool(checkpoint and checkpoint.is_due()))
                if interrupted():
                    self.play_round(searches=False, saves=True)
            except ClusterError as error:
                if not self.progress.backends:
                    raise
                logging.getLogger(__name__).warning("%s The search ends early, with its best plan so far.", error)
            self.save(time.perf_counter())

    def has_finished(self) -> bool:
        """One that is slow is not waited for, once the time is up."""
        seated = [seat for seat in self.seats if seat.worker]
        late = self.progress.time > self.progress.time_limit + GRACE and bool(self.progress.backends)
        return (bool(seated) or late) and all(s.finished or (late and s.worker in self.crew.busy) for s in seated)

    def play_round(self, *, searches: bool, saves: bool) -> None:
        progress, began, first = self.progress, self.progress.time, not self.progress.backends
        if searches:
            self.seat_workers()
        turn, late = self.next_turn(searches, saves), set(self.crew.busy)
        for seat, guest in list(self.guests()):
            if seat.worker and not seat.finished and seat.worker not in self.crew.busy:
                self.crew.start(seat.worker, Island.play, seat.island, turn._replace(guest=guest if searches else None))
        deadline = math.inf if first or not searches else turn.until_time + GRACE
        awaited = (self.crew.busy.keys() - late) or (late if searches else set())

        def is_over() -> bool:
            progress.has_time()
            return not awaited & self.crew.pending() or progress.time > deadline

        outcomes = self.crew.collect(is_over)
        seconds = max((report.seconds for report in outcomes.values() if isinstance(report, Report)), default=0.0)
        if first:  # starting and compiling do not count
            progress.time = began + seconds
        for seat in self.seats:
            if seat.worker in outcomes:
                self.hear(seat, outcomes[seat.worker])
        if saves and searches:
            self.save(time.perf_counter() - max(progress.time - began - seconds, 0))

    def seat_workers(self) -> None:
        """Give each new worker a free seat or a new one. It starts from a saved state, or else the best plan."""
        workers, progress = self.crew.workers(), self.progress
        for seat in self.seats:
            if seat.worker and seat.worker not in workers and seat.worker not in self.crew.busy:
                self.hear(seat, Lost(seat.worker))
        if any(seat.finished for seat in self.seats):
            return
        for worker in sorted(workers.keys() - {seat.worker for seat in self.seats}):
            index = next(k for k in itertools.count() if k == len(self.seats) or not self.seats[k].worker)
            self.seats += [Seat()] * (index == len(self.seats))
            seat, charter = self.seats[index], self.charter
            charter = charter._replace(
                threads=charter.threads or workers[worker],
                seed=int(np.random.SeedSequence([charter.seed, index]).generate_state(1)[0]) if index else charter.seed,
                iteration=progress.iteration,
                initial=progress.best.plan() if progress.best else None,
                saved=None if seat.reported else seat.state,
            )
            seat.worker, seat.island = worker, self.crew.submit(worker, Island, charter)

    def next_turn(self, searches: bool, saves: bool) -> Turn:
        """With no time limit the clock has no say, so that the seed decides the result."""
        progress, now = self.progress, self.progress.time
        seconds, iteration = min(max(progress.time_limit / ROUNDS, SHORTEST_ROUND), LONGEST_ROUND), math.inf
        if progress.iterations < math.inf or progress.time_limit == math.inf:
            stride = max(math.ceil(min(progress.iterations / ROUNDS, self.charter.method._round)), 1)
            iteration = (progress.iteration // stride + 1) * stride
        if progress.time_limit == math.inf:
            seconds = math.inf
        return Turn(now, now + seconds if searches else now, iteration, None, self.checkpoint is not None, saves)

    def guests(self) -> Iterator[tuple[Seat, Elite | None]]:
        seated, best = [seat for seat in self.seats if seat.worker], self.progress.best
        for index, seat in enumerate(seated):
            if self.charter.method._ring:
                yield seat, seated[index - 1].emigrant if len(seated) > 1 else None
            else:
                yield seat, best.elite() if best else None

    def hear(self, seat: Seat, report: Report | Lost) -> None:
        if isinstance(report, Lost):
            logging.getLogger(__name__).warning("%s The search goes on from the plans that it had sent.", report)
            seat.worker, seat.island, seat.finished = None, None, False
            return
        progress = self.progress
        progress.iteration = max(progress.iteration, report.iteration)
        progress.evaluations += report.evaluations
        progress.offer(report.best.candidate())
        progress.name_unservable(report.unservable)
        seat.emigrant, seat.reported, seat.finished = report.emigrant, True, report.finished
        seat.state = report.state or seat.state
        progress.backends.add(report.backend)

    def save(self, began: float) -> None:
        if self.checkpoint and self.progress.backends:
            self.checkpoint.save(self.progress, [seat.state for seat in self.seats if seat.state], began)
