"""A GPU that works beside the CPU's threads. It takes only what they can spare, and if it fails they go on alone."""

import collections
import logging
import math
import statistics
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

OWN_SEEDS, JOB_SEEDS = 1 << 62, 4
"""The card's seeds are counted from here, apart from the threads'. A job draws at most so many, and its first follows
from the iteration, so that a resumed search draws the same.
"""
MEASUREMENTS = 5
"""`slowness` is the median of the last so many, which a first round's allocations or one stall cannot move."""


class Card:
    def __init__(self, beside: Team, progress: Progress) -> None:
        self.beside, self.progress, self.prices_outliers = beside, progress, False
        self.team: Warps | None = None
        self.job: Future[Any] | None = None
        self.is_lost, self.due, self.seconds = False, 0, 0.0
        self.slownesses = collections.deque([float(Warps.slowness)] * MEASUREMENTS, MEASUREMENTS)

    @property
    def slowness(self) -> float:
        """A thread's iterations in the time of one of a chain's here. It is measured only under a time limit, so that
        with `iterations` alone a seed gives one plan.
        """
        return statistics.median(self.slownesses)

    @property
    def chain_count(self) -> int:
        assert self.team is not None
        return self.team.default_chains(self.progress.time_limit)

    def lag(self, groups: int) -> float:
        """How many times as long a group takes here as on a thread. Its rivals count by the root of their number."""
        return max(self.slowness / math.sqrt(max(self.chain_count / groups, 1)), 1)

    def is_ready(self) -> bool:
        """The card is opened only once a search can use it, and that counts as compiling."""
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
            backend = cuda.CudaBackend(self.beside.backend.tables, sleeps=True)
            with backend.active():
                self.team = Warps(backend, self.beside.setup, self.beside.seed)
                for kernel in ("run_chain", "extract_group", "choose_rivals"):
                    backend.function(kernel)
        except (BackendError, InputError) as error:
            self.give_up(error)

    def give_up(self, error: Exception) -> None:
        self.is_lost, reason = True, cuda.reason_of(error)
        self.progress.backends.discard("cuda")
        logging.getLogger(__name__).warning("The search goes on without the GPU: %s", reason)

    def start(self, work: Callable[[Warps], list[Outcome]], iterations: int = 0) -> None:
        """`iterations` are those that each of its chains will do."""
        team, self.due = self.team, self.progress.iteration + round(iterations * self.slowness)
        assert team is not None
        team.seeds_drawn = OWN_SEEDS + JOB_SEEDS * self.progress.iteration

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
        if done := sum(outcome.all_iterations for outcome in outcomes):
            self.progress.evaluations += done
            self.progress.backends.add("cuda")
        return outcomes

    def start_groups(self, groups: Sequence[Task], work: Work) -> None:
        """`work` is what one thread does meanwhile."""
        own = work._replace(iterations=math.ceil(work.iterations / self.slowness), chains=self.chain_count)
        self.start(lambda team: team.run(groups, own))

    def take_groups(self, groups: Sequence[Task], rate: float) -> list[Outcome]:
        """`rate` is a thread's iterations a second. Groups that the card has lost stay as they were."""
        if not (outcomes := self.take()):
            return [Outcome(group.visits, group.load_weight, group.visits, (True, math.inf)) for group in groups]
        if self.progress.time_limit < math.inf:
            self.slownesses.append(max(rate * self.seconds / max(outcomes[0].iterations, 1), 1))
        return outcomes
