"""gpu-tdvrp plot"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.plots import write_plot


def run(instance: td.Instance, plan: Path | None, output: Path, kinds: Sequence[str], as_json: bool, **_: Any) -> int:
    schedule = td.Evaluator(instance, backend="cpu").schedule(td.read_plan(plan, instance)) if plan else None
    write_plot(output, schedule or instance, kinds)
    if as_json:
        status.print_json({"file": str(output)})
    else:
        display.say_written(output)
    return status.DONE
