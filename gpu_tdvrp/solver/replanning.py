"""Planning a day again from some time on."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.evaluation.day.driving import driven
from gpu_tdvrp.model.day.past import TOLERANCE, vehicles_named
from gpu_tdvrp.model.day.rest import Rest
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.plan import Past, Plan, checked_plan
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.model.text import time_text
from gpu_tdvrp.search.causes import warn_of_risks
from gpu_tdvrp.solver.bound import search_rest, with_plan
from gpu_tdvrp.solver.options import Options
from gpu_tdvrp.solver.result import Result

HASTE = 3
"""Vehicles wait for the answer, so the default time limit is that of `solve` for the open orders, divided by this."""


def replan(
    instance: Instance,
    plan: Plan,
    *,
    now: float,
    done: Mapping[int, float] | None = None,
    broken: str | Iterable[str] = (),
    **options: Any,
) -> Result:
    """Plan the day again from `now`, and give all of it. See `docs/day.md`.

    `instance` is the day as it is now known, and `plan` is the one being driven, in its numbers. `done` tells for some
    customers when they were really left, and `broken` names vehicles that have stopped. The `options` are those of
    `solve`, and `plan` takes the place of its `initial`.
    """
    began, checked = time.perf_counter(), Options.of(options)
    check_instance(instance)
    checked.require_default("replan")
    evaluator, plan = checked.evaluator_of(instance), checked_plan(plan, instance)
    planned = driven(evaluator._exact, instance, plan) if plan.past else evaluator.schedule(plan)
    so_far = driven(evaluator._exact, instance, replace(planned.plan, past=past_of(planned, now, done, broken)))
    checked.heeds_preferences(instance)
    rest = Rest(so_far, checked.locked_in(instance), checked.change_cost)
    checked = checked.with_limit(len(rest.orders.open) / HASTE)
    result = search_rest(checked, evaluator, rest, began + sum(evaluator._backend.compile_times))
    if (
        checked.scenarios is None
        and so_far.feasible
        and (not result.feasible or so_far.fitness < result.schedule.fitness)
    ):
        result = with_plan(result, checked, evaluator, so_far.plan)
    warn_of_risks(result.schedule)
    return result


def past_of(planned: Schedule, now: float, done: Mapping[int, float] | None, broken: str | Iterable[str]) -> Past:
    """What the user says, with what an earlier past has said."""
    names = [broken] if isinstance(broken, str) else sorted(broken) if isinstance(broken, set) else broken
    new = Past(now, {} if done is None else done, names)  # type: ignore[arg-type]
    old = planned.past or Past(new.now)
    if new.now < old.now - TOLERANCE:
        times = (time_text(planned.instance, own.now) for own in (new, old))
        raise InputError("now is {}, but the plan was made at {}, and its past cannot be undone.".format(*times))
    with at("broken"):
        found = vehicles_named(planned, new.broken)
    again = [name for k, name in enumerate(found) if name.startswith("type ") or name not in (*old.broken, *found[:k])]
    return Past(new.now, {**old.done, **new.done}, [*old.broken, *again], old.idle)
