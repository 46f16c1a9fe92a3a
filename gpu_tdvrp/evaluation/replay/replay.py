"""`Evaluator.replay` and its result."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpu_fallback.replay.records import DAY_SUMS
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.population import as_rows
from gpu_tdvrp.evaluation.replay.replayer import Replayer, Results
from gpu_tdvrp.evaluation.replay.settled import SettledPlans, of_plans, of_rows
from gpu_tdvrp.evaluation.scores import Flags, Integers, Reals
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.scenarios import Scenarios


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """An entry for each plan and scenario, as `schedule` gives it for that plan on that day."""

    cost: Reals
    duration: Reals
    lateness: Reals
    overtime: Reals
    late_stops: Integers
    feasible: Flags
    on_time: Reals
    """For each plan and node, the share of scenarios in which its service starts by its last deadline."""
    measures: dict[str, Reals] = field(default_factory=dict)
    """Each of a user's measures, by its name."""

    def __len__(self) -> int:
        return len(self.cost)

    def __repr__(self) -> str:
        return f"<Replay: plans={len(self):,}, scenarios={self.cost.shape[1]:,}>"


def replay(backend: Backend, instance: Instance, plans: Any, scenarios: Scenarios, split: str, types: Any) -> Replay:
    """The results are on the device if a population is."""
    replayer, plans = Replayer(backend, instance, scenarios), [plans] if isinstance(plans, Plan) else plans
    if isinstance(plans, list | tuple) and (not plans or any(isinstance(plan, Plan) for plan in plans)):
        if types is not None:
            raise InputError("types is for a population; a plan's routes have their own.")
        return gathered(replayer, of_plans(backend, instance, plans), len(plans), np)
    genes, types = as_rows(backend, instance, plans, types, split == "marked")
    xp = np if isinstance(genes, np.ndarray) else backend.xp
    return gathered(replayer, of_rows(backend, instance, split, genes, types), len(genes), xp)


def gathered(replayer: Replayer, pieces: Iterable[SettledPlans], count: int, xp: Any) -> Replay:
    """The results of so many plans, as arrays of `xp`."""
    backend, days, nodes, first = replayer.backend, replayer.days, replayer.backend.fields["nowhere"], 0
    require_memory(f"the shares of {count:,} plans on time", 8 * count * nodes, "Use fewer.")
    whole, on_time = replayer.room(xp, count, days), np.ones((count, nodes))
    for plans in pieces:
        rows = slice(first, first := first + len(plans.prizes))
        late_days = replayer.drive(plans, Results(*(array[..., rows, :] for array in whole)))
        late = np.flatnonzero(late_days)  # of a customer's several visits, the worst counts
        np.minimum.at(on_time[rows], (plans.owners[late], plans.destinations[late]), (days - late_days[late]) / days)
    return Replay(
        **{name: whole.layer(name) for name in ("cost", "duration", "lateness", "overtime")},
        late_stops=whole.late_stops,
        feasible=whole.feasible,
        on_time=on_time if xp is np else backend.upload(on_time),
        measures={own.name: whole.sums[layer] for layer, own in enumerate(backend.tables.measures, len(DAY_SUMS))},
    )
