"""`Evaluator.replay` and its result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpu_fallback.replay.records import DAY_SUMS
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.day.driving import driven
from gpu_tdvrp.evaluation.population import as_rows
from gpu_tdvrp.evaluation.replay.ahead import ahead_of, fixed_stops
from gpu_tdvrp.evaluation.replay.replayer import Replayer, Results
from gpu_tdvrp.evaluation.replay.settled import SettledPlans, of_plans, of_rows
from gpu_tdvrp.evaluation.scores import Flags, Integers, Reals
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.day.violations import violations_ahead
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, checked_plan
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.schedule import lateness_at

SUMS = ("cost", "duration", "lateness", "overtime")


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
        if any(isinstance(plan, Plan) and plan.past for plan in plans):
            return stacked([replay_from_now(backend, instance, plan, scenarios) for plan in plans])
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
        **{name: whole.layer(name) for name in SUMS},
        late_stops=whole.late_stops,
        feasible=whole.feasible,
        on_time=on_time if xp is np else backend.upload(on_time),
        measures={own.name: whole.sums[layer] for layer, own in enumerate(backend.tables.measures, len(DAY_SUMS))},
    )


def replay_from_now(backend: Backend, instance: Instance, plan: Plan, scenarios: Scenarios) -> Replay:
    """One plan. If it has a past, that is the same on every day, and only what follows it can be infeasible."""
    if not checked_plan(plan, instance).past:
        return replay(backend, instance, plan, scenarios, "feasible", None)
    schedule, zeros = driven(backend, instance, plan), np.zeros((1, len(scenarios)))
    ahead, on_time = ahead_of(backend, schedule, scenarios), np.ones((1, backend.fields["nowhere"]))
    late = [stop.customer for stop in fixed_stops(schedule, ahead) if lateness_at(instance, stop)]
    sums = {name: zeros + getattr(schedule, name) for name in SUMS}
    measures = {name: zeros + value for name, value in schedule.measures.items()}
    on_time[0, late], late_stops, faults = 0, zeros.astype(np.int32) + len(late), violations_ahead(schedule)
    feasible = np.full(zeros.shape, not faults)
    if ahead:
        with ahead.backend.active():
            own = replay(ahead.backend, ahead.schedule.instance, ahead.schedule.plan, ahead.scenarios, "feasible", None)
        sums = {name: whole + getattr(own, name) - getattr(ahead.schedule, name) for name, whole in sums.items()}
        measures = {
            name: whole + own.measures[name] - ahead.schedule.measures[name] for name, whole in measures.items()
        }
        on_time[0, list(ahead.customers.values())] = own.on_time[0, list(ahead.customers)]
        late_stops += own.late_stops
        feasible = own.feasible & (len(faults) <= len(ahead.schedule.violations))  # the others are those of fixed stops
    return Replay(**sums, late_stops=late_stops, feasible=feasible, on_time=on_time, measures=measures)


def stacked(parts: Sequence[Replay]) -> Replay:
    arrays = {name: np.concatenate([vars(own)[name] for own in parts]) for name in vars(parts[0]) if name != "measures"}
    return Replay(**arrays, measures={k: np.concatenate([own.measures[k] for own in parts]) for k in parts[0].measures})
