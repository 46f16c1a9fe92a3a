"""gpu-tdvrp replan"""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli.flags.options import reading_options
from gpu_tdvrp.cli.solve import locked_in, search_and_show
from gpu_tdvrp.io.day.cells import Times
from gpu_tdvrp.io.day.done import read_done
from gpu_tdvrp.io.reading import spelling_of


def run(
    instance: td.Instance,
    plan: Path,
    now: str,
    done: Path | None,
    broken: Sequence[str],
    locked: Sequence[str],
    **flags: Any,
) -> int:
    reading, time = reading_options(), Times(instance).read(now.strip(), "--now")
    spelling = spelling_of(*map(reading.get, ("encoding", "decimal", "columns", "units", "sheets")))
    former, times = td.read_plan(plan, instance, initial=True), done and read_done(done, instance, spelling)
    past: dict[str, Any] = {"now": time, "done": times, "broken": broken}
    search = functools.partial(td.replan, instance, former, **past, locked=locked_in(instance, former, locked))
    return search_and_show(search, instance, former, **flags)
