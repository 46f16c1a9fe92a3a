"""A search in which stops are bound to vehicles. It runs on the `Rest` of a plan, and tells of the whole."""

import time
from dataclasses import replace

from gpu_tdvrp.evaluation.day.driving import driven
from gpu_tdvrp.evaluation.day.rest import problem_of
from gpu_tdvrp.evaluation.replay.outlook import with_outlook
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.day.rest import Rest
from gpu_tdvrp.model.day.violations import violations_ahead
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.causes import find_causes
from gpu_tdvrp.search.progress import Improvement, Progress, Status
from gpu_tdvrp.solver.late import feasible_start, keeps_bonds
from gpu_tdvrp.solver.options import Options
from gpu_tdvrp.solver.result import Result
from gpu_tdvrp.solver.searching import made_whole, search_with


def search_rest(options: Options, evaluator: Evaluator, rest: Rest, began: float) -> Result:
    """`evaluator` is that of the whole day. `began` is when the user's call did, but for the time spent compiling."""
    compiled = sum(evaluator._backend.compile_times)
    if rest.instance is None:
        unsearched = Result(Plan([]), rest.schedule, 0.0, False, False, 0.0, 0, 0, evaluator.backend, (), ())
        return with_plan(unsearched, options, evaluator, rest.whole(Plan([])))
    instance, measures = problem_of(evaluator._exact, rest)
    inner = replace(options, measures=measures, scenarios=options.scenarios and rest.scenarios(options.scenarios))
    host, start = Evaluator(instance, backend="cpu", penalties=options.penalties, measures=measures), rest.start()
    host._backend.compile_times = evaluator._backend.compile_times
    past = past_cost(evaluator, host, rest, start)
    if rest.schedule.past:
        host, start = feasible_start(options, host, start)

    def report(status: Status) -> None:
        if options.on_progress:
            options.on_progress(replace(status, cost=status.cost + past))

    target = None if options.target is None else options.target - past
    inner = replace(inner, measures=host.measures, target=target, on_progress=options.on_progress and report)
    began += sum(evaluator._backend.compile_times) - compiled

    def finished(found: Result) -> Result:
        plan = found.plan
        if not keeps_bonds(found.schedule):  # which only an infeasible plan can gain from
            plan = made_whole(host, start, Progress(host._backend, time.perf_counter(), None, 0, None)).plan
        return with_plan(found, options, evaluator, rest.whole(plan), past)

    try:
        return finished(search_with(inner, host.instance, start if start.routes else None, began))
    except (KeyboardInterrupt, Exception) as error:
        if found := vars(error).get("result"):
            vars(error)["result"] = finished(found)
        raise


def past_cost(evaluator: Evaluator, host: Evaluator, rest: Rest, start: Plan) -> float:
    """What the whole day costs more than its rest."""
    if not rest.schedule.past:
        return 0.0
    ahead = host.schedule(start)
    return driven(evaluator._exact, rest.day, rest.whole(ahead.plan)).cost - ahead.cost


def with_plan(result: Result, options: Options, evaluator: Evaluator, plan: Plan, past: float = 0.0) -> Result:
    """The result with a plan for the whole day, whose `past` cost its history lacks."""
    schedule = with_outlook(evaluator._exact, evaluator.schedule(plan), options.scenarios, options.on_time)
    *earlier, last = [own._replace(cost=own.cost + past) for own in result.history] or [Improvement(0.0, 0, 0.0)]
    return replace(
        result,
        plan=schedule.plan,
        schedule=schedule,
        cost=schedule.cost,
        feasible=schedule.feasible,
        history=(*earlier, last._replace(cost=schedule.cost)),
        causes=violations_ahead(schedule) if schedule.past else find_causes(evaluator, schedule, ()),
        replay=None if options.scenarios is None else evaluator.replay(schedule.plan, options.scenarios),
    )
