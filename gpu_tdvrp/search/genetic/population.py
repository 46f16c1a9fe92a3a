"""A population on the back end, and the kernels that take it through a generation."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.dialect.records import CERTAIN
from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.evaluation.chains.rows import WARM, RowSearch, first_temperature
from gpu_tdvrp.evaluation.operators import breeding_fields, launch_breed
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


class Rules(NamedTuple):
    population: int
    breeders: int | None
    """So many of the fittest rows breed in pairs. With `None`, every row gets a child."""
    split: str
    tournament: int
    crossover: str
    crossover_rate: float
    mutation: str
    mutation_rate: float
    improves: bool


class Population:
    def __init__(self, search: Search, rules: Rules) -> None:
        self.search, self.rules, self.backend = search, rules, search.backend
        xp, rows = self.backend.xp, rules.population
        self.child_count = rules.breeders or rows
        self.typed = len(search.instance.fleet) > 1 or has_optional(search.instance)
        self.check_memory(len(search.instance.customers))
        self.local_search = RowSearch(search.instance, self.backend) if rules.improves else None
        # The fields of the kernels' `Generation` record.
        self.job: dict[str, Any] = {
            **{name: xp.empty(self.child_count, "int32") for name in ("rivals", "parents", "mates")},
            "next_fitness": xp.empty(rows, self.backend.real),
            "child_fitness": xp.empty(self.child_count, self.backend.real),
            **breeding_fields(self.backend, rules.mutation),
            "seed": search.seed,
            "population": rows,
            "tournament": rules.tournament,
            "reach": 0 if rules.breeders else min(REACH, rows // 8),
            "crossover_chance": round(rules.crossover_rate * CERTAIN),
            "mutation_chance": round(rules.mutation_rate * CERTAIN),
            "paired": rules.breeders is not None,
            "no_copies": rules.breeders is None,  # on the ring, a copy could never survive
            "crossover": CROSSOVERS.index(rules.crossover),
        }

    def check_memory(self, width: int) -> None:
        rows = self.rules.population
        needed = 4 * width * (1 + self.typed) * (rows + self.child_count) + 48 * rows
        self.backend.require_memory(f"a population of {rows:,} and its children", needed, "Use a smaller population.")

    def fill(self, how: str, rng: np.random.Generator, initial: Plan | None) -> None:
        """Fill the population afresh. There may be fewer chromosomes than rows: then each stands in many."""
        job, backend = self.job, self.backend
        job.update(dict.fromkeys(("genes", "types", "children", "child_types")))
        drawn: tuple[start.Rows, ...] = start.draw(
            self.search, how, self.rules.population, self.rules.split, rng, initial
        )
        customers = len(self.search.instance.customers)
        if self.rules.improves and self.rules.split == "marked":
            drawn = tuple(np.pad(rows, ((0, 0), (0, customers // CUSTOMERS_PER_SPARE_ROUTE))) for rows in drawn)
        self.check_memory(drawn[0].shape[1])
        genes, types = backend.upload(drawn[0]), backend.upload(drawn[1]) if self.typed else None
        fitness = endless(self.search, len(genes))
        self.scorer = Scorer(self.search, self.rules.split, genes.shape[1], typed=self.typed)
        self.scorer.score(genes, types, fitness)
        if self.local_search:  # the scores before it leave a plan, however soon the time is up
            self.scorer.collect()
            self.improve(genes, types, FIRST_EFFORT * customers)
            self.score(genes, types, fitness)
        self.scorer.least = math.inf, self.search.progress.iteration
        self.settle(
            *(
                None if rows is None else repeated(self.search, rows, self.rules.population)
                for rows in (genes, types, fitness)
            )
        )

    def settle(self, genes: Array, types: Array | None, fitness: Array) -> None:
        xp, shape = self.backend.xp, (self.child_count, genes.shape[1])
        self.job.update(genes=genes, types=types, fitness=fitness, width=shape[1], children=xp.empty(shape, "int32"))
        self.job["child_types"] = None if types is None else xp.empty(shape, "int32")

    def restore(self, genes: start.Rows, types: start.Rows | None) -> None:
        """Take a saved population. Scoring it again checks every row."""
        backend = self.backend
        self.check_memory(genes.shape[1])
        expect(genes.min() >= 0 and genes.shape[1] >= len(self.search.instance.customers), "the population")
        expect(self.rules.split == "marked" or genes.shape[1] == len(self.search.instance.customers), "the population")
        types = backend.upload(checked("the types", types, np.int32, *genes.shape)) if self.typed else None
        self.settle(backend.upload(genes), types, endless(self.search, len(genes)))
        self.scorer = Scorer(self.search, self.rules.split, genes.shape[1], typed=self.typed)
        with scoring_a_state():
            self.scorer.score(self.job["genes"], types, self.job["fitness"], trusted=False)

    def admit(self, plan: Plan) -> None:
        """Put a plan in the place of the least fit row. Marked rows grow if it has more routes than they can hold."""
        job, backend, customers = self.job, self.backend, len(self.search.instance.customers)
        if self.rules.split == "marked" and (width := customers + len(plan.routes) - 1) > job["width"]:
            self.widen(width)
        genes, types = start.as_chromosomes(*start.of_plan(self.search, plan), job["width"] - customers)
        row = slice(worst := int(backend.download(job["fitness"]).argmax()), worst + 1)
        scores = score(backend, self.search.instance, self.rules.split, genes, types if self.typed else None)
        for name, values in (("fitness", scores.measures[0]), ("genes", genes), ("types", types))[: 2 + self.typed]:
            backend.xp.copyto(job[name][row], backend.upload(values))

    def widen(self, width: int) -> None:
        job, backend, least = self.job, self.backend, self.scorer.least
        self.check_memory(width)
        genes, types = (
            None
            if rows is None
            else backend.upload(np.pad(backend.download(rows), ((0, 0), (0, width - job["width"]))))
            for rows in (job["genes"], job["types"])
        )
        self.settle(genes, types, job["fitness"])
        self.scorer = Scorer(self.search, self.rules.split, width, typed=self.typed)
        self.scorer.least = least

    def fittest(self) -> Candidate:
        job, search, split, download = self.job, self.search, self.rules.split, self.backend.download
        row = slice(first := int(download(job["fitness"]).argmin()), first + 1)
        genes, types = download(job["genes"][row]).copy(), download(job["types"][row]).copy() if self.typed else None
        plan = functools.partial(
            search.evaluator.decode, genes[0], split=split, types=None if types is None else types[0]
        )
        return Candidate.in_row(named(score(self.backend, search.instance, split, genes, types)), plan)

    def parent_reach(self) -> int:
        """Improved rows would soon be alike, so at first each is its own child's parent, and only mates are shared."""
        if not self.rules.improves:
            return int(self.job["reach"])
        return int(self.search.progress.done**TAKEOVER * (self.rules.population // 2 + 1))

    def breed(self, generation: int) -> None:
        job, backend = self.job, self.backend
        job.update(
            generation=generation, mate_genes=job["genes"], mate_types=job["types"], parent_reach=self.parent_reach()
        )
        if self.rules.breeders:
            job["rivals"] = backend.ranked(job["fitness"])[: self.child_count]
            backend.launch("pair_off", rows=self.child_count, **job)

        def work(first: int, last: int) -> None:
            if not self.rules.breeders:
                backend.launch("choose_parents", first=first, rows=last - first, **job)
            launch_breed(backend, first, last, job)

        backend.spread("breed", self.child_count, job["width"], work)

    def improve(self, genes: Array, types: Array | None, iterations: int, **options: Any) -> None:
        if self.local_search:
            progress, seed = self.search.progress, (self.search.seed + self.search.progress.iteration) % 2**64
            limits: dict[str, Any] = {"seconds": progress.time_limit - progress.time, "report": progress.has_time}
            progress.evaluations += self.local_search.improve(
                genes, types, self.rules.split, iterations, seed, **limits, **options
            )

    def anneal(self, share: float) -> None:
        """Each row wanders on, in a cooling of which this share is done."""
        job, customers = self.job, len(self.search.instance.customers)
        hot = first_temperature(ANNEALING_EFFORT * (self.search.progress.iteration - 1) / (share or 1))
        hot = WARM if self.search.initial else hot
        self.improve(
            job["genes"], job["types"], ANNEALING_EFFORT * customers, temperature=hot * (ANNEALED / hot) ** share
        )
        self.score(job["genes"], job["types"], job["fitness"])

    def score(self, genes: Array, types: Array | None, fitness: Array) -> bool:
        """What a local search has found is scored even if the time is up."""
        return self.scorer.score(genes, types, fitness, timed=not self.local_search)

    def improve_children(self) -> None:
        job, iterations = self.job, min(CHILD_ITERATIONS, FIRST_EFFORT * len(self.search.instance.customers))
        focus = {"parent_genes": job["genes"], "parents": job["parents"], "surroundings": SURROUNDINGS}
        self.improve(job["children"], job["child_types"], iterations, **focus)

    def score_children(self) -> bool:
        return self.score(self.job["children"], self.job["child_types"], self.job["child_fitness"])

    def survive(self) -> None:
        job, backend = self.job, self.backend
        backend.xp.copyto(job["next_fitness"], job["fitness"])

        def work(first: int, last: int) -> None:
            backend.launch("survive", first=first, rows=last - first, **job)

        backend.spread("survive", self.child_count, job["width"], work)
        job["fitness"], job["next_fitness"] = job["next_fitness"], job["fitness"]
