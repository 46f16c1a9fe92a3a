"""The sequences that `constructive` changes side by side, with their types and their fitness, on the back end."""

from dataclasses import replace
from typing import Any

import numpy as np

from cpu_fallback.searches.records import CHANGES, Changing
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.penalties import cost_bound
from gpu_tdvrp.search.bursts import Scorer, endless, repeated
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.sequence import Rows, usable_types


class Batch:
    def __init__(self, search: Search, genes: Rows, types: Rows, rows: int, *, trusted: bool = True) -> None:
        """There may be fewer sequences than rows: then each stands in many."""
        self.search, self.backend, instance, width = search, search.backend, search.instance, genes.shape[1]
        self.scorer, upload = Scorer(search, "first-fit", width, typed=True), search.backend.upload
        given = upload(genes), upload(types), endless(search, len(genes))
        self.scorer.score(*given, trusted=trusted)
        self.genes, self.types, self.fitness = (repeated(search, array, rows) for array in given)
        opens, closes = np.array(list(map(hours_of, (*instance.depots, *instance.customers))), float).T
        usable, xp = usable_types(instance), self.backend.xp
        self.job = Changing(
            genes=self.genes,
            types=self.types,
            fitness=self.fitness,
            changed_genes=xp.empty((rows, width), "int32"),
            changed_types=xp.empty((rows, width), "int32"),
            changed_fitness=xp.empty(rows, self.fitness.dtype),
            usable=upload(usable),
            usable_count=len(usable),
            opens=upload(opens),
            closes=upload(closes),
            incumbent=self.scorer.incumbent,
            costliest_stop=cost_bound(instance, search.backend.tables.scale) / width,
            seed=0,
            heat=0,
            kind=0,
            rows=rows,
            width=width,
        )

    def try_changes(self, kind: str, rng: np.random.Generator, heat: float = 0) -> None:
        """Try one change of each row."""
        job = self.job
        job.kind, job.seed, job.heat = CHANGES.index(kind), rng.integers(2**63), heat
        self.backend.launch("change_rows", job)
        if self.scorer.score(job.changed_genes, job.changed_types, job.changed_fitness):
            self.backend.launch("take_changes", job)

    def on_host(self) -> list[Any]:
        return [self.backend.download(array) for array in (self.genes, self.types, self.fitness)]

    def cull(self) -> None:
        """Replace the least fit rows by the fittest. Only the fitness comes to the host, to be sorted."""
        ranking = self.backend.download(self.fitness).argsort(kind="stable").astype(np.int32)
        self.backend.launch("cull_rows", replace(self.job, ranking=self.backend.upload(ranking)))

    def admit(self, genes: Rows, types: Rows) -> None:
        """Put one row in the place of the least fit."""
        backend = self.backend
        row = slice(worst := int(backend.download(self.fitness).argmax()), worst + 1)
        for held, values in ((self.genes, genes), (self.types, types)):
            backend.xp.copyto(held[row], backend.upload(values))
        self.scorer.score(self.genes[row], self.types[row], self.fitness[row], trusted=False)
