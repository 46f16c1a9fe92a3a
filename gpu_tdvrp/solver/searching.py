"""One search of an instance, from its options to its result."""

import contextlib
import math

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.replay.outlook import with_outlook
from gpu_tdvrp.evaluation.vehicles import with_vehicles_of
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, has_vehicle_ids
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import refuse_rules
from gpu_tdvrp.model.scenarios import Scenarios, days_of
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.runs.checkpoint import Checkpoint
from gpu_tdvrp.runs.cluster.island import IslandSetup
from gpu_tdvrp.runs.cluster.rounds import run_on
from gpu_tdvrp.runs.resumable import run_resumable
from gpu_tdvrp.search.causes import find_causes
from gpu_tdvrp.search.depots import hours_matter, with_best_depots
from gpu_tdvrp.search.method import Heuristic, Method, Search
from gpu_tdvrp.search.progress import Progress, rank
from gpu_tdvrp.search.punctual import Punctual
from gpu_tdvrp.search.ruin_recreate import completed
from gpu_tdvrp.search.states import BadState
from gpu_tdvrp.solver.methods import name_of
from gpu_tdvrp.solver.options import Options
from gpu_tdvrp.solver.result import Result


def search_with(options: Options, instance: Instance, initial: Plan | None, began: float) -> Result:
    """`began` is when the user's call did."""
    method, scenarios, on_time = options.method, options.scenarios, options.on_time
    refuse_rules(
        instance, f'method "{name_of(method)}"', method._refuses, "Choose another method, such as the default."
    )
    runner = method if scenarios is None and on_time is None else under(method, instance, scenarios, on_time)
    evaluator = options.evaluator_of(instance)
    progress = Progress(evaluator._backend, began, options.time_limit, options.iterations, options.on_progress)
    progress.target = -math.inf if options.target is None else options.target
    progress.patience = math.inf if options.patience is None else options.patience
    file = (
        None
        if options.checkpoint is None
        else Checkpoint(
            options.checkpoint,
            instance,
            name_of(options.method),
            runner,
            options.seed,
            options.penalties,
            evaluator.measures,
        )
    )
    saved = file.resume(progress) if file else []
    given = None if initial is None else made_whole(evaluator, initial, progress)
    start = given.plan if given and given.fitness < math.inf else None
    if given and start:
        progress.offer(runner._candidate(evaluator, given))
    search = Search.of(runner, evaluator, progress, options.seed, start, options.backend)
    try:
        with evaluator._backend.active():
            if isinstance(runner, Heuristic) and options.cluster is not None:
                limits = progress.time_limit, progress.iterations
                setup = IslandSetup(
                    instance,
                    runner,
                    options.backend,
                    options.threads,
                    options.penalties,
                    *limits,
                    options.seed,
                    measures=evaluator.measures,
                )
                run_on(options.cluster, setup, progress, file, saved)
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
    return result_of(runner, evaluator, progress, given)


def made_whole(evaluator: Evaluator, plan: Plan, progress: Progress) -> Schedule:
    """The plan with each required customer once, and with whole shipments, unless it has no route at all."""
    given = evaluator.schedule(plan)
    if given.routes and (given.fitness == math.inf or any(own.rule == "shipment" for own in given.violations)):
        return evaluator.schedule(completed(evaluator, given.plan, progress))
    return given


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
