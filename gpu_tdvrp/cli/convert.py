"""gpu-tdvrp convert"""

from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status


def run(instance: td.Instance, output: Path, plan: Path | None, as_json: bool, **_: Any) -> int:
    if plan:
        td.write_plan(output, td.read_plan(plan, instance), instance)
    else:
        td.write_instance(output, instance)
    if as_json:
        status.print_json({"file": str(output)})
    else:
        display.say_written(output)
    return status.DONE
