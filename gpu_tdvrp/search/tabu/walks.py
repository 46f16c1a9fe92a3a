"""The tabu search that `tabu` and `three-strategy` share: scan, take the best allowed move, forbid its undoing.

Its walks go side by side, and stay on the back end.
"""

import abc
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.scans.records import CachedRoute, Choice, MoveFilter, ScanJob
from cpu_fallback.tabu.records import LAST_ITERATION, Neighbours, TabuWalk, TabuWalks
from gpu_tdvrp.backends.base import Array, Share
from gpu_tdvrp.backends.records import Room, bytes_of, side_by_side
from gpu_tdvrp.evaluation.neighbours import near_links
from gpu_tdvrp.evaluation.scans.chromosomes import scan_ints
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.bursts import Bursts, follows_the_card
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Candidate, Elite, beats
from gpu_tdvrp.search.states import expect
from gpu_tdvrp.search.tabu.memory import (
    LONGEST_LIST,
    MOST_WALKS,
    Position,
    Settings,
    State,
    TabuList,
    WalkState,
)

Job = TypeVar("Job", bound=ScanJob)
WALKS = {"cpu": 1, "cuda": 16}
"""By default, with `iterations` alone."""
MOVES_PER_MULTIPROCESSOR, WALKS_PER_MULTIPROCESSOR = 25_000, 3
"""Under a time limit a card takes as many walks as have these moves in all, and no more than it has blocks for."""
CACHE_SIZE = 1 << 18
"""How many routes' best departures a CPU keeps from one scan to the next."""
GENE_BYTES = 2000
"""About the most that a walk takes for each gene, beside its tabu list and its scan's arrays."""


class Walks(Bursts, Generic[Job]):
    on: ClassVar[str]
    """The word in the names of its kernels."""
    arrays: Job
    """The arrays of all scans."""
    genes: Array
    scores: ScoreColumns

    def __init__(self, search: Search, settings: Settings, start: Position | State) -> None:
        super().__init__(search)
        self.settings, self.backend = settings, search.backend
        self.near = (
            None if settings.neighbours is None else near_links(self.backend, settings.neighbours, with_depots=True)
        )
        remembers = self.backend.name == "cpu" and search.instance.departure == "best"
        self.cache = make_records(CachedRoute, self.backend.real, CACHE_SIZE) if remembers else None
        if isinstance(start, State):
            expect(len(start.others) < MOST_WALKS, "the number of walks")
            self.load([start, *start.others])
        else:
            self.load([WalkState(start, start)] * (settings.walks or self.default_count(start)))

    @abc.abstractmethod
    def position_of(self, plan: Plan) -> Position: ...

    @abc.abstractmethod
    def measure(self, positions: Sequence[Position]) -> tuple[int, int, int]:
        """Once they are checked: the width that holds all, and about how many moves and rows to prepare each has."""

    @abc.abstractmethod
    def scan_job(self) -> Job:
        """The job of one walk's scans, with a `Room` for each array that it has to itself."""

    @abc.abstractmethod
    def with_own_fields(self, job: TabuWalks) -> TabuWalks:
        """The job of this kind of walk, given what all kinds have."""

    @abc.abstractmethod
    def place(self, positions: Sequence[Position]) -> None:
        """Put one in each walk's row of `genes`, and keep what `score` needs."""

    @abc.abstractmethod
    def prepare(self) -> bool:
        """Work out what the moves reuse of each position. Tells whether there was time for that."""

    @abc.abstractmethod
    def score(self) -> None:
        """Put the scores of `genes` in `scores`."""

    @abc.abstractmethod
    def positions(self) -> list[Position]: ...

    @abc.abstractmethod
    def best_of(self, walk: int) -> Position: ...

    @abc.abstractmethod
    def plan_of(self, position: Position) -> Plan: ...

    def default_count(self, start: Position) -> int:
        """Walks that forbid moves and never kick draw no number, so all would go one way."""
        if not (self.settings.by_links or self.settings.patience):
            return 1
        if not follows_the_card(self.search):
            return WALKS[self.backend.name]
        each = min(MOVES_PER_MULTIPROCESSOR / max(self.measure([start])[1], 1), WALKS_PER_MULTIPROCESSOR)
        return max(int(each * self.backend.multiprocessors), 2)

    def load(self, states: Sequence[WalkState]) -> None:
        backend, self.count, self.scored = self.backend, len(states), 0
        bests, positions = [state.best for state in states], [state.position for state in states]
        self.width, self.moves, self.entries = self.measure([*positions, *bests])
        self.ints = scan_ints(backend, self.width) + 1
        self.open_scans(states)
        self.walks = make_records(TabuWalk, backend.real, self.count, best=(math.inf, math.inf, 0, False))
        """As the host last saw them."""
        for name in ("stale", "kicks"):
            self.walks[name] = [min(getattr(state, name), LAST_ITERATION // 4) for state in states]
        self.live_walks, self.best_genes = backend.upload(self.walks), backend.zeros("int32", self.count * self.width)
        self.neighbours = backend.zeros(Neighbours, self.count * backend.fields["nowhere"])
        for each in (bests, positions):
            self.place(each)
            self.score()
            self.launch("judge", is_placed=True)
        self.collect()

    def open_scans(self, states: Sequence[WalkState]) -> None:
        backend, settings, choices = self.backend, self.settings, self.backend.choice_count(self.count)
        size = backend.fields["nowhere"] ** 2 if settings.by_links else max(self.moves, 1)
        size = min(states[0].tabu_list.size if states[0].tabu_list else size, LONGEST_LIST)
        expect(size > 0, "the tabu list")
        job = self.scan_job()
        needed = self.count * (4 * size + GENE_BYTES * self.width + bytes_of(job))
        backend.require_memory(f"{self.count:,} walks", needed, "Use fewer walks.")
        lists = np.zeros((self.count, size), np.int32)
        for state, until in zip(states, lists, strict=True):
            if state.tabu_list:
                state.tabu_list.write_to(until)
        self.tabu = backend.upload(lists)
        job.filter = MoveFilter(near=self.near, tabu=Room(size, self.tabu), tabu_size=size, by_links=settings.by_links)
        none_yet = make_records(Choice, backend.real, (self.count, choices), move=-1, fitness=math.inf)
        job.choices, job.cache, job.cache_size = Room(choices, backend.upload(none_yet)), self.cache, CACHE_SIZE
        self.arrays, scans = side_by_side(backend, job, self.count)
        usual = {name: backend.fields[name] if own is None else own for name, own in settings.penalties().items()}
        for state, scan in zip(states, scans, strict=True):
            expect((state.weights or usual).keys() == usual.keys(), "a penalty")
            for name, penalty in (state.weights or usual).items():
                scan["filter"][name] = penalty
        self.scans = backend.upload(scans)

    def launch(self, verb: str, *, is_placed: bool = False) -> None:
        settings = self.settings
        job = TabuWalks(
            walks=self.live_walks,
            genes=self.genes,
            best_genes=self.best_genes,
            neighbours=self.neighbours,
            scores=self.scores,
            seed=self.search.seed,
            iteration=self.search.progress.iteration,
            tenure=settings.tenure,
            patience=min(settings.patience or 0, LAST_ITERATION),
            choice_count=self.backend.choice_count(self.count),
            rows=self.count,
            adapts_load=settings.load_penalty is None,
            adapts_time=settings.time_penalty is None,
            is_placed=is_placed,
        )
        self.backend.launch(f"{verb}_{self.on}s", self.with_own_fields(job), self.ints)

    def on_all(self, verb: str, parts: int) -> Callable[[int, int], None]:
        """Work on the same share of every scan."""
        kernel = f"{verb}_{self.on}"
        return lambda first, last: self.backend.launch_each(
            kernel, self.scans, Share(first, last, parts), self.ints, last - first
        )

    def step(self) -> bool:
        return self.moves > 0 and super().step()

    def while_time_lasts(self, kind: str, verb: str, rows: int) -> bool:
        """Do so many rows of all scans together. Tells whether there was time for all."""
        backend, share = self.backend, self.on_all(verb, rows)

        def work(first: int, last: int) -> None:
            backend.spread(kind, last - first, 1, lambda begin, end: share(first + begin, first + end))

        return backend.in_turn(kind, rows, work, self.search.progress.has_time) == rows

    def iterate(self) -> None:
        """Take the best of the moves that there was time for, or none if even their preparation took too long."""
        if not self.prepare():
            return
        kind = f"{'scan' if self.near is None else 'narrowed'} of {self.on}s"
        self.while_time_lasts(kind, "scan", self.count * self.moves)
        self.launch("move")
        self.score()
        self.launch("judge")

    def collect(self) -> None:
        progress, self.walks = self.search.progress, self.backend.download(self.live_walks)
        scored, bests = int(self.walks["scored"].sum()), self.walks["best"]
        progress.evaluations, self.scored = progress.evaluations + scored - self.scored, scored
        walk = int(np.lexsort((bests["fitness"], -bests["feasible"]))[0])
        fitness, cost, vehicles, feasible = bests[walk].item()
        if beats(bool(feasible), fitness, progress.best):
            plan = functools.partial(self.plan_of, self.best_of(walk))
            progress.offer(Candidate(fitness, cost, vehicles, bool(feasible), functools.cache(plan)))

    def states(self) -> list[WalkState]:
        download, iteration = self.backend.download, self.search.progress.iteration
        own = self.positions(), self.walks, download(self.scans)["filter"], download(self.tabu)
        return [
            WalkState(
                position,
                self.best_of(index),
                int(walk["stale"]),
                {name: float(penalties[name]) for name in self.settings.penalties()},
                TabuList.of(until, iteration),
                int(walk["kicks"]),
            )
            for index, (position, walk, penalties, until) in enumerate(zip(*own, strict=True))
        ]

    def state(self) -> State:
        first, *others = self.states()
        return State(**msgspec.structs.asdict(first), others=others)

    def receive(self, migrant: Elite) -> None:
        """The next kicks start from the migrant. Walks that never kick move there at once."""
        best = self.position_of(migrant.plan)
        changes = {"best": best} if self.settings.patience else {"best": best, "position": best}
        self.load([msgspec.structs.replace(state, **changes) for state in self.states()])

    def part_of(self, array: Any, walk: int, size: int) -> NDArray[Any]:
        """Of an array that has `width` entries for each walk, a copy of this one's first."""
        return self.backend.download(array[walk * self.width : walk * self.width + size]).copy()
