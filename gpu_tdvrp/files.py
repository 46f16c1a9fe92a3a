"""Reading and writing instances and plans. A file's content tells its format, and a suffix chooses one."""

import dataclasses
import logging
import math
import os
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import InputError, shown, unknown
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.formats import cordeau, dabia, disk, mamut, native, sol, solomon, vrplib
from gpu_tdvrp.formats.disk import FilePath
from gpu_tdvrp.formats.rows import rows_of
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.mapping import as_object, build
from gpu_tdvrp.model.plan import Plan, check_plan
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.model.traffic import Traffic
from gpu_tdvrp.profiles import PROFILES, named_traffic


def read_instance(
    path: FilePath,
    *,
    traffic: Traffic | FilePath | None = None,
    customers: int | None = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    speed: float | None = None,
    **fields: Any,
) -> Instance:
    """Read native, Dabia or MAMUT JSON, or Solomon, VRPLIB or Cordeau text.

    `traffic` is a `Traffic`, a named profile or a file. `customers` keeps the first so many.
    `capacity`, `vehicles` and `speed` set those of the one vehicle type. Any other keyword sets that
    field of the instance.
    """
    path = disk.as_path(path)
    with disk.reading(path):
        instance = parse_instance(disk.read_text(path), path.parent)
    if isinstance(traffic, str | os.PathLike) and traffic not in PROFILES:
        traffic = read_traffic(Path(traffic))
    if customers is not None:
        nodes = len(instance.depots) + len(instance.customers)
        instance = first_customers(instance, checks.whole("customers", customers, 1, len(instance.customers)))
        if isinstance(traffic, Traffic) and traffic.arc_class is not None and len(traffic.arc_class) == nodes:
            traffic = first_nodes(traffic, len(instance.depots) + len(instance.customers))
    if traffic is not None:
        fields["traffic"] = named_traffic(traffic, instance) if isinstance(traffic, str) else traffic
    vehicle = {k: v for k, v in {"capacity": capacity, "count": vehicles, "speed": speed}.items() if v is not None}
    instance = instance.replace(**fields) if fields else instance
    if vehicle and len(instance.fleet) > 1:
        raise InputError(
            f"capacity, vehicles and speed are for one vehicle type, and {path} has {len(instance.fleet)}."
        )
    return instance.replace(fleet=[dataclasses.replace(instance.fleet[0], **vehicle)]) if vehicle else instance  # type: ignore[arg-type]


def parse_instance(text: str, folder: Path) -> Instance:
    if disk.is_json(text):
        data = as_object(disk.parse_json(text))
        if "format" not in data and dabia.is_dabia(data):
            return dabia.read_dabia(data)
        if "format" not in data and mamut.is_mamut(data):
            return mamut.read_mamut(data, folder)
        return Instance.from_dict(data)
    if vrplib.is_vrplib(text):
        return vrplib.read_vrplib(rows_of(text))
    if solomon.is_solomon(text):
        return solomon.read_solomon(text)
    if cordeau.is_cordeau(rows := rows_of(text)):
        return cordeau.read_cordeau(rows)
    first = text.strip().partition("\n")[0]
    raise InputError(
        f"it begins with {shown(first)}; expected JSON (native, Dabia or MAMUT) or Solomon, VRPLIB or Cordeau text."
    )


def read_traffic(path: Path) -> Traffic:
    if not path.exists() and not path.suffix:
        raise unknown("traffic profile", str(path), (*PROFILES, "a file"))
    with disk.reading(path):
        return build(Traffic, disk.parse_json(disk.read_text(path)))


def first_customers(instance: Instance, count: int) -> Instance:
    nodes = len(instance.depots) + count
    return instance.replace(
        customers=instance.customers[:count],
        distances=None if instance.distances is None else instance.distances[:nodes, :nodes],
        traffic=instance.traffic and first_nodes(instance.traffic, nodes),
    )


def first_nodes(traffic: Traffic, nodes: int) -> Traffic:
    classes = None if traffic.arc_class is None else traffic.arc_class[:nodes, :nodes]
    return Traffic(traffic.edges, traffic.speeds, classes, traffic.repeat)


def write_instance(path: FilePath, instance: Instance) -> None:
    """Write native JSON. The old file stays until the new one is whole."""
    check_instance(instance)
    path = disk.as_path(path)
    check_instance_path(path)
    disk.write_text(path, disk.json_text(instance.to_dict()))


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
    """Write `.json` or `.sol`, as the suffix says. The old file stays until the new one is whole."""
    path = disk.as_path(path)
    check_plan_path(path)
    write_schedule(path, Evaluator(instance, backend="cpu").schedule(plan))


def check_plan_path(path: Path) -> None:
    disk.check_output(path, "a plan", ".json", ".sol")


def check_instance_path(path: Path) -> None:
    disk.check_output(path, "an instance", ".json")


def write_schedule(path: Path, schedule: Schedule) -> None:
    if path.suffix.lower() == ".json":
        disk.write_text(path, disk.json_text(native.plan_to_dict(schedule)))
        return
    text = sol.sol_text(schedule.plan, schedule.instance, schedule.cost)
    again = Evaluator(schedule.instance, backend="cpu").schedule(sol.read_sol(text, schedule.instance))
    if again.feasible != schedule.feasible or not math.isclose(again.cost, schedule.cost, rel_tol=1e-9, abs_tol=1e-6):
        logging.getLogger(__name__).warning(
            "%s holds no depots or departures, and without them the plan scores differently. Write .json to keep them.",
            path,
        )
    disk.write_text(path, text)
