"""Reading plans, and writing plans and instances. A file's content tells its format, and a suffix chooses one."""

import logging
import math
from pathlib import Path

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.extras import require
from gpu_tdvrp.formats import disk, mamut, native, sol, timetables
from gpu_tdvrp.formats.disk import FilePath
from gpu_tdvrp.formats.vrplib_writing import vrplib_text
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.mapping import as_object
from gpu_tdvrp.model.plan import Plan, check_plan
from gpu_tdvrp.model.schedule import Schedule


def write_instance(path: FilePath, instance: Instance) -> None:
    """Write `.json` or `.vrp`, as the suffix says. The old file stays until the new one is whole."""
    check_instance(instance)
    path = disk.as_path(path)
    check_instance_path(path)
    disk.write_text(
        path, vrplib_text(instance) if path.suffix.lower() == ".vrp" else disk.json_text(instance.to_dict())
    )


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """Read native JSON, a MAMUT solution or a `.sol` file. Costs and times in the file are ignored."""
    check_instance(instance)
    path = disk.as_path(path)
    with disk.reading(path):
        text = disk.read_text(path)
        if not disk.is_json(text):
            return sol.read_sol(text, instance)
        data = as_object(disk.parse_json(text))
        plan = (
            mamut.read_mamut_solution(data) if mamut.is_mamut_solution(data) else native.plan_from_dict(data, instance)
        )
        check_plan(plan, instance)
        return plan


def write_plan(path: FilePath, plan: Plan, instance: Instance) -> None:
    """Write `.json` or `.sol`, a timetable as `.csv` or `.xlsx`, or `.geojson`, as the suffix says.

    The old file stays until the new one is whole.
    """
    check_instance(instance)
    path = disk.as_path(path)
    check_plan_path(path, instance)
    write_schedule(path, Evaluator(instance, backend="cpu").schedule(plan))


def check_plan_path(path: Path, instance: Instance) -> None:
    disk.check_output(path, "a plan", ".json", ".sol", ".csv", ".xlsx", ".geojson")
    if path.suffix.lower() == ".xlsx":
        require("openpyxl", "xlsx", "writing a workbook")
    if path.suffix.lower() == ".geojson":
        timetables.check_geographic(instance)


def check_instance_path(path: Path) -> None:
    disk.check_output(path, "an instance", ".json", ".vrp")


def write_schedule(path: Path, schedule: Schedule) -> None:
    suffix = path.suffix.lower()
    if suffix == ".sol":
        write_sol(path, schedule)
    elif suffix in (".json", ".geojson"):
        disk.write_text(
            path, disk.json_text((native.plan_to_dict if suffix == ".json" else timetables.geojson)(schedule))
        )
    else:
        with disk.replacing(path) as file:
            (timetables.write_csv if suffix == ".csv" else timetables.write_xlsx)(file, schedule)


def write_sol(path: Path, schedule: Schedule) -> None:
    text = sol.sol_text(schedule.plan, schedule.instance, schedule.cost)
    again = Evaluator(schedule.instance, backend="cpu").schedule(sol.read_sol(text, schedule.instance))
    if again.feasible != schedule.feasible or not math.isclose(again.cost, schedule.cost, rel_tol=1e-9, abs_tol=1e-6):
        logging.getLogger(__name__).warning(
            "%s holds no depots or departures, and without them the plan scores differently. Write .json to keep them.",
            path,
        )
    disk.write_text(path, text)
