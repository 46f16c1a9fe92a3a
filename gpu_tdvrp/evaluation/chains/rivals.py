"""The choice among a round's rivals. It is made on the back end, so only the winners' plans come to the host."""

import math
from collections.abc import Sequence

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.ruin_recreate.records import NOBODY, Choosing, Winners
from cpu_fallback.solutions.records import Visit
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.evaluation.chains.tasks import BOTH_PLANS, Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.visits import Visits, copy_of


class Rivals:
    def __init__(self, backend: Backend, tasks: Sequence[Task], work: Work) -> None:
        self.backend, self.tasks, self.count = backend, tasks, max(len(tasks), work.chains)
        sizes, weights = [len(task.visits) for task in tasks], [task.load_weight for task in tasks]
        self.width, nobody = max(sizes), (math.inf, NOBODY, -1)
        winners = make_records(
            Winners, "float64", len(tasks), last=nobody, best=nobody, first_weight=weights, size=sizes
        )
        self.winners, self.found = backend.upload(winners), work.mode.found
        self.lasts, self.bests = (
            backend.empty(Visit, len(tasks) * self.width) if name in work.plans else None for name in BOTH_PLANS
        )

    def enter(self, chains: Array, first: int, count: int) -> None:
        """Compare so many chains that have ended, numbered from `first` on, with the winners so far."""
        job = Choosing(
            chains=chains,
            winners=self.winners,
            lasts=self.lasts,
            bests=self.bests,
            first=first,
            chain_count=count,
            rows=len(self.tasks),
            width=self.width,
            found=self.found,
        )
        self.backend.launch("choose_rivals", job)

    def outcomes(self) -> list[Outcome]:
        """One for each task, once all chains have been entered."""
        self.backend.wait()
        winners = self.backend.download(self.winners)
        columns = winners[["last_weight", "best", "all_iterations", "most_iterations"]].tolist()
        return [
            Outcome(last, weight, best if fitness < math.inf else task.visits, (bool(fails), fitness), most, total)
            for task, last, best, (weight, (fitness, fails, _), total, most) in zip(
                self.tasks, self.plans(self.lasts), self.plans(self.bests), columns, strict=True
            )
        ]

    def plans(self, kept: Array | None) -> list[Visits]:
        """Each task's plan out of these. It is a copy, so that a plan that is kept does not keep all the others."""
        if kept is None:
            return [task.visits for task in self.tasks]
        rows = self.backend.download(kept).reshape(len(self.tasks), -1)
        return [copy_of(row, len(task.visits)) for task, row in zip(self.tasks, rows, strict=True)]
