"""Chains on a GPU, with a warp for each. As many run at once as the card holds, and the rest follow in waves."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from cpu_fallback.ruin_recreate.records import RowChains
from cpu_fallback.solutions.records import ANNEAL, ASSESS, BUILD, HURRIED, HURRY
from gpu_tdvrp.backends.base import BRIEF_PIECE, Backend
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.backends.records import bytes_of
from gpu_tdvrp.evaluation.chains.batch import Batch, ChainMemory, UploadedTasks
from gpu_tdvrp.evaluation.chains.rivals import Rivals
from gpu_tdvrp.evaluation.chains.setup import Setup
from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.team import Team

CHAINS_PER_MULTIPROCESSOR = 16
"""As many as the kernel's registers allow."""
FIXED_CHAINS = 1024
"""With no time limit, so that the card's size changes no result."""
PIECE, MOST_AT_ONCE = 0.05, 256
"""The seconds of a launch by the pace of the last one, and its most iterations whatever that pace says."""


class Warps(Team):
    slowness, most_cache_bits = 16, 10

    def __init__(self, backend: Backend, setup: Setup, seed: int) -> None:
        super().__init__(backend, setup, seed)
        self.paces = [Pace() for _ in range(ANNEAL + 1)]
        self.row_batch: Batch | None = None
        """The chains of `improve`. They stay on the card for the next call, whose mode is the same."""

    def default_chains(self, time_limit: float) -> int:
        return FIXED_CHAINS if time_limit == math.inf else CHAINS_PER_MULTIPROCESSOR * self.backend.multiprocessors

    def width(self, customers: int) -> int:
        fitting = self.backend.spare_bytes // bytes_of(self.blank_chain(self.room_for(customers)))
        return max(min(CHAINS_PER_MULTIPROCESSOR * self.backend.multiprocessors, fitting), 1)

    def run(self, tasks: Sequence[Task], work: Work) -> list[Outcome]:
        began, phase, rivals = self.backend.clock(), work.mode.phase, Rivals(self.backend, tasks, work)
        uploaded, seeds = UploadedTasks(self, tasks), self.seeds(rivals.count)
        memory = self.memory_for(rivals.width, width := min(self.width(rivals.width), rivals.count))
        for wave, first in enumerate(firsts := range(0, rivals.count, width), 1):
            batch = uploaded.batch(memory, first, seeds[first : first + width], work.mode)
            done = self.advance(batch, work, began + work.seconds * wave / len(firsts))
            if phase == BUILD:
                for _ in range(done, work.iterations, HURRIED):
                    batch.launch(HURRY, 1)
            rivals.enter(batch.chains, first, batch.rows)
        outcomes = rivals.outcomes()
        uploaded.return_absences()
        if phase == ASSESS:
            self.setup.alone[:] = self.backend.download(self.record.alone)
        return outcomes

    def improve(self, rows: RowChains, work: Work, report: Callable[[], object]) -> int:
        backend, deadline, done = self.backend, self.backend.clock() + work.seconds, 0
        width = min(self.width(self.customers), rows.rows)
        if self.row_batch is None or len(self.row_batch.chains) < width:
            self.row_batch = Batch.for_rows(ChainMemory(self, self.customers, width), work.mode)
        batch, firsts = self.row_batch, range(0, rows.rows, width)
        is_brief = len(firsts) * work.iterations <= self.iterations_in(ANNEAL, BRIEF_PIECE)
        for first in firsts:
            if backend.clock() >= deadline:
                break
            batch.rows = count = min(width, rows.rows - first)
            wave = replace(rows, chains=batch.chains, first=first, rows=count)
            backend.launch("open_rows", wave)
            done += count * (start_all(batch, work) if is_brief else self.advance(batch, work, deadline, report))
            backend.launch("close_rows", wave)
        return done

    def advance(self, batch: Batch, work: Work, deadline: float, report: Callable[[], object] = lambda: None) -> int:
        """Load the chains' plans, and run them in timed launches. Tells the most iterations that a chain did."""
        clock, phase, done = self.backend.clock, work.mode.phase, 0
        batch.launch(phase, 0)
        began = min(clock(), deadline)
        for share, iterations, temperature in work.steps():
            until = began + share * (deadline - began)
            # Even a round that was loaded too late does one iteration, or a slow host would stop the search.
            while done < iterations and ((left := until - clock()) > 0 or (work.seconds > 0 and not done)):
                asked, now = min(iterations - done, self.iterations_in(phase, min(PIECE, left))), time.perf_counter()
                batch.launch(phase, asked, temperature)
                done += (count := batch.most_done())
                if count < asked:  # every chain has placed its customers
                    return done
                self.paces[phase].note(now, count)
                report()
        return done

    def iterations_in(self, phase: int, seconds: float) -> int:
        return min(self.paces[phase].rows_in(seconds), MOST_AT_ONCE)

    def memory_for(self, customers: int, chains: int) -> ChainMemory:
        """The card keeps one for whole plans, and one for groups."""
        memory: ChainMemory | None = self.memory.get(is_whole := customers == self.customers)
        if not memory or memory.customers < customers or len(memory.records) < chains:
            memory = self.memory[is_whole] = None  # frees the old one first
            memory = self.memory[is_whole] = ChainMemory(self, self.room_for(customers), chains)
        return memory


def start_all(batch: Batch, work: Work) -> int:
    """Launch brief work without waiting for it. Tells how many iterations each chain does."""
    done = 0
    for _, iterations, temperature in work.steps():
        if iterations > done:
            batch.start(ANNEAL, iterations - done, temperature)
        done = iterations
    return done
