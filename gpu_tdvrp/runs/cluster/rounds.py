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
from gpu_tdvrp.runs.cluster.connection import ClusterError
from gpu_tdvrp.runs.cluster.island import Island, IslandSetup, Report, Round
from gpu_tdvrp.runs.cluster.workers import Lost, Workers, connected_workers
from gpu_tdvrp.runs.interrupts import held_back
from gpu_tdvrp.search.progress import Elite, Progress

ROUNDS = 10
SHORTEST_ROUND, LONGEST_ROUND = 0.25, 1.0
"""A search has about so many rounds. Under a time limit, each is within these seconds."""
GRACE = 2.0
"""Under a time limit, a round does not wait longer than this for a slow worker. That one reports in a later round."""


def run_on(
    cluster: Any, setup: IslandSetup, progress: Progress, checkpoint: Checkpoint | None, saved: list[IslandState]
) -> None:
    before = progress.time
    with connected_workers(cluster, setup.backend, setup.threads) as workers:
        progress.time = before  # starting and stopping workers does not count
        Rounds(workers, setup, progress, checkpoint, saved).run()
        after = progress.time
    progress.time = after


@dataclass
class IslandSlot:
    """An island as it is known here. It has no worker before its first round, or if that one is lost."""

    state: IslandState | None = None
    emigrant: Elite | None = None
    region_report: bytes | None = None
    worker: str | None = None
    island: Any = None
    """The future that keeps it on its worker."""
    reported: bool = False
    finished: bool = False


class Rounds:
    def __init__(
        self,
        workers: Workers,
        setup: IslandSetup,
        progress: Progress,
        checkpoint: Checkpoint | None,
        saved: list[IslandState],
    ) -> None:
        self.workers, self.setup, self.progress, self.checkpoint = workers, setup, progress, checkpoint
        self.slots = [IslandSlot(state, state.emigrant, state.region_report) for state in saved]

    def run(self) -> None:
        checkpoint = self.checkpoint
        with held_back(self.progress) if checkpoint else contextlib.nullcontext(lambda: False) as interrupted:
            try:
                while not (self.has_finished() or interrupted() or self.progress.is_content):
                    self.play_round(searches=True, saves=bool(checkpoint and checkpoint.is_due()))
                if interrupted() or (checkpoint and self.progress.is_content):
                    self.play_round(searches=False, saves=True)
            except ClusterError as error:
                if not self.progress.backends:
                    raise
                logging.getLogger(__name__).warning("%s The search ends early, with its best plan so far.", error)
            self.regions()  # which offers the last ones' best plans
            self.save(time.perf_counter())

    def has_finished(self) -> bool:
        """One that is slow is not waited for, once the time is up."""
        occupied = [slot for slot in self.slots if slot.worker]
        late = self.progress.time > self.progress.time_limit + GRACE and bool(self.progress.backends)
        return (bool(occupied) or late) and all(
            s.finished or (late and s.worker in self.workers.busy) for s in occupied
        )

    def play_round(self, *, searches: bool, saves: bool) -> None:
        progress, began, first = self.progress, self.progress.time, not self.progress.backends
        if searches:
            self.assign_workers()
        round_, late = self.next_round(searches, saves), set(self.workers.busy)
        for region, (slot, migrant) in zip(self.regions(), list(self.migrants()), strict=True):
            if slot.worker and not slot.finished and slot.worker not in self.workers.busy:
                own = round_._replace(migrant=migrant, region=region) if searches else round_
                self.workers.start(slot.worker, Island.play, slot.island, own)
        deadline = math.inf if first or not searches else round_.until_time + GRACE
        awaited = (self.workers.busy.keys() - late) or (late if searches else set())

        def is_over() -> bool:
            progress.has_time()
            return not awaited & self.workers.pending() or progress.time > deadline

        outcomes = self.workers.collect(is_over)
        seconds = max((report.seconds for report in outcomes.values() if isinstance(report, Report)), default=0.0)
        if first:  # starting and compiling do not count
            progress.time = began + seconds
        for slot in self.slots:
            if slot.worker in outcomes:
                self.take_report(slot, outcomes[slot.worker])
        if saves and searches:
            self.save(time.perf_counter() - max(progress.time - began - seconds, 0))

    def assign_workers(self) -> None:
        """Give each new worker a free slot or a new one. It starts from a saved state, or else the best plan."""
        present, progress = self.workers.wait_for_any(), self.progress
        for slot in self.slots:
            if slot.worker and slot.worker not in present and slot.worker not in self.workers.busy:
                self.take_report(slot, Lost(slot.worker))
        if any(slot.finished for slot in self.slots):
            return
        for worker in sorted(present.keys() - {slot.worker for slot in self.slots}):
            index = next(k for k in itertools.count() if k == len(self.slots) or not self.slots[k].worker)
            self.slots += [IslandSlot()] * (index == len(self.slots))
            slot, setup = self.slots[index], self.setup
            setup = setup._replace(
                threads=setup.threads or present[worker],
                seed=int(np.random.SeedSequence([setup.seed, index]).generate_state(1)[0]) if index else setup.seed,
                iteration=progress.iteration,
                initial=progress.best.plan() if progress.best else None,
                saved=None if slot.reported else slot.state,
            )
            slot.worker, slot.island = worker, self.workers.submit(worker, Island, setup)

    def next_round(self, searches: bool, saves: bool) -> Round:
        """With no time limit the clock has no say, so that the seed decides the result."""
        progress, now = self.progress, self.progress.time
        seconds, iteration = min(max(progress.time_limit / ROUNDS, SHORTEST_ROUND), LONGEST_ROUND), math.inf
        if progress.iterations < math.inf or progress.time_limit == math.inf:
            stride = max(math.ceil(min(progress.iterations / ROUNDS, self.setup.method._round)), 1)
            iteration = (progress.iteration // stride + 1) * stride
        if not progress.backends:  # there is nothing to share before it
            seconds = SHORTEST_ROUND
        if progress.time_limit == math.inf:
            seconds = math.inf
        return Round(now, now + seconds if searches else now, iteration, None, self.checkpoint is not None, saves)

    def regions(self) -> list[bytes | None]:
        reports = [slot.region_report for slot in self.slots if slot.region_report]
        return self.setup.method._regions(self.progress, reports, sum(bool(slot.worker) for slot in self.slots))

    def migrants(self) -> Iterator[tuple[IslandSlot, Elite | None]]:
        occupied, best = [slot for slot in self.slots if slot.worker], self.progress.best
        for index, slot in enumerate(occupied):
            if self.setup.method._ring:
                yield slot, occupied[index - 1].emigrant if len(occupied) > 1 else None
            else:
                yield slot, best.elite() if best else None

    def take_report(self, slot: IslandSlot, report: Report | Lost) -> None:
        if isinstance(report, Lost):
            logging.getLogger(__name__).warning("%s The search goes on from the plans that it had sent.", report)
            slot.worker, slot.island, slot.finished = None, None, False
            return
        progress = self.progress
        progress.iteration = max(progress.iteration, report.iteration)
        progress.evaluations += report.evaluations
        progress.offer(report.best.candidate())
        progress.unservable = report.unservable
        slot.emigrant, slot.reported, slot.finished = report.emigrant, True, report.finished
        slot.state, slot.region_report = report.state or slot.state, report.region
        progress.backends.add(report.backend)

    def save(self, began: float) -> None:
        if self.checkpoint and self.progress.backends:
            self.checkpoint.save(self.progress, [slot.state for slot in self.slots if slot.state], began)
