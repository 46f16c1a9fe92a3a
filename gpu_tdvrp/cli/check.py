"""gpu-tdvrp check"""

from collections.abc import Sequence
from pathlib import Path

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.cli.changes import changes_object, changes_since, show_changes
from gpu_tdvrp.cli.flags.options import reading_options
from gpu_tdvrp.cli.flags.scenarios import outlook_object
from gpu_tdvrp.evaluation.replay.outlook import with_outlook
from gpu_tdvrp.io.native import plan_to_dict
from gpu_tdvrp.io.plans import read_measured_plan
from gpu_tdvrp.io.writing import check_plan_path, write_schedule


def run(
    instance: td.Instance,
    plan: Path,
    against: Path | None,
    output: Sequence[Path],
    backend: str,
    threads: int | None,
    measures: Sequence[td.Measure],
    scenarios: td.Scenarios | None,
    on_time: float | None,
    timetable: bool,
    as_json: bool,
) -> int:
    routes = read_measured_plan(plan, instance, measures)
    former = td.read_plan(against, instance, initial=True) if against else None
    for path in output:
        check_plan_path(path, instance)
    # One plan is no work for a GPU, which takes longer to start than the CPU takes to answer.
    backend = "cpu" if backend == "auto" else backend
    evaluator = td.Evaluator(instance, backend=backend, threads=threads, measures=measures)
    schedule = with_outlook(evaluator._exact, evaluator.schedule(routes), scenarios, on_time)
    changes = changes_since(former, schedule, evaluator.measures)
    write_schedule(output, schedule, reading_options().get("roads"))
    if as_json:
        status.print_json(plan_to_dict(schedule) | outlook_object(schedule) | changes_object(changes))
    else:
        display.show_schedule(schedule, timetable=timetable)
        show_changes(changes, faults=True)
        display.say_written(*output)
    return status.DONE if schedule.feasible else status.INFEASIBLE
