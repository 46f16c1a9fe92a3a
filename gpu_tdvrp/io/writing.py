"""Writing instances and plans. A file's suffix chooses its format."""

from collections.abc import Sequence
from pathlib import Path

from gpu_tdvrp.evaluation.replay.outlook import with_outlook
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.formats import INSTANCE_WRITERS, PLAN_WRITERS, PlanWriter
from gpu_tdvrp.io.router.asking import with_courses
from gpu_tdvrp.io.text import disk, saving
from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.schedule import Schedule


def write_instance(path: FilePath, instance: Instance) -> None:
    """Write `.json` or `.vrp`, as the suffix says. The old file stays until the new one is whole."""
    check_instance(instance)
    path = disk.as_path(path)
    check_instance_path(path)
    saving.write_text(path, INSTANCE_WRITERS[path.suffix.lower()](instance))


def write_plan(
    path: FilePath,
    plan: Plan,
    instance: Instance,
    *,
    measures: Measure | Sequence[Measure] = (),
    scenarios: Scenarios | None = None,
    roads: str | None = None,
) -> None:
    """Write `.json`, `.vroom.json` or `.sol`, a timetable as `.csv` or `.xlsx`, `.html` or `.geojson`, by the suffix.

    The plan is scored with any `measures`, and timetables and the page tell how it fares in any `scenarios`.
    With `roads`, the address of an OSRM server, the page and GeoJSON draw the routes along its roads.
    The old file stays until the new one is whole.
    """
    check_instance(instance)
    path = disk.as_path(path)
    check_plan_path(path, instance)
    evaluator = Evaluator(instance, backend="cpu", measures=measures)
    write_schedule([path], with_outlook(evaluator._exact, evaluator.schedule(plan), scenarios), roads)


def check_plan_path(path: Path, instance: Instance) -> None:
    saving.check_output(path, "a plan", *PLAN_WRITERS)
    writer_for(path).check(instance)


def check_instance_path(path: Path) -> None:
    saving.check_output(path, "an instance", *INSTANCE_WRITERS)


def write_schedule(paths: Sequence[Path], schedule: Schedule, roads: str | None = None) -> None:
    """Maps come last, so that a router which fails costs no other file."""
    for path in sorted(paths, key=lambda path: writer_for(path).draws_roads):
        if roads is not None and writer_for(path).draws_roads and schedule.courses is None:
            schedule = with_courses(schedule, roads)
        writer_for(path).write(path, schedule)


def writer_for(path: Path) -> PlanWriter:
    return PLAN_WRITERS.get("".join(path.suffixes[-2:]).lower()) or PLAN_WRITERS[path.suffix.lower()]
