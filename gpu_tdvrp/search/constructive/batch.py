"""The sequences that `constructive` changes side by side, with their types and their fitness, on the back end."""

from typing import Any

import numpy as np

from cpu_fallback.searches.records import CHANGES
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.penalties import cost_bound
from gpu_tdvrp.search.bursts import Scorer, endless, repeated
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.sequence import Rows, usable_types

HELD = ("genes", "types", "fitness")


class Batch:
    def __init__(self, search: Search, genes: Rows, types: Rows, rows: int, *, trusted: bool = True) -> None:
        """There may be fewer sequences than rows: then each stands in many."""
        self.search, self.backend, instance, width = search, search.backend, search.instance, genes.shape[1]
        self.scorer, upload = Scorer(search, "first-fit", width, typed=True), search.backend.upload
        held = upload(genes), upload(types), endless(search, len(genes))
        self.scorer.score(*held, trusted=trusted)
        opens, closes = np.array(list(map(hours_of, (*instance.depots, *instance.customers))), float).T
        # The fields of the kernels' `Changing` record.
        self.job: dict[str, Any] = {
            **{name: repeated(search, array, rows) for name, array in zip(HELD, held, strict=True)},
            **{
                f"changed_{name}": self.backend.xp.empty((rows, *array.shape[1:]), array.dtype)
                for name, array in zip(HELD, held, strict=True)
            },
            "usable": upload(usable := usable_types(instance)),
            "usable_count": len(usable),
            "opens": upload(opens),
            "closes": upload(closes),
            "incumbent": self.scorer.job["incumbent"],
            "costliest_stop": cost_bound(instance, search.backend.tables.scale) / width,
            "rows": rows,
            "width": width,
        }

    def try_changes(self, kind: str, rng: np.random.Generator, heat: float = 0) -> None:
        """One for each row."""
        job = self.job
        job.update(kind=CHANGES.index(kind), seed=rng.integers(2**63), heat=heat)
        self.backend.launch("change_rows", **job)
        if self.scorer.score(job["changed_genes"], job["changed_types"], job["changed_fitness"]):
            self.backend.launch("take_changes", **job)

    def on_host(self) -> list[Any]:
        return [self.backend.download(self.job[name]) for name in HELD]

    def cull(self) -> None:
        """Only the fitness comes to the host, to be sorted."""
        ranking = self.backend.download(self.job["fitness"]).argsort(kind="stable").astype(np.int32)
        self.backend.launch("cull_rows", ranking=self.backend.upload(ranking), **self.job)

    def admit(self, genes: Rows, types: Rows) -> None:
        """Put one row in the place of the least fit."""
        job, backend = self.job, self.backend
        row = slice(worst := int(backend.download(job["fitness"]).argmax()), worst + 1)
        for name, values in (("genes", genes), ("types", types)):
            backend.xp.copyto(job[name][row], backend.upload(values))
        self.scorer.score(job["genes"][row], job["types"][row], job["fitness"][row], trusted=False)
