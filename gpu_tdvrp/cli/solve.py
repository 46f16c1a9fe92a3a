"""gpu-tdvrp solve"""

import signal
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.cli.scenarios import outlook_object
from gpu_tdvrp.cli.settings import methods_of
from gpu_tdvrp.io.native import plan_to_dict
from gpu_tdvrp.io.vroom.plans import starting_plan
from gpu_tdvrp.io.writing import check_plan_path, write_schedule
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.plots import check_plot_path, write_plot
from gpu_tdvrp.runs.interrupts import handling
from gpu_tdvrp.solver import resumed_name


def run(
    instance: td.Instance,
    output: Sequence[Path],
    picture: Path | None,
    method: str,
    paper: bool,
    settings: Sequence[str],
    initial: Path | None,
    timetable: bool,
    as_json: bool,
    **options: Any,
) -> int:
    (parameters,) = methods_of([resumed_name(method, options["backend"], options["checkpoint"])], paper, settings)
    start = td.read_plan(initial, instance, initial=True) if initial else starting_plan(instance)
    for path in output:
        check_plan_path(path, instance)
    if picture:
        check_plot_path(picture)
    if (checkpoint := options["checkpoint"]) and checkpoint.resolve() in [path.resolve() for path in output]:
        raise td.InputError(f"{checkpoint}: this is the checkpoint, which the plan would replace. Name two files.")
    failure: BaseException | None = None
    try:
        with handling(signal.default_int_handler, signal.SIGTERM), display.live_progress() as update:
            result = td.solve(instance, method=parameters, initial=start, on_progress=update, **options)
        outcome = status.DONE if result.feasible else status.INFEASIBLE
    except (KeyboardInterrupt, Exception) as error:
        if not vars(error).get("result"):
            raise
        result, outcome = vars(error)["result"], status.INTERRUPTED
        failure = None if isinstance(error, KeyboardInterrupt) else error

    try:
        for path in output:
            write_schedule(path, result.schedule)
        if picture:
            write_plot(picture, result)
    finally:  # a plan that cannot be written is still shown
        if as_json:
            search = {
                name: getattr(result, name) for name in ("backend", "proven", "runtime", "iterations", "evaluations")
            }
            search["causes"] = [vars(cause) for cause in result.causes]
            status.print_json(plan_to_dict(result.schedule) | outlook_object(result.schedule) | {"search": search})
        else:
            display.show_schedule(result.schedule, timetable=timetable)
            display.show_causes(result.causes)
            if not (result.feasible or all(map(is_optional, instance.customers))):
                display.say("For a feasible plan that leaves out what does not fit, add --allow-unserved.")
            if result.proven:
                display.say("Proved: no plan is better." if result.feasible else "Proved: no plan is feasible.", "bold")
            ending = "Interrupted after" if outcome == status.INTERRUPTED else "Searched for"
            display.say(
                f"{ending} {result.runtime:.1f} s on {result.backend.upper()}, and scored {result.evaluations:,} plans."
            )
    if not as_json:
        display.say_written(*output, picture)
    if failure:
        raise failure
    return outcome
