"""One call from an instance to a plan."""

import contextlib
import importlib
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from gpu_tdvrp import choices
from gpu_tdvrp.choices import MethodName
from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluation.replay.outlook import with_outlook
from gpu_tdvrp.evaluation.replay.replay import Replay
from gpu_tdvrp.evaluation.vehicles import with_vehicles_of
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.reports.notebook import summary_html
from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, check_instance, has_vehicle_ids
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import refuse_rules
from gpu_tdvrp.model.scenarios import Scenarios, days_of
from gpu_tdvrp.model.schedule import Schedule, Violation
from gpu_tdvrp.runs.checkpoint import Checkpoint, method_in
from gpu_tdvrp.runs.cluster.island import IslandSetup
from gpu_tdvrp.runs.cluster.rounds import run_on
from gpu_tdvrp.runs.resumable import run_resumable
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.search.causes import find_causes, warn_of_risks, warn_of_unservable
from gpu_tdvrp.search.depots import hours_matter, with_best_depots
from gpu_tdvrp.search.method import Heuristic, Method, Search
from gpu_tdvrp.search.progress import Improvement, Progress, Status, rank
from gpu_tdvrp.search.punctual import Punctual
from gpu_tdvrp.search.ruin_recreate import completed
from gpu_tdvrp.search.states import BadState

CUSTOMERS_A_SECOND, SHORTEST, LONGEST = 10, 1.0, 60.0
"""The default time limit, and its bounds in seconds."""


def method_named(name: str) -> type[Method]:
    if checks.choice("method", name, ("auto", *METHODS)) == "auto":
        name = "ruin-recreate"
    folder = importlib.import_module(f"gpu_tdvrp.search.{name.replace('-', '_')}")
    method: type[Method] = getattr(folder, name.title().replace("-", ""))
    return method


def resumed_name(name: str, backend: str, checkpoint: FilePath | None) -> str:
    """The first release took "auto" on CUDA for "genetic", and such a run goes on as what it is."""
    was_genetic = name == "auto" and backend == "cuda" and checkpoint is not None and method_in(checkpoint) == "genetic"
    return "genetic" if was_genetic else name


def name_of(method: Method) -> str:
    return next(name for name in METHODS if isinstance(method, method_named(name)))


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
) -> Result:
    """Search until either limit is reached. The plan is never worse than `initial`.

    With neither limit, a `paper()` preset runs its published iterations, `exact` a minute, and any other
    method a second for every ten customers, from 1 to 60. It also stops at a feasible plan that costs `target` or less,
    and after `patience` seconds with no better plan. `measures` are a user's own costs and limits.

    With `scenarios` it seeks the least mean cost over those, with each stop on time in the share `on_time` of them.

    `on_progress` is called about ten times a second. Whatever ends a search early, such as Ctrl-C or a full disk,
    its exception carries the best so far as its `result`, if there is one.

    `checkpoint` is a file to save to, and to resume from; the limits are then for all parts of the run together.
    `cluster` is a Dask client, a scheduler's address or "local". `backend` and `threads` are then for each worker.
    """
    began = time.perf_counter()
    method = method if isinstance(method, Method) else method_named(resumed_name(method, backend, checkpoint))()
    if checks.choice("backend", backend, choices.BACKENDS) == "cuda" and method._cpu_only:
        raise InputError(f'{type(method).__name__} runs on the CPU only. Use backend="cpu", or another method.')
    time_limit = None if time_limit is None else checks.number("time_limit", time_limit, endless=True)
    iterations = None if iterations is None else checks.whole("iterations", iterations)
    seed = checks.seed(seed)
    target = -math.inf if target is None else checks.signed("target", target, endless=True)
    patience = math.inf if patience is None else checks.number("patience", patience, endless=True)
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress is {shown(on_progress)}; expected a function.")
    if (checkpoint is not None or cluster is not None) and not isinstance(method, Heuristic):
        raise InputError('method "exact" has no checkpoint, and does not run on a cluster. Choose another method.')
    check_instance(instance)
    refuse_rules(
        instance, f'method "{name_of(method)}"', method._refuses, "Choose another method, such as the default."
    )
    runner = method if scenarios is None and on_time is None else under(method, instance, scenarios, on_time)
    here = method._backend_for(backend) if cluster is None else "cpu"
    evaluator = Evaluator(instance, backend=here, threads=threads, penalties=penalties, measures=measures)
    if time_limit is None and iterations is None:
        iterations = method.iterations
        seconds = method._seconds or min(max(len(instance.customers) / CUSTOMERS_A_SECOND, SHORTEST), LONGEST)
        time_limit = seconds if iterations is None else None

    progress = Progress(evaluator._backend, began, time_limit, iterations, on_progress)
    progress.target, progress.patience = target, patience
    file = (
        None
        if checkpoint is None
        else Checkpoint(checkpoint, instance, name_of(method), runner, seed, penalties, evaluator.measures)
    )
    saved = file.resume(progress) if file else []
    given = None if initial is None else evaluator.schedule(initial)
    if (
        given
        and given.routes
        and (given.fitness == math.inf or any(own.rule == "shipment" for own in given.violations))
    ):
        given = evaluator.schedule(completed(evaluator, given.plan, progress))
    start = given.plan if given and given.fitness < math.inf else None
    if given and start:
        progress.offer(runner._candidate(evaluator, given))
    search = Search.of(runner, evaluator, progress, seed, start, backend)
    try:
        with evaluator._backend.active():
            if isinstance(runner, Heuristic) and cluster is not None:
                limits = progress.time_limit, progress.iterations
                setup = IslandSetup(
                    instance, runner, backend, threads, penalties, *limits, seed, measures=evaluator.measures
                )
                run_on(cluster, setup, progress, file, saved)
            elif isinstance(runner, Heuristic) and file:
                run_resumable(search, runner, file, saved)
            else:
                runner._run(search)
        if file and file.failure:
            raise file.failure
    except BadState as error:
        raise (file.refusal(error) if file else error) from None
    except (KeyboardInterrupt, Exception) as error:
        vars(error)["result"] = None
        with contextlib.suppress(Exception):  # what ended the search may keep its plan from being scored too
            vars(error)["result"] = result_of(runner, evaluator, progress, given) if progress.best else None
        raise
    progress.report()
    result = result_of(runner, evaluator, progress, given)
    warn_of_unservable(result.causes)
    warn_of_risks(result.schedule)
    return result


def under(method: Method, instance: Instance, scenarios: Scenarios | None, on_time: float | None) -> Punctual:
    if scenarios is None:
        raise InputError("on_time needs scenarios, such as `Scenarios.draw(instance, 500, seed=0)`.")
    if not (isinstance(method, Heuristic) and method._takes_scenarios):
        asked = "scenarios" if on_time is None else "on_time or scenarios"
        raise InputError(f'method "{name_of(method)}" does not take {asked}. Choose the default, or "genetic".')
    days_of(scenarios, instance)  # refuses those that do not fit
    return Punctual(method, scenarios, None if on_time is None else checks.number("on_time", on_time, 0, 1))


def result_of(method: Method, evaluator: Evaluator, progress: Progress, given: Schedule | None) -> Result:
    assert progress.best is not None
    found = [evaluator.schedule(progress.best.plan())]
    if hours_matter(evaluator.instance) and not method._chooses_depots:
        found.append(evaluator.schedule(with_best_depots(evaluator, found[0].plan)))
    if given and has_vehicle_ids(evaluator.instance):
        found = [evaluator.schedule(with_vehicles_of(given.plan, own.plan, evaluator.instance)) for own in found]
    if isinstance(method, Punctual):  # `given` has been offered, with its best departures
        best = with_outlook(evaluator._exact, found[0], method.scenarios, method.share)
        replay = evaluator.replay(best.plan, method.scenarios)
    else:
        best, replay = min([given, *found] if given else found, key=lambda own: rank(own.feasible, own.fitness)), None
    return Result(
        plan=best.plan,
        schedule=best,
        cost=best.cost,
        feasible=best.feasible,
        proven=progress.proven,
        runtime=progress.time,
        evaluations=progress.evaluations,
        iterations=progress.iteration,
        backend="cuda" if "cuda" in progress.backends else evaluator.backend,
        history=(*progress.history[:-1], progress.history[-1]._replace(cost=best.cost)),
        causes=find_causes(evaluator, best, progress.unservable),
        replay=replay,
    )
