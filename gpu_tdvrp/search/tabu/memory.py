"""What a tabu search remembers: which moves it may not make, and what violations should cost."""

import math
from typing import Any, NamedTuple

import msgspec
import numpy as np

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.scans.records import CachedRoute
from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.backends.tables import NO_LIMIT
from gpu_tdvrp.evaluation.scans.neighbourhood import Choice, Neighbourhood
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.neighbours import likely_successors
from gpu_tdvrp.search.progress import REPORT_EVERY
from gpu_tdvrp.search.states import checked, expect
from gpu_tdvrp.search.tabu.positions import Position

LONGEST_LIST = 4_194_301
"""A prime. Past this many links or moves, some share an entry of the tabu list, and are tabu together."""
LEAST_GAIN = 1e-12
"""A relative gain below this is only rounding."""
TENURE_SPREAD = 0.5, 1.5
"""A tenure that varies between these factors keeps the search out of cycles of one length."""
ADAPTATION, LIGHTEST = 1.3, 1e-4
"""A penalty grows by this factor while it is paid and shrinks while it is not, down to this share of its default."""
CACHE_SIZE = 1 << 18
"""How many routes' best departures are kept from one scan to the next."""


class Settings(NamedTuple):
    tenure: float
    """Iterations for which a broken link is tabu or, without `by_links`, a share of the number of moves."""
    by_links: bool
    neighbours: int | None
    patience: int | None
    load_penalty: float | None = None
    time_penalty: float | None = None


class TabuList(msgspec.Struct):
    """The entries of a tabu list that are still in force."""

    size: int
    entries: np.ndarray
    until: np.ndarray


class Weights:
    """The penalties that steer the search. Those that adapt let it cross infeasible ground, and then bring it back."""

    def __init__(self, search: Search, settings: Settings) -> None:
        self.fields, self.hard = search.backend.fields, search.instance.lateness_cost is None
        self.fixed = {"per_excess_load": settings.load_penalty, "per_time_violation": settings.time_penalty}
        self.values = {name: self.fields[name] if value is None else value for name, value in self.fixed.items()}
        self.backend = search.backend.with_fields(**self.values)

    def restore(self, values: dict[str, float]) -> None:
        expect(values.keys() == self.values.keys(), "a penalty")
        self.values, self.backend = values, self.backend.with_fields(**values)

    def violations(self, totals: dict[str, Any]) -> dict[str, float]:
        time = totals["earliness"] + totals["overtime"] + totals["lateness"] * self.hard
        return {"per_excess_load": totals["excess_load"], "per_time_violation": time}

    def fitness(self, totals: dict[str, Any]) -> float:
        fleet = (
            self.fields["per_route"] * totals["vehicles"]
            + self.fields["per_excess_vehicle"] * totals["excess_vehicles"]
        )
        return float(
            totals["cost"] + fleet + sum(self.values[k] * amount for k, amount in self.violations(totals).items())
        )

    def adapt(self, totals: dict[str, Any]) -> None:
        for name, amount in self.violations(totals).items():
            if self.fixed[name] is None:
                paid = not totals["feasible"] and amount > 1e-6
                value = self.values[name] * (ADAPTATION if paid else 1 / ADAPTATION)
                self.values[name] = min(max(value, LIGHTEST * self.fields[name]), self.fields[name] / LIGHTEST)
                self.backend.record[name] = self.values[name]


class Memory:
    """Until which iteration each link or move is tabu, and which links are near. Both stay on the back end."""

    def __init__(self, search: Search, settings: Settings) -> None:
        self.search, self.settings, self.pace = search, settings, Pace()
        self.near = None if settings.neighbours is None else near_links(search, settings.neighbours)
        self.until: Array = None
        remembers = search.backend.name == "cpu" and search.instance.departure == "best"
        self.cache = make_records(CachedRoute, search.backend.real, CACHE_SIZE) if remembers else None

    def state(self) -> TabuList | None:
        if self.until is None:
            return None
        until = self.search.backend.download(self.until)
        entries = np.flatnonzero(until >= self.search.progress.iteration).astype(np.int32)
        return TabuList(len(until), entries, until[entries])

    def restore(self, saved: TabuList | None) -> None:
        if saved:
            entries = checked("the tabu list", saved.entries, np.int32, saved.entries.size)
            expect(0 < saved.size <= LONGEST_LIST and ((entries >= 0) & (entries < saved.size)).all(), "the tabu list")
            until = np.zeros(saved.size, np.int32)
            until[entries] = checked("the tabu list", saved.until, np.int32, len(entries))
            self.until = self.search.backend.upload(until)

    def best_allowed(self, moves: Neighbourhood, current: float) -> Choice | None:
        """The best of the moves that there was time for."""
        backend, progress = self.search.backend, self.search.progress
        if self.until is None:
            entries = backend.fields["nowhere"] ** 2 if self.settings.by_links else moves.count
            self.until = backend.xp.full(min(entries, LONGEST_LIST), 0, "int32")
        aspiration = progress.best.fitness * (1 - LEAST_GAIN) if progress.best and progress.best.feasible else math.inf
        rules = {
            "tabu": self.until,
            "tabu_size": len(self.until),
            "by_links": self.settings.by_links,
            "near": self.near,
        }
        rules |= {"iteration": progress.iteration, "current": current, "aspiration": aspiration}
        first, found = 0, []

        def work(first: int, last: int) -> None:
            found.append(moves.choose(first, last, rules, cache=self.cache, cache_size=CACHE_SIZE))

        while first < moves.count and progress.has_time():
            last = min(moves.count, first + max(self.pace.rows_in(REPORT_EVERY), backend.fewest_rows))
            self.pace.run(work, first, last)
            first = last
        choices = [choice for choice in found if choice]
        progress.evaluations += moves.scored
        return min(choices, key=lambda choice: choice.fitness, default=None)

    def forbid(self, old: Position, new: Position, moves: Neighbourhood, move: int, rng: np.random.Generator) -> None:
        if self.settings.by_links:
            keys, tenure = sorted(old.links() - new.links()), self.settings.tenure * rng.uniform(*TENURE_SPREAD)
        else:
            keys, tenure = [move], self.settings.tenure * moves.count
        entries = self.search.backend.upload(np.array(keys, np.int64) % len(self.until))
        self.until[entries] = min(self.search.progress.iteration + 1 + round(tenure), NO_LIMIT)


def near_links(search: Search, count: int) -> Array:
    """A bit for each link: from a customer to its likely successors, and to and from the depots."""
    depots, nodes = search.backend.fields["depot_count"], search.backend.fields["nowhere"]
    customers = np.arange(depots, nodes)
    onward = customers[:, None] * nodes + likely_successors(search.backend.tables, count)[depots:]
    links, bits = (
        np.concatenate([onward.ravel(), customers, customers * nodes]),
        np.zeros(nodes**2 // 32 + 1, np.uint32),
    )
    np.bitwise_or.at(bits, links // 32, (1 << links % 32).astype(np.uint32))
    return search.backend.upload(bits.view(np.int32))
