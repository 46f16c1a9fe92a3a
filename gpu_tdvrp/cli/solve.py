"""gpu-tdvrp solve"""

import functools
import signal
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.cli.changes import changes_object, changes_since, show_changes
from gpu_tdvrp.cli.flags.options import reading_options
from gpu_tdvrp.cli.flags.scenarios import outlook_object
from gpu_tdvrp.cli.flags.settings import methods_of
from gpu_tdvrp.errors import shown
from gpu_tdvrp.io.day.cells import Labels, key_of
from gpu_tdvrp.io.native import plan_to_dict
from gpu_tdvrp.io.vroom.plans import starting_plan
from gpu_tdvrp.io.writing import check_plan_path, write_schedule
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.plots import check_plot_path, write_plot
from gpu_tdvrp.runs.interrupts import handling
from gpu_tdvrp.solver.methods import resumed_name


def run(instance: td.Instance, initial: Path | None, locked: Sequence[str], **flags: Any) -> int:
    start = td.read_plan(initial, instance, initial=True) if initial else starting_plan(instance)
    search = functools.partial(td.solve, instance, initial=start, locked=locked_in(instance, start, locked))
    return search_and_show(search, instance, None, **flags)


def locked_in(instance: td.Instance, plan: td.Plan | None, flags: Sequence[str]) -> list[int]:
    """The customers that `--locked` names, by their own labels or by their vehicle's."""
    if not flags:
        return []
    if plan is None:
        raise td.InputError("--locked needs --initial, a plan that says what vehicle each stop has.")
    labels, locked = Labels(instance), []
    vehicles = {key_of(name): own for k, own in enumerate(plan.routes) for name in (own.vehicle, f"route {k}") if name}
    for flag in flags:
        for name in [flag] if labels.named(flag) else filter(None, map(str.strip, flag.split(","))):
            route = vehicles.get(key_of(name))
            if not (found := labels.named(name) or (route and [k for k in route.customers if k in labels.numbers])):
                raise td.InputError(f"--locked: {shown(name)} is no order, and no vehicle that has a route.")
            locked += found
    return locked


def search_and_show(
    search: Callable[..., td.Result],
    instance: td.Instance,
    former: td.Plan | None,
    output: Sequence[Path],
    picture: Path | None,
    method: str,
    paper: bool,
    settings: Sequence[str],
    timetable: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """What has changed since a `former` plan is shown too."""
    (parameters,) = methods_of([resumed_name(method, options["backend"], options["checkpoint"])], paper, settings)
    for path in output:
        check_plan_path(path, instance)
    if picture:
        check_plot_path(picture)
    if (checkpoint := options["checkpoint"]) and checkpoint.resolve() in [path.resolve() for path in output]:
        raise td.InputError(f"{checkpoint}: this is the checkpoint, which the plan would replace. Name two files.")
    failure: BaseException | None = None
    try:
        with handling(signal.default_int_handler, signal.SIGTERM), display.live_progress() as update:
            result = search(method=parameters, on_progress=update, **options)
        outcome = status.DONE if result.feasible else status.INFEASIBLE
    except (KeyboardInterrupt, Exception) as error:
        if not vars(error).get("result"):
            raise
        result, outcome = vars(error)["result"], status.INTERRUPTED
        failure = None if isinstance(error, KeyboardInterrupt) else error

    try:
        write_schedule(output, result.schedule, reading_options().get("roads"))
        if picture:
            write_plot(picture, result)
    finally:  # a plan that cannot be written is still shown
        changes = changes_since(former, result.schedule, options["measures"])
        if as_json:
            names = "backend", "proven", "runtime", "iterations", "evaluations"
            facts = {name: getattr(result, name) for name in names} | {"causes": list(map(vars, result.causes))}
            found = plan_to_dict(result.schedule) | outlook_object(result.schedule) | changes_object(changes)
            status.print_json(found | {"search": facts})
        else:
            display.show_schedule(result.schedule, timetable=timetable)
            show_changes(changes, faults=False)
            display.show_causes(() if former else result.causes)
            if not (result.feasible or former or all(map(is_optional, instance.customers))):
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
