"""What a search gives."""

from dataclasses import dataclass, field

from gpu_tdvrp.evaluation.replay.replay import Replay
from gpu_tdvrp.io.reports.notebook import summary_html
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Schedule, Violation
from gpu_tdvrp.search.progress import Improvement


@dataclass(frozen=True)
class Result:
    """The best plan of a search. `runtime` is in seconds, without compiling."""

    plan: Plan = field(repr=False)
    schedule: Schedule = field(repr=False)
    cost: float
    feasible: bool
    proven: bool
    runtime: float
    evaluations: int
    iterations: int
    backend: str
    history: tuple[Improvement, ...] = field(repr=False)
    causes: tuple[Violation, ...] = field(repr=False)
    replay: Replay | None = field(default=None, repr=False, compare=False)
    """Of the plan, if there were scenarios. `cost` and `feasible` are under the instance's own traffic."""

    def _repr_html_(self) -> str:
        """For a notebook."""
        search = f"{'Proved' if self.proven else 'Searched'} in {self.runtime:.1f} s on {self.backend.upper()}"
        return summary_html(self.schedule, search)
