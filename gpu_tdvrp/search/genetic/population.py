"""A population on the back end, and the kernels that take it through a generation."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.dialect.records import CERTAIN
from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.evaluation.scores import named
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search import start
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.neighbours import likely_successors
from gpu_tdvrp.search.progress import REPORT_EVERY, Candidate, rank
from gpu_tdvrp.search.states import checked, expect, scoring_a_state

REACH = 32
"""A row's parent, and the clones that keep its child out, are within so many rows of it."""
NEIGHBOURS, LONGEST_GRAFT = 24, 16


class Rules(NamedTuple):
    population: int
    breeders: int | None
    """So many of the fittest rows breed in pairs. With `None`, every row gets a child."""
    split: str
    tournament: int
    rsix: bool
    crossover_rate: float
    guided: bool
    mutation_rate: float


class Population:
    def __init__(self, search: Search, rules: Rules) -> None:
        self.search, self.rules, self.backend = search, rules, search.backend
        xp, rows = self.backend.xp, rules.population
        self.child_count = rules.breeders or rows
        self.typed = len(search.instance.fleet) > 1
        self.check_memory(len(search.instance.customers))
        self.pace = Pace()
        self.least, self.stale_generations = math.inf, 0
        neighbours = likely_successors(self.backend.tables, NEIGHBOURS if rules.guided else 0)
        # The fields of the kernels' `Generation` record.
        self.job: dict[str, Any] = {
            **{name: xp.empty(self.child_count, "int32") for name in ("rivals", "parents", "mates")},
            "fitness": xp.empty(rows, self.backend.real),
            "child_fitness": xp.empty(self.child_count, self.backend.real),
            "neighbours": self.backend.upload(neighbours),
            "neighbour_count": neighbours.shape[1],
            "seed": search.seed,
            "population": rows,
            "tournament": rules.tournament,
            "reach": 0 if rules.breeders else min(REACH, rows // 8),
            "crossover_chance": round(rules.crossover_rate * CERTAIN),
            "mutation_chance": round(rules.mutation_rate * CERTAIN),
            "longest_graft": LONGEST_GRAFT,
            "paired": rules.breeders is not None,
            "rsix": rules.rsix,
        }

    def check_memory(self, width: int) -> None:
        rows = self.rules.population
        needed = 4 * width * (1 + self.typed) * (rows + self.child_count) + 48 * rows
        self.backend.require_memory(f"a population of {rows:,} and its children", needed, "Use a smaller population.")

    def fill(self, how: str, rng: np.random.Generator, initial: Plan | None) -> None:
        """Fill the population afresh. There may be fewer chromosomes than rows: then each stands in many."""
        job, backend, xp = self.job, self.backend, self.backend.xp
        job.update(dict.fromkeys(("genes", "types", "children", "child_types")))
        drawn = start.draw(self.search, how, self.rules.population, self.rules.split, rng, initial)
        self.check_memory(drawn[0].shape[1])
        genes, types = backend.upload(drawn[0]), backend.upload(drawn[1]) if self.typed else None
        fitness = xp.full(len(genes), math.inf, backend.real)
        self.score(genes, types, fitness)

        copies = xp.arange(self.rules.population) % len(genes)
        self.settle(genes[copies], None if types is None else types[copies], fitness[copies])
        self.least, self.stale_generations = math.inf, 0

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
        genes = backend.upload(genes)
        with scoring_a_state():
            fitness = named(score(backend, self.search.instance, self.rules.split, genes, types)).fitness
        self.settle(genes, types, fitness.copy())

    def admit(self, plan: Plan) -> None:
        """Put a plan in the place of the least fit row. Marked rows grow if it has more routes than they can hold."""
        job, backend, customers = self.job, self.backend, len(self.search.instance.customers)
        if self.rules.split == "marked" and (width := customers + len(plan.routes) - 1) > job["width"]:
            self.check_memory(width)
            self.settle(self.widened(job["genes"], width), self.widened(job["types"], width), job["fitness"])
        genes, types = map(backend.upload, start.as_chromosomes(*start.of_plan(plan), job["width"] - customers))
        row = int(job["fitness"].argmax())
        job["fitness"][row : row + 1], _ = self.score_piece(genes, types if self.typed else None)
        for name, values in (("genes", genes), ("types", types))[: 1 + self.typed]:
            job[name][row : row + 1] = values

    def widened(self, rows: Array | None, width: int) -> Array | None:
        if rows is None:
            return None
        wider = self.backend.xp.full((len(rows), width), 0, "int32")
        wider[:, : rows.shape[1]] = rows
        return wider

    def fittest(self) -> Candidate:
        job = self.job
        row = slice(first := int(job["fitness"].argmin()), first + 1)
        return self.score_piece(job["genes"][row], job["types"][row] if self.typed else None)[1]

    def breed(self, generation: int) -> None:
        job, backend = self.job, self.backend
        job["generation"] = generation
        if self.rules.breeders:
            job["rivals"] = backend.xp.argsort(job["fitness"], kind="stable")[: self.child_count].astype("int32")
            backend.launch("pair_off", rows=self.child_count, **job)

        def work(first: int, last: int) -> None:
            if not self.rules.breeders:
                backend.launch("choose_parents", first=first, rows=last - first, **job)
            ints = 2 * job["width"] + 1 + backend.fields["nowhere"]
            backend.launch("breed", first=first, rows=last - first, ints=ints, **job)

        backend.spread("breed", self.child_count, job["width"], work)

    def score_children(self) -> bool:
        return self.score(self.job["children"], self.job["child_types"], self.job["child_fitness"])

    def survive(self) -> None:
        job = self.job
        fitness = job["fitness"].copy()

        def work(first: int, last: int) -> None:
            self.backend.launch("survive", first=first, rows=last - first, next_fitness=fitness, **job)

        self.backend.spread("survive", self.child_count, job["width"], work)
        job["fitness"], least = fitness, float(fitness.min())
        self.stale_generations = 0 if least < self.least else self.stale_generations + 1
        self.least = least

    def score(self, genes: Array, types: Array | None, fitness: Array) -> bool:
        """Fill in `fitness`, and offer the best row to the search. Tells whether there was time for all."""
        progress, first, bests = self.search.progress, 0, []

        def work(first: int, last: int) -> None:
            piece = slice(first, last)
            fitness[piece], best = self.score_piece(genes[piece], None if types is None else types[piece])
            bests.append(best)

        while first < len(genes) and progress.has_time():
            last = min(len(genes), first + max(self.pace.rows_in(REPORT_EVERY), self.backend.fewest_rows))
            self.pace.run(work, first, last)
            first = last
        progress.evaluations += first
        if bests:  # one offer for all pieces, whose sizes follow the clock and must not decide a near tie
            progress.offer(min(bests, key=lambda best: rank(best.feasible, best.fitness)))
        return first == len(genes)

    def score_piece(self, genes: Array, types: Array | None) -> tuple[Array, Candidate]:
        search, split = self.search, self.rules.split
        scores = named(score(self.backend, search.instance, split, genes, types))
        row = scores.best
        row_types = None if types is None else types[row].copy()
        plan = functools.partial(search.evaluator.decode, genes[row].copy(), split=split, types=row_types)
        return scores.fitness, Candidate.in_row(scores, plan)
