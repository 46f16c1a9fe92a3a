"""gpu-tdvrp convert"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.cli.flags.options import reading_options
from gpu_tdvrp.io.plans import read_measured_plan


def run(
    instance: td.Instance, output: Path, plan: Path | None, measures: Sequence[td.Measure], as_json: bool, **_: Any
) -> int:
    if plan:
        found, roads = read_measured_plan(plan, instance, measures), reading_options().get("roads")
        td.write_plan(output, found, instance, measures=measures, roads=roads)
    elif measures:
        raise td.InputError("an instance's file holds no measures. They go with --plan.")
    else:
        td.write_instance(output, instance)
    if as_json:
        status.print_json({"file": str(output)})
    else:
        display.say_written(output)
    return status.DONE
