"""gpu-tdvrp check"""

import json
from pathlib import Path

import click

import gpu_tdvrp as td
from gpu_tdvrp.cli import status
from gpu_tdvrp.cli.options import FILE, json_flag, reads_instance, timetable_flag
from gpu_tdvrp.formats.native import plan_to_dict


@click.command()
@reads_instance
@click.argument("plan", type=FILE)
@timetable_flag
@json_flag
def check(instance: td.Instance, plan: Path, backend: str, threads: int | None, timetable: bool, as_json: bool) -> None:
    """Score a plan from any source, and list what it breaks."""
    routes = td.read_plan(plan, instance)
    # One plan is no work for a GPU, which takes longer to start than the CPU takes to answer.
    schedule = td.Evaluator(instance, backend="cpu" if backend == "auto" else backend, threads=threads).schedule(routes)
    if as_json:
        click.echo(json.dumps(plan_to_dict(schedule)))
    else:
        from gpu_tdvrp.cli import display

        display.show_schedule(schedule, timetable=timetable)
    click.get_current_context().exit(status.DONE if schedule.feasible else status.INFEASIBLE)
