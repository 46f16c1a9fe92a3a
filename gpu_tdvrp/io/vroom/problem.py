"""A VROOM problem as its file states it, and what is refused in one."""

import itertools
import logging
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType, field

from gpu_tdvrp.errors import InputError, at, shown

NEVER = 2**32 - 1
Key = Annotated[int, Meta(ge=0)]
Whole = Annotated[int, Meta(ge=0, le=NEVER)]
Window = tuple[Whole, Whole]
Windows = Annotated[list[Window], Meta(min_length=1)]
Location = tuple[Annotated[float, Meta(ge=-1e18, le=1e18)], Annotated[float, Meta(ge=-1e18, le=1e18)]]
"""Longitude first."""
Priority = Annotated[int, Meta(ge=0, le=100)]
ENDS = ("pickup", "delivery")
Grid = list[list[Whole]]


class Task(Struct):
    """All that an end of a shipment has."""

    id: Key
    location_index: Whole | UnsetType = UNSET
    location: Location | UnsetType = UNSET
    description: str = ""
    service: Whole = 0
    setup: Whole = 0
    service_per_type: dict[str, Whole] = field(default_factory=dict)
    setup_per_type: dict[str, Whole] = field(default_factory=dict)
    time_windows: Windows = field(default_factory=lambda: [(0, NEVER)])


class Job(Task):
    delivery: list[Whole] = field(default_factory=list)
    pickup: list[Whole] = field(default_factory=list)
    amount: list[Whole] = field(default_factory=list)
    skills: list[Whole] = field(default_factory=list)
    priority: Priority = 0


class Shipment(Struct):
    pickup: Task
    delivery: Task
    amount: list[Whole] = field(default_factory=list)
    skills: list[Whole] = field(default_factory=list)
    priority: Priority = 0


class Break(Struct):
    id: Key
    description: str = ""
    service: Whole = 0
    time_windows: Windows = field(default_factory=lambda: [(0, NEVER)])
    max_load: list[Whole] | UnsetType = UNSET


class Costs(Struct):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_km: Whole = 0
    per_task_hour: Whole = 0


class Step(Struct):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Key | UnsetType = UNSET


class Vehicle(Struct):
    id: Key
    description: str = ""
    start_index: Whole | UnsetType = UNSET
    start: Location | UnsetType = UNSET
    end_index: Whole | UnsetType = UNSET
    end: Location | UnsetType = UNSET
    profile: str = "car"
    type: str = ""
    capacity: list[Whole] = field(default_factory=list)
    skills: list[Whole] = field(default_factory=list)
    time_window: Window = (0, NEVER)
    speed_factor: Annotated[float, Meta(gt=0, le=5)] = 1.0
    max_tasks: Whole | UnsetType = UNSET
    max_travel_time: Whole = NEVER
    max_distance: Whole = NEVER
    costs: Costs = field(default_factory=Costs)
    breaks: list[Break] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)


class Matrices(Struct):
    durations: Grid | UnsetType = UNSET
    distances: Grid | UnsetType = UNSET
    costs: Grid | UnsetType = UNSET


class Problem(Struct):
    vehicles: Annotated[list[Vehicle], Meta(min_length=1)]
    jobs: list[Job] = field(default_factory=list)
    shipments: list[Shipment] = field(default_factory=list)
    matrices: dict[str, Matrices] = field(default_factory=dict)
    matrix: Grid | UnsetType = UNSET


def jobs_of(problem: Problem) -> dict[str, Job]:
    """By their places in the file: the jobs, and then each shipment's ends as jobs with no amounts."""
    jobs = {f"jobs[{index}]": job for index, job in enumerate(problem.jobs)}
    for (index, own), end in itertools.product(enumerate(problem.shipments), ENDS):
        task = msgspec.structs.asdict(getattr(own, end))
        jobs[f"shipments[{index}].{end}"] = Job(**task, skills=own.skills, priority=own.priority)
    return jobs


def tasks_in(steps: list[Step]) -> list[tuple[str, int]]:
    """The type and the id of each that is a job, or an end of a shipment."""
    return [(step.type, step.id) for step in steps if step.type in ("job", *ENDS) and step.id is not UNSET]


def is_problem(data: dict[str, Any]) -> bool:
    has_tasks = "jobs" in data or "shipments" in data
    return not data.keys() & {"format", "depots"} and (has_tasks or isinstance(data.get("vehicles"), list))


def parsed(data: Any, kind: type[Any]) -> Any:
    try:
        return msgspec.convert(data, kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        raise InputError(f"{place}{': ' * bool(place)}{cause[0].lower()}{cause[1:]}.") from None


def read_problem(data: dict[str, Any]) -> Problem:
    """With the old keys put under their new names, and windows and breaks in order."""
    problem: Problem = parsed(data, Problem)
    if problem.matrix is not UNSET and not problem.matrices:
        problem.matrices = {"car": Matrices(problem.matrix)}
    for place, feature in unsupported(problem):
        raise InputError(f"{place}: gpu-tdvrp cannot plan with {feature}.")
    if not (problem.jobs or problem.shipments):
        raise InputError("there are no jobs or shipments; expected at least one.")
    lists = {"jobs:": problem.jobs} | {
        f"shipments: of their {end} steps,": [getattr(own, end) for own in problem.shipments] for end in ENDS
    }
    for name, tasks in lists.items():
        for key, count in Counter(task.id for task in tasks).items():
            if count > 1:
                raise InputError(f"{name} {count} have the id {key}; expected a different id for each.")
    kinds = len(problem.vehicles[0].capacity)
    for index, shipment in enumerate(problem.shipments):
        with at(f"shipments[{index}]"):
            check_amounts("amount", shipment.amount or [0] * kinds, kinds)
    for place, job in jobs_of(problem).items():
        if not (job.delivery or job.pickup):
            job.delivery = job.amount
        job.time_windows.sort()
        with at(place):
            check_windows("time_windows", job.time_windows)
            for name in ("delivery", "pickup"):
                check_amounts(name, getattr(job, name) or [0] * kinds, kinds)
    for index, vehicle in enumerate(problem.vehicles):
        with at(f"vehicles[{index}]"):
            check_amounts("capacity", vehicle.capacity, kinds)
            check_windows("time_window", [vehicle.time_window])
            for k, own in enumerate(vehicle.breaks):
                check_windows(f"breaks[{k}].time_windows", own.time_windows)
            vehicle.breaks.sort(key=lambda own: own.time_windows)
            check_breaks(vehicle)
    warn_of_unknown_keys(data)
    return problem


def unsupported(problem: Problem) -> Iterator[tuple[str, str]]:
    """Where, and what."""
    first = problem.vehicles[0].profile
    for index, vehicle in enumerate(problem.vehicles):
        place, matrices = f"vehicles[{index}]", problem.matrices.get(vehicle.profile)
        if vehicle.profile != first and (not matrices or matrices != problem.matrices.get(first)):
            yield place, f"several profiles, here {shown(first)} and {shown(vehicle.profile)}"
        if matrices and matrices.costs is not UNSET:
            yield "matrices", "a matrix of costs"
        if vehicle.costs.per_task_hour:
            yield place, "the cost per_task_hour"
        for own in vehicle.breaks:
            if own.max_load is not UNSET:
                yield place, "a break's max_load"
            if len(own.time_windows) > 1:
                yield place, "several time_windows for a break"


def check_windows(name: str, windows: list[Window]) -> None:
    for opens, closes in windows:
        if closes < opens:
            raise InputError(f"{name} closes at {closes}, before it opens at {opens}.")
    for earlier, later in itertools.pairwise(windows):
        if later[0] <= earlier[1]:
            raise InputError(f"{name} {list(earlier)} and {list(later)} overlap or touch; expected them apart.")


def check_amounts(name: str, amounts: list[int], kinds: int) -> None:
    if len(amounts) != kinds:
        raise InputError(f"{name} has the length {len(amounts)}; expected {kinds}, as the first vehicle's capacity.")


def check_breaks(vehicle: Vehicle) -> None:
    free, closes = vehicle.time_window
    for own in vehicle.breaks:
        start = max(free, own.time_windows[0][0])
        if start > own.time_windows[0][1] or (free := start + own.service) > closes:
            raise InputError(f"break {own.id} does not fit into the vehicle's time_window, beside its other breaks.")


def warn_of_unknown_keys(data: dict[str, Any]) -> None:
    """VROOM passes over them in silence, and so over a misspelt one."""
    records = {
        Problem: [data],
        Job: data.get("jobs", ()),
        Vehicle: data["vehicles"],
        Shipment: data.get("shipments", ()),
    }
    records[Task] = [own[end] for own in records[Shipment] for end in ENDS]
    records[Break] = [own for vehicle in data["vehicles"] for own in vehicle.get("breaks", ())]
    records[Costs] = [vehicle.get("costs", {}) for vehicle in data["vehicles"]]
    keys = {key for kind, found in records.items() for own in found for key in own if key not in kind.__struct_fields__}
    if keys := keys - {"options"}:
        logging.getLogger(__name__).warning(
            "These keys are ignored, as in VROOM: %s.", ", ".join(map(shown, sorted(keys)[:20]))
        )
