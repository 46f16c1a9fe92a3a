"""gpu-tdvrp solve"""

import contextlib
import dataclasses
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.errors import shown, unknown
from gpu_tdvrp.files import check_plan_path, write_schedule
from gpu_tdvrp.formats.native import plan_to_dict
from gpu_tdvrp.plots import check_plot_path, write_plot
from gpu_tdvrp.search.method import Method
from gpu_tdvrp.search.solve import method_named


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
    kind = method_named(method, options["backend"])
    parameters = with_settings(kind.paper() if paper else kind(), settings)
    start = td.read_plan(initial, instance) if initial else None
    for path in output:
        check_plan_path(path, instance)
    if picture:
        check_plot_path(picture)
    try:
        with display.live_progress() as update:
            result = td.solve(instance, method=parameters, initial=start, on_progress=update, **options)
        outcome = status.DONE if result.feasible else status.INFEASIBLE
    except KeyboardInterrupt as interrupt:
        if not vars(interrupt).get("result"):
            raise
        result, outcome = vars(interrupt)["result"], status.INTERRUPTED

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
            click.echo(json.dumps(plan_to_dict(result.schedule) | {"search": search}))
        else:
            display.show_schedule(result.schedule, timetable=timetable)
            display.show_causes(result.causes)
            if result.proven:
                display.say("Proved: no plan is better." if result.feasible else "Proved: no plan is feasible.", "bold")
            ending = "Interrupted after" if outcome == status.INTERRUPTED else "Searched for"
            display.say(
                f"{ending} {result.runtime:.1f} s on {result.backend.upper()}, and scored {result.evaluations:,} plans."
            )
    if not as_json:
        display.say_written(*output, picture)
    return outcome


def with_settings(parameters: Method, settings: Sequence[str]) -> Method:
    """A value is JSON, or else a bare word."""
    values: dict[str, Any] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise td.InputError(f"--set is {shown(setting)}; expected NAME=VALUE.")
        if (name := name.replace("-", "_")) not in vars(parameters):
            raise unknown("parameter", name, vars(parameters))
        values[name] = text
        with contextlib.suppress(ValueError):
            values[name] = json.loads(text)
    return dataclasses.replace(parameters, **values)  # type: ignore[type-var]
