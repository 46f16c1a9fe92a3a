"""Searches that stay on the back end. An iteration only launches kernels, and the host looks after a burst of them."""

import abc
import functools
import math
import time

import numpy as np

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.searches.records import Incumbent, Keeping
from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.choices import Split
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.search.method import Run, Search
from gpu_tdvrp.search.progress import REPORT_EVERY, Candidate, beats

ROWS_PER_MULTIPROCESSOR = 384
"""The threads that one holds of a kernel that scores rows."""


class Bursts(Run):
    def __init__(self, search: Search) -> None:
        self.search, self.pace = search, Pace()

    @abc.abstractmethod
    def iterate(self) -> None: ...

    @abc.abstractmethod
    def collect(self) -> None:
        """Wait for the iterations so far, and offer their best plan."""

    def iterations_ahead(self) -> int:
        """How many can go by before the host must know what they found."""
        return self.search.backend.burst

    def step(self) -> bool:
        progress, began, count = self.search.progress, time.perf_counter(), self.iterations_ahead()
        if progress.time_limit < math.inf:
            count = min(count, self.pace.rows_in(min(REPORT_EVERY, progress.time_limit - progress.time)))
        done = 0
        while done < count and progress.goes_on():
            self.iterate()
            done += 1
        if done:
            self.collect()
            self.pace.note(began, done)
        return done > 0


def follows_the_card(search: Search) -> bool:
    """Whether sizes may come from a GPU. With `iterations` alone they are fixed, so that a seed gives one plan."""
    return bool(search.backend.multiprocessors) and search.progress.time_limit < math.inf


def default_rows(search: Search, fixed: dict[str, int]) -> int:
    """`fixed` has the number for each back end."""
    filling = max(ROWS_PER_MULTIPROCESSOR * search.backend.multiprocessors, fixed["cpu"])
    return filling if follows_the_card(search) else fixed[search.backend.name]


class Scorer:
    """Scores a search's own rows, and keeps the best of them on the back end."""

    def __init__(self, search: Search, split: Split, width: int, *, typed: bool) -> None:
        self.search, self.split, backend = search, split, search.backend
        known = search.progress.best or Candidate(math.inf, math.inf, 0, False, NotImplemented)
        self.seen = make_records(Incumbent, backend.real, 1, best=known[:4], least=math.inf)
        """The incumbent, when the host last looked."""
        self.incumbent, self.best_genes = backend.upload(self.seen.copy()), backend.empty("int32", width)
        self.best_types = backend.empty("int32", width) if typed else None

    def score(
        self, genes: Array, types: Array | None, fitness: Array, *, trusted: bool = True, timed: bool = True
    ) -> bool:
        """Fill in `fitness`. Tells whether there was time for all. Rows that are not `trusted` come from elsewhere."""
        search, backend = self.search, self.search.backend

        def work(first: int, last: int) -> None:
            rows, their_types = genes[first:last], None if types is None else types[first:last]
            results = score(backend, search.instance, self.split, rows, their_types, trusted=trusted)
            backend.xp.copyto(fitness[first:last], results.measures[0])
            job = Keeping(
                scores=results.columns(),
                genes=rows,
                types=their_types,
                incumbent=self.incumbent,
                best_genes=self.best_genes,
                best_types=self.best_types,
                iteration=search.progress.iteration,
                rows=last - first,
                width=genes.shape[1],
            )
            backend.launch("keep_best", job)
            if search.progress.best is None:
                self.collect()

        scored = backend.in_turn(
            self.split, len(genes), work, search.progress.has_time if trusted and timed else lambda: True
        )
        search.progress.evaluations += scored * trusted
        return scored == len(genes)

    def collect(self) -> None:
        search, download = self.search, self.search.backend.download
        self.seen = download(self.incumbent)
        fitness, cost, vehicles, feasible = self.seen["best"].item()
        if beats(bool(feasible), fitness, search.progress.best):
            genes, types = (None if row is None else download(row).copy() for row in (self.best_genes, self.best_types))
            assert genes is not None
            plan = functools.partial(search.evaluator.decode, genes, split=self.split, types=types)
            search.progress.offer(Candidate(fitness, cost, vehicles, bool(feasible), functools.cache(plan)))

    @property
    def least(self) -> tuple[float, int]:
        """The lowest fitness of any row, feasible or not, and the iteration that found it."""
        return self.seen["least"].item(), self.seen["least_at"].item()

    @least.setter
    def least(self, found: tuple[float, int]) -> None:
        self.collect()
        self.seen["least"], self.seen["least_at"] = found
        self.incumbent = self.search.backend.upload(self.seen.copy())


def repeated(search: Search, rows: Array, count: int) -> Array:
    """So many rows on the back end: these, over and over."""
    xp, filled = search.backend.xp, min(len(rows), count)
    every = xp.empty((count, *rows.shape[1:]), rows.dtype)
    xp.copyto(every[:filled], rows[:filled])
    while filled < count:
        xp.copyto(every[filled : 2 * filled], every[: min(filled, count - filled)])
        filled *= 2
    return every


def endless(search: Search, rows: int) -> Array:
    """The fitness of rows that have no score yet."""
    return search.backend.upload(np.full(rows, math.inf))
