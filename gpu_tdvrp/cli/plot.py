"""gpu-tdvrp plot"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.plots import write_plot, write_punctuality


def run(
    instance: td.Instance,
    plans: Sequence[Path],
    output: Path,
    kinds: Sequence[str],
    scenarios: td.Scenarios | None,
    as_json: bool,
    **_: Any,
) -> int:
    if scenarios is None and len(plans) > 1:
        raise td.InputError("several plans are compared by their punctuality. Add --spread 15%, or give one plan.")
    if scenarios is not None and (kinds or not plans):
        raise td.InputError("with scenarios, plot draws cost against punctuality. Give some plans, and no --kind.")
    found = [td.read_plan(path, instance) for path in plans]
    if scenarios is not None:
        replay = td.Evaluator(instance, backend="cpu").replay(found, scenarios)
        write_punctuality(output, replay, [path.name for path in plans])
    else:
        write_plot(output, td.Evaluator(instance, backend="cpu").schedule(found[0]) if found else instance, kinds)
    if as_json:
        status.print_json({"file": str(output)})
    else:
        display.say_written(output)
    return status.DONE
