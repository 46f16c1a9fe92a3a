"""Chains on a CPU's threads."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.ruin_recreate.records import RowChains
from cpu_fallback.solutions import records
from cpu_fallback.solutions.records import ANNEAL, BUILD, HURRY, PLACE
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.backends.records import with_arrays
from gpu_tdvrp.backends.threads import run_each
from gpu_tdvrp.evaluation.chains.rivals import Rivals
from gpu_tdvrp.evaluation.chains.setup import Setup
from gpu_tdvrp.evaluation.chains.tasks import Mode, Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.team import GROUP_TABLES, Team
from gpu_tdvrp.evaluation.chains.visits import copy_of

if TYPE_CHECKING:
    from gpu_tdvrp.backends.cpu import CpuBackend

PIECE = 0.01
"""The most seconds in the kernel between two looks at the clock."""
MOST_AT_ONCE, MOST_BUILT = 1024, 16
"""Iterations in one call of the kernel. Those that build a plan grow dearer with its routes."""


class Threads(Team):
    most_cache_bits = 14

    def __init__(self, backend: Backend, setup: Setup, seed: int) -> None:
        super().__init__(backend, setup, seed)
        self.threads = cast("CpuBackend", backend).threads

    def width(self, customers: int) -> int:
        return self.threads

    def run(self, tasks: Sequence[Task], work: Work) -> list[Outcome]:
        if work.chains > len(tasks):
            return self.run_rivals(tasks, work)
        outcomes: dict[int, Outcome] = {}
        self.run_chains(tasks, work, lambda task, chain: outcomes.update({task: chain.outcome(tasks[task], work)}))
        return [outcomes[task] for task in range(len(tasks))]

    def run_rivals(self, tasks: Sequence[Task], work: Work) -> list[Outcome]:
        rivals, lock = Rivals(self.backend, tasks, work), threading.Lock()
        # Each thread's last chain keeps its plans, so those are entered together, which takes the GIL less often.
        first_kept, kept = max(rivals.count - self.threads, 0), [b""] * min(rivals.count, self.threads)

        def enter(number: int, chain: Chain) -> None:
            if number >= first_kept:
                kept[number - first_kept] = chain.job.tobytes()
            else:
                with lock:
                    rivals.enter(chain.job, number, 1)

        self.run_chains(tasks, work, enter)
        rivals.enter(np.frombuffer(b"".join(kept), dtype_of(records.Chain, "float64")), first_kept, len(kept))
        return rivals.outcomes()

    def run_chains(self, tasks: Sequence[Task], work: Work, on_end: Callable[[int, "Chain"], None]) -> None:
        """`on_end` is given each chain with its number, in its own thread."""
        seeds = self.seeds(count := max(len(tasks), work.chains))
        own = work._replace(seconds=work.seconds / math.ceil(count / self.threads))

        def take(number: int, stop: threading.Event) -> None:
            task = tasks[number % len(tasks)]
            chain = self.chain_for(number % self.threads, len(task.visits))
            chain.run(task, own, seeds[number], stop)
            on_end(number, chain)

        self.chain_for(0, len(tasks[0].visits))  # so that no thread waits for another's compiling
        run_each(take, count, self.threads)

    def improve(self, rows: RowChains, work: Work, report: Callable[[], object]) -> int:
        numbers, deadline, done = itertools.count(), time.perf_counter() + work.seconds, []

        def take(thread: int, stop: threading.Event) -> None:
            chain = self.chain_for(thread, self.customers)
            job = self.backend.pack(replace(rows, chains=chain.job, rows=1))
            open_row, close_row = (chain.backend.bind(kernel, job) for kernel in ("open_rows", "close_rows"))
            work.mode.write_to(chain.job, self.backend)
            while (
                (row := next(numbers)) < rows.rows
                and (left := deadline - time.perf_counter()) > 0
                and not stop.is_set()
            ):
                job["first"] = row
                open_row()
                done.append(chain.anneal(work._replace(seconds=left), stop))
                close_row()
                if thread == 0:
                    report()

        run_each(take, min(self.threads, rows.rows), self.threads)
        return sum(done)

    def chain_for(self, thread: int, customers: int) -> "Chain":
        """Each thread has a chain for whole plans, and one for groups."""
        chain: Chain | None = self.memory.get(key := (thread, customers == self.customers))
        if not chain or chain.customers < customers:
            chain = self.memory[key] = Chain(self, self.room_for(customers))
        return chain


class Chain:
    """Memory for the whole plan, or for a group of at most so many customers. It keeps nothing from one task to the
    next, so any thread can take any task.
    """

    def __init__(self, team: Team, customers: int) -> None:
        backend, fields = cast("CpuBackend", team.backend), team.fields
        self.customers, self.depots, self.types = customers, fields["depot_count"], fields["type_count"]
        self.is_whole = self.depots + customers == fields["nowhere"]
        self.open_types = fields["fleet"]["end"] == fields["nowhere"]
        self.arrays = chain = with_arrays(team.blank_chain(customers), backend.zeros)
        self.given, self.focus, self.absences = map(backend.download, (chain.given, chain.focus, chain.absences))
        tables = {"fleet": fields["fleet"].copy(), "depots": fields["depots"].copy()}
        if not self.is_whole:
            group = with_arrays(team.blank_group(customers), backend.zeros)
            self.extract, chain.numbering = backend.pack(replace(group, visits=chain.given)), group.part
            self.extract_group = backend.bind("extract_group", self.extract)
            tables |= {name: own for name in GROUP_TABLES if (own := getattr(group, name)) is not None}
        self.backend, self.most_neighbours = backend.with_fields(**tables), team.numbering.neighbour_count
        self.job = backend.pack(chain)
        self.kernel, self.paces = self.backend.bind("run_chain", self.job), [Pace() for _ in range(ANNEAL + 1)]

    def run(self, task: Task, work: Work, seed: int, stop: threading.Event) -> None:
        """Do a task in pieces. Where those end changes nothing."""
        self.load(task, work.mode, seed)
        self.anneal(work, stop)
        while work.mode.phase == BUILD and self.job["queued"] and not stop.is_set():
            self.job["phase"] = HURRY
            self.step(1)
        if task.absences is not None:
            task.absences[:] = self.absences

    def outcome(self, task: Task, work: Work) -> Outcome:
        """What it has come to, where it has no rival."""
        job, fitness = self.job, float(self.job["best_fitness"])
        last = copy_of(self.arrays.last, len(task.visits)) if "lasts" in work.plans else task.visits
        best = (
            copy_of(self.arrays.best, len(task.visits)) if "bests" in work.plans and fitness < math.inf else task.visits
        )
        done = int(job["done"])
        return Outcome(last, float(job["prices"]["load_weight"]), best, (not job["found"], fitness), done, done)

    def anneal(self, work: Work, stop: threading.Event) -> int:
        """From the given plan. Tells how many iterations there was time for."""
        began, done = time.perf_counter(), self.step(0)
        for share, iterations, self.job["temperature"] in work.steps():
            done += self.run_until(iterations - done, began + share * work.seconds, stop)
        return done

    def run_until(self, iterations: int, deadline: float, stop: threading.Event) -> int:
        phase = int(self.job["phase"])
        done, pace, most = 0, self.paces[phase], MOST_BUILT if phase == BUILD else MOST_AT_ONCE
        while done < iterations and (began := time.perf_counter()) < deadline and not stop.is_set():
            count = self.step(min(iterations - done, pace.rows_in(min(PIECE, deadline - began)), most))
            pace.note(began, count)
            done += count
            if phase == PLACE and not self.job["work"]["absent_count"]:
                break
        return done

    def step(self, iterations: int) -> int:
        self.job["iterations"] = iterations
        self.kernel()
        return iterations - int(self.job["iterations"])

    def load(self, task: Task, mode: Mode, seed: int) -> None:
        job, size, tables = self.job, len(task.visits), self.backend.fields
        self.given.view(np.uint8)[: task.visits.nbytes] = task.visits.view(np.uint8)
        tables["fleet"]["count"] = task.limits[: self.types]
        tables["depots"]["max_arrivals"] = task.limits[self.types : -1]
        if not self.is_whole:
            self.extract["size"], self.backend.record["nowhere"] = size, self.depots + size
            self.extract["part"]["neighbour_count"] = job["numbering"]["neighbour_count"] = min(
                self.most_neighbours, size - 1
            )
            tables["fleet"]["end"][self.open_types] = self.depots + size
            self.extract_group()
        if task.absences is not None:
            self.absences[:] = task.absences
        self.focus[: len(task.focus)], job["focus_count"] = task.focus, len(task.focus)
        mode.write_to(job, self.backend)
        job["fresh"], job["seed"] = True, seed
        job["draws"] = job["done"] = 0
        job["best_fitness"] = math.inf
        job["most_routes"] = min(task.limits[-1], size)
        job["prices"]["load_weight"] = task.load_weight
