"""The tabu search that `tabu` and `three-strategy` share: scan, take the best allowed move, forbid its undoing."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from gpu_tdvrp.backends.base import Array, Pace
from gpu_tdvrp.scans.neighbourhood import Choice, Neighbourhood
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.neighbours import likely_successors
from gpu_tdvrp.search.positions import Position
from gpu_tdvrp.search.progress import REPORT_EVERY, rank
from gpu_tdvrp.tables.speeds import records

LARGEST_TABLE = 4_194_301
"""A prime. Past this many links or moves, some share an entry of the tabu table, and are tabu together."""
ADAPTATION, LIGHTEST = 1.3, 1e-4
"""A penalty grows by this factor while it is paid and shrinks while it is not, down to this share of its default."""
KICK = 3
"""Each kick that brings no gain makes the next one so many random moves stronger."""
MEMO = 1 << 18
"""How many routes' best departures are kept from one scan to the next."""


class Settings(NamedTuple):
    tenure: float
    """Iterations for which a broken link is tabu or, without `by_links`, a share of the number of moves."""
    by_links: bool
    neighbours: int | None
    patience: int | None
    load_penalty: float | None = None
    time_penalty: float | None = None


def tabu_walk(search: Search, position: Position, settings: Settings, rng: np.random.Generator) -> None:
    progress, weights, memory = search.progress, Weights(search, settings), Memory(search, settings)
    best, stale = position, 0  # `stale` counts the iterations since `best`
    progress.offer(position.candidate())
    while progress.goes_on():
        if settings.patience and stale and stale % settings.patience == 0:
            position = kicked(best, KICK * (stale // settings.patience), rng)
        moves = position.moves(weights.backend)
        if not moves.count:
            return
        choice = memory.best_allowed(moves, weights.fitness(position.totals))
        if choice:
            previous, position = position, position.after(moves, choice.move)
            memory.forbid(previous, position, moves, choice.move, rng)
        weights.adapt(position.totals)
        progress.offer(position.candidate())
        best, stale = (position, 0) if standing(position, 1e-12) < standing(best, 0) else (best, stale + 1)


def standing(position: Position, margin: float) -> tuple[bool, float]:
    return rank(position.totals["feasible"], position.totals["fitness"] * (1 + margin))


def kicked(position: Position, strength: int, rng: np.random.Generator) -> Position:
    """After so many random moves. Past the number of customers, the strength counts from 0 again."""
    search = position.search
    for _ in itertools.takewhile(
        lambda _: search.progress.has_time(), range(strength % (len(search.instance.customers) + KICK))
    ):
        moves = position.moves(search.backend)
        position = position.after(moves, int(rng.integers(moves.count))) if moves.count else position
    return position


class Weights:
    """The penalties that steer the search. Those that adapt let it cross infeasible ground, and then bring it back."""

    def __init__(self, search: Search, settings: Settings) -> None:
        self.fields, self.hard = search.backend.fields, search.instance.lateness_cost is None
        self.fixed = {"per_excess_load": settings.load_penalty, "per_time_violation": settings.time_penalty}
        self.values = {name: self.fields[name] if value is None else value for name, value in self.fixed.items()}
        self.backend = search.backend.with_weights(**self.values)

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
        self.table: Array = None
        remembers = search.backend.name == "cpu" and search.instance.departure == "best"
        self.memo = records("Known", search.backend.real, MEMO) if remembers else None

    def best_allowed(self, moves: Neighbourhood, current: float) -> Choice | None:
        """The best of the moves that there was time for."""
        backend, progress = self.search.backend, self.search.progress
        if self.table is None:
            entries = backend.fields["nowhere"] ** 2 if self.settings.by_links else moves.count
            self.table = backend.xp.full(min(entries, LARGEST_TABLE), 0, "int32")
        aspiration = progress.best.fitness * (1 - 1e-12) if progress.best and progress.best.feasible else math.inf
        rules = {
            "tabu": self.table,
            "tabu_size": len(self.table),
            "by_links": self.settings.by_links,
            "near": self.near,
        }
        rules |= {"iteration": progress.iteration, "current": current, "aspiration": aspiration}
        rules |= {"memo": self.memo, "memo_size": MEMO}
        first, found = 0, []
        while first < moves.count and progress.has_time():
            last = min(moves.count, first + max(self.pace.rows_in(REPORT_EVERY), backend.fewest_rows))
            self.pace.run(lambda *rows: found.append(moves.choose(*rows, **rules)), first, last)
            first = last
        choices = [choice for choice in found if choice]
        progress.evaluations += moves.scored
        return min(choices, key=lambda choice: choice.fitness, default=None)

    def forbid(self, old: Position, new: Position, moves: Neighbourhood, move: int, rng: np.random.Generator) -> None:
        if self.settings.by_links:  # a tenure that varies keeps the search out of cycles of one length
            keys, tenure = sorted(old.links() - new.links()), self.settings.tenure * rng.uniform(0.5, 1.5)
        else:
            keys, tenure = [move], self.settings.tenure * moves.count
        entries = self.search.backend.upload(np.array(keys, np.int64) % len(self.table))
        self.table[entries] = min(self.search.progress.iteration + 1 + round(tenure), 2**31 - 1)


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
