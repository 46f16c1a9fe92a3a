"""Crossover, mutation and local search of a user's rows."""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.genetic.records import CROSSOVERS, BreedJob
from gpu_tdvrp.backends.base import Array, Backend, ScoreArrays
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.chains.rows import KEEP_PLANS, RowSearch
from gpu_tdvrp.evaluation.mending import mend_shipments
from gpu_tdvrp.evaluation.neighbours import likely_successors
from gpu_tdvrp.evaluation.population import as_int32, as_rows, private
from gpu_tdvrp.evaluation.scores import Integers, Scores, named
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.model.instance import Instance

MUTATIONS = ("guided", "swap")
NEIGHBOURS = 24
FILLING_TURNS = 4
EFFORT, MOST_EFFORT = 2, 10_000
"""Iterations of a local search for each customer."""
Children: TypeAlias = Integers | tuple[Integers, Integers]
"""Rows, with their types if their parents had any."""


@dataclass(frozen=True, eq=False)
class Improved:
    """The rows after their local searches, their types if any were given, and their scores."""

    population: Integers
    types: Integers | None
    scores: Scores


class Rows(NamedTuple):
    """Chromosomes as int32 on the back end, with separators for padding and with types that all are real."""

    genes: Array
    types: Array | None
    were_on_host: bool
    are_marked: bool


def mutation_neighbours(backend: Backend, mutation: str) -> Array:
    """For each node, a row of those that a mutation may bring beside it."""
    return backend.upload(likely_successors(backend.tables, NEIGHBOURS if mutation == "guided" else 0))


def launch_breed(backend: Backend, job: BreedJob) -> None:
    backend.launch("breed", job, ints=2 * job.width + 1 + backend.fields["nowhere"])


class Operators:
    def __init__(self, instance: Instance, backend: Backend, exact: Backend) -> None:
        """`backend` scores, and `exact` has float64."""
        self.instance, self.backend, self.exact = instance, backend, exact
        self.idle_searches: list[RowSearch] = []
        self.checker = exact.with_fields(best_departure=False, delay_can_fit=False)
        self.neighbours_for: Callable[[str], Array] = functools.cache(functools.partial(mutation_neighbours, exact))

    @contextlib.contextmanager
    def own_search(self) -> Iterator[RowSearch]:
        """Lend a search that no other thread is using. There is no lock, which a forked child could inherit held."""
        try:
            search = self.idle_searches.pop()
        except IndexError:
            search = RowSearch(self.instance, self.exact)
        yield search
        self.idle_searches.append(search)

    def checked(self, population: Any, types: Any, split: str, name: str, types_name: str = "types") -> Rows:
        try:
            genes, types = as_rows(self.backend, self.instance, population, types, split == "marked")
            size = 16 * genes.size * (1 if types is None else 2)
            self.backend.require_memory("the population and their children", size, "Pass fewer rows.")
            genes, types = private(genes), private(types)
            score(self.checker, self.instance, "marked" if split == "marked" else "capacity", genes, types)
        except InputError as error:
            raise InputError(re.sub(r"^types", types_name, str(error).replace("population", name))) from None
        own, xp = as_int32(self.backend, genes), self.backend.xp
        if split == "marked":
            types = (
                None
                if types is None
                else xp.where(own >= len(self.instance.depots), as_int32(self.backend, types), np.int32(0))
            )
            own = xp.maximum(own, np.int32(0))
        return Rows(
            own,
            None if types is None else as_int32(self.backend, types),
            isinstance(genes, np.ndarray),
            split == "marked",
        )

    def where_it_was(self, rows: Rows, array: Array | None) -> Array:
        return self.backend.download(array) if rows.were_on_host and array is not None else array

    def crossover(self, parents: Rows, mates: Rows, kind: str, seed: int) -> Children:
        if parents.genes.shape != mates.genes.shape:
            raise InputError(
                f"mates has shape {mates.genes.shape}; expected that of the parents, {parents.genes.shape}."
            )
        return self.children(parents, mates, seed, crossover=kind, mutation="swap", rate=0)

    def mutate(self, rows: Rows, kind: str, rate: float, seed: int) -> Children:
        return self.children(rows, rows, seed, crossover=None, mutation=kind, rate=rate)

    def children(
        self, parents: Rows, mates: Rows, seed: int, *, crossover: str | None, mutation: str, rate: float
    ) -> Children:
        xp, (rows, width), neighbours = self.backend.xp, parents.genes.shape, self.neighbours_for(mutation)
        genes, types = (None if own is None else xp.empty((rows, width), "int32") for own in parents[:2])
        job = BreedJob(
            genes=parents.genes,
            types=parents.types,
            mate_genes=mates.genes,
            mate_types=mates.types,
            children=genes,
            child_types=types,
            neighbours=neighbours,
            neighbour_count=neighbours.shape[1],
            seed=seed,
            generation=0,
            first=0,
            rows=rows,
            width=width,
            crossover=CROSSOVERS.index(crossover) if crossover else 0,
            crossover_chance=CERTAIN if crossover else 0,
            mutation_chance=round(rate * CERTAIN),
            paired=False,
            no_copies=False,
        )
        self.exact.spread(
            "breed",
            rows,
            width,
            lambda first, last: launch_breed(self.exact, replace(job, first=first, rows=last - first)),
        )
        if parents.are_marked:
            mend_shipments(self.exact, genes, types)
        genes, types = (self.where_it_was(parents, array) for array in (genes, types))
        return cast(Children, genes if types is None else (genes, types))

    def improve(self, rows: Rows, split: str, effort: float, seed: int) -> Improved:
        """A split that fills its routes may spoil a plan, so its search is scored several times on the way."""
        xp, turns = self.backend.xp, 1 if split in KEEP_PLANS else FILLING_TURNS
        kept, new = ([array.copy() for array in rows[:2] if array is not None] for _ in range(2))
        genes, types = new[0], None if rows.types is None else new[1]
        best = score(self.backend, self.instance, split, genes, types)
        for turn in range(turns):
            with self.own_search() as search:
                search.improve(
                    genes, types, split, math.ceil(effort * len(self.instance.customers) / turns), (seed + turn) % 2**64
                )
            scores = score(self.backend, self.instance, split, genes, types)
            gains = (scores.measures[0] < best.measures[0]) & (scores.feasible | ~best.feasible)
            kept = [xp.where(gains[:, None], *pair) for pair in zip(new, kept, strict=True)]
            best = ScoreArrays(*(xp.where(gains, *pair) for pair in zip(scores, best, strict=True)))
        genes, *given = (self.where_it_was(rows, array) for array in kept)
        return Improved(
            genes,
            given[0] if given else None,
            named(self.backend, ScoreArrays(*(self.where_it_was(rows, array) for array in best))),
        )
