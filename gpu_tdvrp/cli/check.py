"""gpu-tdvrp check"""

import json
from pathlib import Path

import click

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.formats.native import plan_to_dict


def run(instance: td.Instance, plan: Path, backend: str, threads: int | None, timetable: bool, as_json: bool) -> int:
    routes = td.read_plan(plan, instance)
    # One plan is no work for a GPU, which takes longer to start than the CPU takes to answer.
    schedule = td.Evaluator(instance, backend="cpu" if backend == "auto" else backend, threads=threads).schedule(routes)
    if as_json:
        click.echo(json.dumps(plan_to_dict(schedule)))
    else:
        display.show_schedule(schedule, timetable=timetable)
    return status.DONE if schedule.feasible else status.INFEASIBLE
