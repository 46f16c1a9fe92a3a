"""One call from an instance to a plan."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from gpu_tdvrp.choices import MethodName
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.day.rest import Rest
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.search.causes import warn_of_risks, warn_of_unservable
from gpu_tdvrp.search.method import Method
from gpu_tdvrp.search.progress import Status
from gpu_tdvrp.solver.bound import search_rest
from gpu_tdvrp.solver.options import Options
from gpu_tdvrp.solver.result import Result
from gpu_tdvrp.solver.searching import search_with


def solve(
    instance: Instance,
    *,
    method: MethodName | Method = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    penalties: Penalties | None = None,
    initial: Plan | None = None,
    on_progress: Callable[[Status], object] | None = None,
    checkpoint: FilePath | None = None,
    cluster: Any = None,
    target: float | None = None,
    patience: float | None = None,
    measures: Measure | Sequence[Measure] = (),
    scenarios: Scenarios | None = None,
    on_time: float | None = None,
    locked: Iterable[int] = (),
    change_cost: float = 0.0,
) -> Result:
    """Search until either limit is reached. The plan is never worse than `initial`.

    With neither limit, a `paper()` preset runs its published iterations, `exact` a minute, and any other
    method a second for every ten customers, from 1 to 60. It also stops at a feasible plan that costs `target` or less,
    and after `patience` seconds with no better plan. `measures` are a user's own costs and limits.

    With `scenarios` it seeks the least mean cost over those, with each stop on time in the share `on_time` of them.

    The `locked` customers stay on their vehicles in `initial`, and in their order there. The search charges
    `change_cost` for each stop that leaves its vehicle in `initial`, or else its `preferred_vehicle`.
    `on_progress` is called about ten times a second. Whatever ends a search early, such as Ctrl-C or a full disk,
    its exception carries the best so far as its `result`, if there is one.

    `checkpoint` is a file to save to, and to resume from; the limits are then for all parts of the run together.
    `cluster` is a Dask client, a scheduler's address or "local". `backend` and `threads` are then for each worker.
    """
    given = {name: value for name, value in locals().items() if name not in ("instance", "initial")}
    began, options = time.perf_counter(), Options(**given)
    check_instance(instance)
    options, log = options.with_limit(len(instance.customers)), logging.getLogger(__name__)
    if isinstance(initial, Plan) and initial.past:
        log.warning("The starting plan has a past, which solve does not keep. replan does.")
        initial = Plan(initial.routes)
    prefers = options.heeds_preferences(instance)
    if options.locked or options.change_cost:
        asked = "locked" if options.locked else "change_cost"
        options.require_default(asked)
        if initial is None and (options.locked or not prefers):
            raise InputError(f"{asked} needs an initial plan, which says what vehicle each stop has.")
        evaluator = options.evaluator_of(instance)
        rest = Rest(evaluator.schedule(initial or Plan([])), options.locked_in(instance), options.change_cost)
        result = search_rest(options, evaluator, rest, began + sum(evaluator._backend.compile_times))
    else:
        result = search_with(options, instance, initial, began)
    warn_of_unservable(result.causes)
    warn_of_risks(result.schedule)
    return result
