"""A GPU that works beside the CPU's threads. It takes only what they can spare, and if it fails they go on alone."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from gpu_tdvrp.backends import cuda, threads
from gpu_tdvrp.errors import BackendError, InputError
from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.team import Team
from gpu_tdvrp.evaluation.chains.warps import Warps
from gpu_tdvrp.search.progress import Progress

OWN_SEEDS = 1 << 62
"""The card's seeds are counted from here, apart from the threads'."""
MEMORY = 0.7
"""How much a new measurement of `slowness` leaves of the old."""


class Card:
    def __init__(self, beside: Team, progress: Progress) -> None:
        self.beside, self.progress, self.prices_outliers = beside, progress, False
        self.team: Warps | None = None
        self.job: Future[Any] | None = None
        self.is_lost, self.due, self.seconds = False, 0, 0.0
        self.slowness = float(Warps.slowness)
        """Measured under a time limit, and else fixed, so that a seed gives one plan."""

    def is_ready(self) -> bool:
        """The card is opened only once there is work for it, and that counts as compiling."""
        if self.team is None and not self.is_lost:
            with self.beside.backend.compiling():
                self.open()
        return not self.is_lost

    def open(self) -> None:
        try:
            cuda.open_cupy()
        except BackendError:
            self.is_lost = True  # a machine with no card is sound
            return
        try:
            backend = cuda.CudaBackend(self.beside.backend.tables)
            with backend.active():
                self.team = Warps(backend, self.beside.setup, self.beside.seed)
                for kernel in ("run_chain", "extract_group"):
                    backend.function(kernel)
        except (BackendError, InputError) as error:
            self.give_up(error)
        else:
            self.team.seeds_drawn = OWN_SEEDS + self.progress.iteration
            self.progress.backends.add("cuda")

    def give_up(self, error: Exception) -> None:
        self.is_lost, reason = True, cuda.reason_of(error)
        logging.getLogger(__name__).warning("The search goes on without the GPU: %s", reason)

    def start(self, work: Callable[[Warps], list[Outcome]], iterations: int = 0) -> None:
        """`iterations` are those that each of its chains will do."""
        team, self.due = self.team, self.progress.iteration + round(iterations * self.slowness)
        assert team is not None

        def run() -> list[Outcome]:
            began = time.perf_counter()
            with team.backend.active():
                if self.prices_outliers:
                    team.price_outliers()
                outcomes = work(team)
            self.seconds = time.perf_counter() - began
            return outcomes

        self.job = threads.executor.submit(run)

    def is_busy(self) -> bool:
        if self.job is None:
            return False
        return self.progress.iteration < self.due if self.progress.time_limit == math.inf else not self.job.done()

    def take(self) -> list[Outcome]:
        """The outcomes of its last job, once that has ended. There are none if it failed."""
        job, self.job = self.job, None
        try:
            outcomes: list[Outcome] = job.result() if job else []
        except BackendError as error:
            self.give_up(error)
            return []
        self.progress.evaluations += sum(outcome.iterations for outcome in outcomes)
        return outcomes

    def start_groups(self, groups: Sequence[Task], work: Work) -> None:
        """`work` is what one thread does meanwhile."""
        own = work._replace(iterations=math.ceil(work.iterations / self.slowness))
        self.start(lambda team: team.run(groups, own))

    def take_groups(self, groups: Sequence[Task], rate: float) -> list[Outcome]:
        """`rate` is a thread's iterations a second. Groups that the card has lost stay as they were."""
        if not (outcomes := self.take()):
            return [Outcome(group.visits, group.visits, (False, 0), 0, 0, group.load_weight) for group in groups]
        if self.progress.time_limit < math.inf:
            measured = rate * self.seconds / max(outcomes[0].iterations, 1)
            self.slowness = MEMORY * self.slowness + (1 - MEMORY) * max(measured, 1)
        return outcomes
