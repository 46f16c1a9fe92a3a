"""A population on the back end, and the kernels that take it through a generation."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.genetic.records import CROSSOVERS, Generation
from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.choices import Split
from gpu_tdvrp.evaluation.chains.rows import EVERYWHERE, WARM, Focus, RowSearch, first_temperature
from gpu_tdvrp.evaluation.mending import mend_shipments
from gpu_tdvrp.evaluation.operators import launch_breed, mutation_neighbours
from gpu_tdvrp.evaluation.scores import named
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import has_optional
from gpu_tdvrp.search import start
from gpu_tdvrp.search.bursts import Scorer, endless, repeated
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.states import checked, expect, scoring_a_state

REACH = 32
"""A row's parent, and the clones that keep its child out, are within so many rows of it."""
FIRST_EFFORT, CHILD_ITERATIONS, SURROUNDINGS = 2, 400, 20
"""A local search's iterations: for each customer of a first row, and at most for a child. A child's keeps to what
is new in it, and to so many customers near that.
"""
ANNEALING_EFFORT, ANNEALED = 5, 0.15
"""While the rows anneal: a generation's iterations for each customer, and the last temperature in usual arcs."""
TAKEOVER = 2
"""A parent's reach grows with this power of the share of the limits that is used."""
CUSTOMERS_PER_SPARE_ROUTE = 8
"""A local search may find that more routes cost less."""


class Settings(NamedTuple):
    population: int
    breeders: int | None
    """So many of the fittest rows breed in pairs. With `None`, every row gets a child."""
    split: Split
    tournament: int
    crossover: str
    crossover_rate: float
    mutation: str
    mutation_rate: float
    improves: bool


class Population:
    genes: Array
    types: Array
    """It is `None` unless the rows are `typed`."""
    children: Array
    child_types: Array

    def __init__(self, search: Search, settings: Settings) -> None:
        self.search, self.settings, self.backend = search, settings, search.backend
        xp, rows = self.backend.xp, settings.population
        self.child_count = settings.breeders or rows
        self.typed = len(search.instance.fleet) > 1 or has_optional(search.instance)
        self.check_memory(len(search.instance.customers))
        self.local_search = RowSearch(search.instance, self.backend) if settings.improves else None
        self.rivals, self.parents, self.mates = (xp.empty(self.child_count, "int32") for _ in range(3))
        self.next_fitness, self.child_fitness = (
            xp.empty(count, self.backend.real) for count in (rows, self.child_count)
        )
        self.neighbours = mutation_neighbours(self.backend, settings.mutation)
        self.reach = 0 if settings.breeders else min(REACH, rows // 8)

    def check_memory(self, width: int) -> None:
        rows = self.settings.population
        needed = 4 * width * (1 + self.typed) * (rows + self.child_count) + 48 * rows
        self.backend.require_memory(f"a population of {rows:,} and its children", needed, "Use a smaller population.")

    def fill(self, how: str, rng: np.random.Generator, initial: Plan | None) -> None:
        """Fill the population afresh. There may be fewer chromosomes than rows: then each stands in many."""
        backend = self.backend
        self.genes = self.types = self.children = self.child_types = None  # frees their memory first
        drawn: tuple[start.Rows, ...] = start.draw(
            self.search, how, self.settings.population, self.settings.split, rng, initial
        )
        customers = len(self.search.instance.customers)
        if self.settings.improves and self.settings.split == "marked":
            drawn = tuple(np.pad(rows, ((0, 0), (0, customers // CUSTOMERS_PER_SPARE_ROUTE))) for rows in drawn)
        self.check_memory(drawn[0].shape[1])
        genes, types = backend.upload(drawn[0]), backend.upload(drawn[1]) if self.typed else None
        fitness = endless(self.search, len(genes))
        self.scorer = Scorer(self.search, self.settings.split, genes.shape[1], typed=self.typed)
        self.scorer.score(genes, types, fitness)
        if self.local_search:  # the scores before it leave a plan, however soon the time is up
            self.scorer.collect()
            if self.search.progress.has_time():
                self.improve(genes, types, FIRST_EFFORT * customers)
                self.score(genes, types, fitness)
        self.scorer.least = math.inf, self.search.progress.iteration
        self.settle(
            *(
                None if rows is None else repeated(self.search, rows, self.settings.population)
                for rows in (genes, types, fitness)
            )
        )

    def settle(self, genes: Array, types: Array | None, fitness: Array) -> None:
        xp, shape = self.backend.xp, (self.child_count, genes.shape[1])
        self.genes, self.types, self.fitness, self.width = genes, types, fitness, shape[1]
        self.children = xp.empty(shape, "int32")
        self.child_types = None if types is None else xp.empty(shape, "int32")

    def restore(self, genes: start.Rows, types: start.Rows | None) -> None:
        """Take a saved population. Scoring it again checks every row."""
        backend = self.backend
        self.check_memory(genes.shape[1])
        expect(genes.min() >= 0 and genes.shape[1] >= len(self.search.instance.customers), "the population")
        expect(
            self.settings.split == "marked" or genes.shape[1] == len(self.search.instance.customers), "the population"
        )
        types = backend.upload(checked("the types", types, np.int32, *genes.shape)) if self.typed else None
        self.settle(backend.upload(genes), types, endless(self.search, len(genes)))
        self.scorer = Scorer(self.search, self.settings.split, genes.shape[1], typed=self.typed)
        with scoring_a_state():
            self.scorer.score(self.genes, types, self.fitness, trusted=False)

    def admit(self, plan: Plan) -> None:
        """Put a plan in the place of the least fit row. Marked rows grow if it has more routes than they can hold."""
        backend, customers = self.backend, len(self.search.instance.customers)
        if self.settings.split == "marked" and (width := customers + len(plan.routes) - 1) > self.width:
            self.widen(width)
        genes, types = start.as_chromosomes(*start.of_plan(self.search, plan), self.width - customers)
        row = slice(worst := int(backend.download(self.fitness).argmax()), worst + 1)
        scores = score(backend, self.search.instance, self.settings.split, genes, types if self.typed else None)
        for held, values in ((self.fitness, scores.measures[0]), (self.genes, genes), (self.types, types)):
            if held is not None:
                backend.xp.copyto(held[row], backend.upload(values))

    def widen(self, width: int) -> None:
        backend, least = self.backend, self.scorer.least
        self.check_memory(width)
        genes, types = (
            None if rows is None else backend.upload(np.pad(backend.download(rows), ((0, 0), (0, width - self.width))))
            for rows in (self.genes, self.types)
        )
        self.settle(genes, types, self.fitness)
        self.scorer = Scorer(self.search, self.settings.split, width, typed=self.typed)
        self.scorer.least = least

    def fittest(self) -> Candidate:
        search, split, download = self.search, self.settings.split, self.backend.download
        row = slice(first := int(download(self.fitness).argmin()), first + 1)
        genes, types = download(self.genes[row]).copy(), download(self.types[row]).copy() if self.typed else None
        plan = functools.partial(
            search.evaluator.decode, genes[0], split=split, types=None if types is None else types[0]
        )
        return Candidate.in_row(named(self.backend, score(self.backend, search.instance, split, genes, types)), plan)

    def parent_reach(self) -> int:
        """Improved rows would soon be alike, so at first each is its own child's parent, and only mates are shared."""
        if not self.settings.improves:
            return self.reach
        return int(self.search.progress.done**TAKEOVER * (self.settings.population // 2 + 1))

    def job(self, generation: int) -> Generation:
        settings = self.settings
        return Generation(
            genes=self.genes,
            types=self.types,
            mate_genes=self.genes,
            mate_types=self.types,
            children=self.children,
            child_types=self.child_types,
            parents=self.parents,
            mates=self.mates,
            neighbours=self.neighbours,
            neighbour_count=self.neighbours.shape[1],
            seed=self.search.seed,
            generation=generation,
            first=0,
            rows=self.child_count,
            width=self.width,
            crossover=CROSSOVERS.index(settings.crossover),
            crossover_chance=round(settings.crossover_rate * CERTAIN),
            mutation_chance=round(settings.mutation_rate * CERTAIN),
            paired=settings.breeders is not None,
            no_copies=settings.breeders is None,  # on the ring, a copy could never survive
            rivals=self.rivals,
            fitness=self.fitness,
            child_fitness=self.child_fitness,
            next_fitness=self.next_fitness,
            population=settings.population,
            tournament=settings.tournament,
            reach=self.reach,
            parent_reach=self.parent_reach(),
        )

    def breed(self, generation: int) -> None:
        job, backend = self.job(generation), self.backend
        if self.settings.breeders:
            job.rivals = self.rivals = backend.ranked(self.fitness)[: self.child_count]
            backend.launch("pair_off", job)

        def work(first: int, last: int) -> None:
            piece = replace(job, first=first, rows=last - first)
            if not self.settings.breeders:
                backend.launch("choose_parents", piece)
            launch_breed(backend, piece)

        backend.spread("breed", self.child_count, self.width, work)
        if self.settings.split == "marked":
            mend_shipments(backend, self.children, self.child_types)

    def improve(
        self,
        genes: Array,
        types: Array | None,
        iterations: int,
        temperature: float | None = None,
        focus: Focus = EVERYWHERE,
    ) -> None:
        if self.local_search:
            progress, seed = self.search.progress, (self.search.seed + self.search.progress.iteration) % 2**64
            progress.evaluations += self.local_search.improve(
                genes, types, self.settings.split, iterations, seed,
                seconds=progress.time_limit - progress.time, report=progress.has_time,
                temperature=temperature, focus=focus,
            )  # fmt: skip

    def anneal(self, share: float) -> None:
        """Each row wanders on, in a cooling of which this share is done."""
        customers = len(self.search.instance.customers)
        hot = first_temperature(ANNEALING_EFFORT * (self.search.progress.iteration - 1) / (share or 1))
        hot = WARM if self.search.initial else hot
        self.improve(self.genes, self.types, ANNEALING_EFFORT * customers, temperature=hot * (ANNEALED / hot) ** share)
        self.score(self.genes, self.types, self.fitness)

    def score(self, genes: Array, types: Array | None, fitness: Array) -> bool:
        """What a local search has found is scored even if the time is up."""
        return self.scorer.score(genes, types, fitness, timed=not self.local_search)

    def improve_children(self) -> None:
        iterations = min(CHILD_ITERATIONS, FIRST_EFFORT * len(self.search.instance.customers))
        self.improve(self.children, self.child_types, iterations, focus=Focus(self.genes, self.parents, SURROUNDINGS))

    def score_children(self) -> bool:
        return self.score(self.children, self.child_types, self.child_fitness)

    def survive(self) -> None:
        job, backend = self.job(self.search.progress.iteration), self.backend
        backend.xp.copyto(self.next_fitness, self.fitness)

        def work(first: int, last: int) -> None:
            backend.launch("survive", replace(job, first=first, rows=last - first))

        backend.spread("survive", self.child_count, self.width, work)
        self.fitness, self.next_fitness = self.next_fitness, self.fitness
