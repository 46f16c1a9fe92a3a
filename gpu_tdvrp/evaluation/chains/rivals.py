"""The choice among a round's rivals. It is made on the back end, so only the winners' plans come to the host."""

import math
from collections.abc import Sequence

import numpy as np

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.ruin_recreate.records import NOBODY, Visit, Winners
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.visits import Visits


class Rivals:
    def __init__(self, backend: Backend, tasks: Sequence[Task], work: Work) -> None:
        self.backend, self.tasks, self.count = backend, tasks, max(len(tasks), work.chains)
        sizes, weights = [len(task.visits) for task in tasks], [task.load_weight for task in tasks]
        self.width, nobody = max(sizes), (math.inf, NOBODY, -1)
        winners = make_records(
            Winners, "float64", len(tasks), last=nobody, best=nobody, first_weight=weights, size=sizes
        )
        # The fields of the kernels' `Choosing` record.
        self.job = {name: backend.empty(Visit, len(tasks) * self.width) for name in work.plans} | {
            "winners": backend.upload(winners),
            "rows": len(tasks),
            "width": self.width,
            "found": work.fields["found"],
        }

    def enter(self, chains: Array, first: int, count: int) -> None:
        """Compare so many chains that have ended, numbered from `first` on, with the winners so far."""
        self.backend.launch("choose_rivals", chains=chains, first=first, chain_count=count, **self.job)

    def outcomes(self) -> list[Outcome]:
        """One for each task, once all chains have been entered."""
        self.backend.wait()
        winners = self.backend.download(self.job["winners"])
        columns = winners[["last_weight", "best", "all_iterations", "most_iterations"]].tolist()
        return [
            Outcome(last, weight, best if fitness < math.inf else task.visits, (bool(fails), fitness), most, total)
            for task, last, best, (weight, (fitness, fails, _), total, most) in zip(
                self.tasks, self.plans("lasts"), self.plans("bests"), columns, strict=True
            )
        ]

    def plans(self, name: str) -> list[Visits]:
        """Each is a copy, so that a plan that is kept does not keep all the others."""
        if name not in self.job:
            return [task.visits for task in self.tasks]
        visits = self.backend.download(self.job[name])
        rows = visits.view(np.uint8).reshape(len(self.tasks), -1)  # NumPy is slow to copy records
        return [row[: task.visits.nbytes].copy().view(visits.dtype) for task, row in zip(self.tasks, rows, strict=True)]
