"""An instance from a VROOM problem. Its costs and its ranking of plans are VROOM's."""

import dataclasses
import itertools
import logging
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import UNSET

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.contents import Contents
from gpu_tdvrp.io.matrices.arcs import Matrix
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.text.units import KM, MINUTES, SECONDS
from gpu_tdvrp.io.vroom.clock import DAY, EXAMPLES, midnight_of
from gpu_tdvrp.io.vroom.places import NOWHERE, Places, find_places
from gpu_tdvrp.io.vroom.problem import NEVER, Job, Problem, Vehicle, jobs_of, read_problem, tasks_in
from gpu_tdvrp.io.vroom.source import Driver, Label, Source
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import Break, VehicleType, distinct
from gpu_tdvrp.model.nodes import Customer, Depot, Shipment
from gpu_tdvrp.model.traffic import TINY

USUAL_SPEED = 0.005
"""In km a second. An arc that stands for none gets about this, because bounds rest on the highest speed."""


class Options(NamedTuple):
    """Of `read_instance`."""

    time_zero: str | None
    detour: float | None
    given: set[str]
    """The names of those that say something of roads or clocks, with "slots" for durations that have times."""
    has_router: bool = False


class Clock(NamedTuple):
    midnight: float
    seconds: float
    """In a unit of the instance's time."""

    def time(self, value: int) -> float:
        """A 0 among Unix times means no limit, and stands for the day before."""
        return math.inf if value == NEVER else max(value - self.midnight, -DAY) / self.seconds


def read_vroom(data: dict[str, Any], options: Options) -> Contents:
    problem = read_problem(data)
    durations, distances = own_matrices(problem)
    places = find_places(problem, None if durations is None else len(durations))
    if options.has_router and durations is None:
        options = options._replace(given=options.given | {"distances", "durations"})
    check_options(options, has_matrices=durations is not None, has_locations=not places.is_indexed)
    has_distances = distances is not None or "distances" in options.given or not places.is_indexed
    check_distances(problem, places, [durations, distances], has_distances)
    times = [time for time in stated_times(problem) if 0 < time < NEVER]
    clock = Clock(0, 1) if options.time_zero is None else Clock(midnight_of(options.time_zero, times), 60)
    has_windows = bool(times) or any(vehicle.breaks for vehicle in problem.vehicles) or 0 in stated_times(problem)[1::2]
    fleet = fleet_of(problem, places, clock, has_windows, has_distances)
    source = Source([*fleet.values()], clock.midnight, len(problem.vehicles[0].capacity), has_distances, has_windows)

    lengths = None
    if distances is not None:
        lengths = places.between_nodes(distances / 1000, TINY * USUAL_SPEED * clock.seconds)
    elif not places.is_indexed:
        detour = 1 if options.detour is None else checks.positive("detour", options.detour)
        lengths = places.between_nodes(detour * places.straight_lines(), TINY * USUAL_SPEED)
    elif durations is not None and not options.given:
        lengths, durations = places.between_nodes(durations / clock.seconds, TINY), None
    opens = min(clock.time(vehicle.time_window[0]) for vehicle in problem.vehicles)
    closes = max(clock.time(vehicle.time_window[1]) for vehicle in problem.vehicles)
    fields = {
        "depots": [Depot(**places.node_fields(place), open=opens, close=closes) for place in places.depots],
        "customers": list(customers_of(problem, places, clock)),
        "shipments": shipments_of(problem, len(places.depots)),
        "fleet": list(fleet),
        "distances": lengths,
        "objective": "cost",
        "meta": {"vroom": msgspec.to_builtins(source)},
    }
    is_clock = options.time_zero is not None
    measures = Measures(is_clock, not places.is_indexed, last_time=max(times, default=1), length=KM, metric=True)
    measures.time, measures.keeps_costs, measures.stands_in = MINUTES if is_clock else SECONDS, True, not has_distances
    own = None if durations is None else Matrix(durations)
    return Contents(
        fields, [], [], "vroom", measures, None, places.read_matrix, own, has_straight_lines=not places.is_indexed
    )


def own_matrices(problem: Problem) -> list[Any]:
    """The durations and the distances, or `None`."""
    if not problem.matrices:
        return [None, None]
    name = problem.vehicles[0].profile
    if (found := problem.matrices.get(name)) is None or found.durations is UNSET:
        raise InputError(f"matrices: the profile {shown(name)} has no durations. For --roads, give no matrices at all.")
    size, grids = len(found.durations), {"durations": found.durations, "distances": found.distances}
    for key, grid in grids.items():
        if grid is not UNSET and {len(grid), *map(len, grid)} != {size or 1}:
            raise InputError(f"matrices: {key} must be square and not empty, and both of one size.")
    return [None if grid is UNSET else np.array(grid, float) for grid in grids.values()]


def check_options(options: Options, *, has_matrices: bool, has_locations: bool) -> None:
    given = options.given
    if options.time_zero is None and given & {"traffic", "slots", "clock"}:
        raise InputError(f"nothing says from which moment the file's seconds count. Give --time-zero: {EXAMPLES}.")
    if not has_locations and ("speed" in given or options.detour is not None):
        raise InputError("speed and detour are for a file with coordinates only, and this one counts on matrices.")
    if not (has_matrices or "durations" in given or (has_locations and given & {"speed", "traffic"})):
        speed = "--speed in km/h, and --detour for the roads' bends; or " * has_locations
        raise InputError(f"it has no matrices. Give --roads, the address of an OSRM server; or {speed}--durations.")


def check_distances(problem: Problem, places: Places, matrices: list[Any], has_distances: bool) -> None:
    for index, vehicle in enumerate(() if has_distances else problem.vehicles):
        if vehicle.costs.per_km:
            raise InputError(f"vehicles[{index}]: per_km needs a matrix of distances. Add one, or give --distances.")
    if not has_distances and any(vehicle.max_distance < NEVER for vehicle in problem.vehicles):
        logging.getLogger(__name__).warning("With no distances, max_distance has no effect, as in VROOM.")
    for (name, job), place in zip(jobs_of(problem).items(), places.jobs, strict=True):
        loops = (job.setup or job.setup_per_type) and any(own is not None and own[place, place] for own in matrices)
        if loops and (places.jobs.count(place) > 1 or place in places.starts):
            raise InputError(f"{name}: gpu-tdvrp cannot plan with a setup where a matrix's diagonal is not 0.")


def stated_times(problem: Problem) -> list[int]:
    """The two ends of each window."""
    windows = [window for job in jobs_of(problem).values() for window in job.time_windows]
    for vehicle in problem.vehicles:
        windows += [vehicle.time_window, *(own.time_windows[0] for own in vehicle.breaks)]
    return [time for window in windows for time in window]


def amounts(values: list[int], default: float = 0.0) -> Any:
    return values if len(values) > 1 else values[0] if values else default


def customers_of(problem: Problem, places: Places, clock: Clock) -> Iterator[Customer]:
    """VROOM ranks by the priorities served, and then by the jobs served. One sum of priorities does both."""
    priorities = {job.priority for job in jobs_of(problem).values()}
    step = (len(places.jobs) + 1) / math.gcd(*priorities) if len(priorities) > 1 else 0
    kinds = {(vehicle.type, frozenset(vehicle.skills)) for vehicle in problem.vehicles}
    for (name, job), place in zip(jobs_of(problem).items(), places.jobs, strict=True):
        windows = [(clock.time(opens), clock.time(closes)) for opens, closes in job.time_windows]
        fields = places.node_fields(place)
        fields |= {"windows": windows} if windows[1:] else dict(zip(("open", "close"), windows[0], strict=True))
        fields["meta"] |= {"priority": str(job.priority)} if job.priority else {}
        types = {kind for kind, skills in kinds if skills.issuperset(job.skills)}
        with at(name):
            fields |= {own: time_for(job, own, types) / clock.seconds for own in ("service", "setup")}
            customer = Customer(
                id=job.id,
                name=job.description or None,
                demand=amounts(job.delivery),
                pickup=amounts(job.pickup),
                skills=[*map(str, job.skills)],
                priority=round(job.priority * step) + 1,
                **fields,
            )
        yield customer


def shipments_of(problem: Problem, depots: int) -> list[Shipment]:
    pickups = itertools.count(depots + len(problem.jobs), 2)
    return [Shipment(k, k + 1, amounts(own.amount)) for own, k in zip(problem.shipments, pickups, strict=False)]


def time_for(job: Job, name: str, types: set[str]) -> int:
    """Its service or its setup, which must be the same for the `types` of all vehicles that could come."""
    times: set[int] = {getattr(job, f"{name}_per_type").get(own, getattr(job, name)) for own in types}
    if len(times) > 1:
        raise InputError(f"gpu-tdvrp cannot plan with a {name}_per_type that differs between the vehicles.")
    return times.pop() if times else getattr(job, name)


def fleet_of(
    problem: Problem, places: Places, clock: Clock, has_windows: bool, has_distances: bool
) -> dict[VehicleType, list[Driver]]:
    """Vehicles that are alike make one type."""
    fleet: dict[VehicleType, list[Driver]] = {}
    depots = {place: number for number, place in enumerate(places.depots)}
    for index, (vehicle, start, end) in enumerate(zip(problem.vehicles, places.starts, places.ends, strict=True)):
        with at(f"vehicles[{index}]"):
            if len({own.id for own in vehicle.breaks}) < len(vehicle.breaks):
                raise InputError("two of its breaks have the same id; expected a different one for each.")
            kind = VehicleType(
                start=depots[start],
                end="open" if end == NOWHERE else depots[end],
                max_distance=vehicle.max_distance / 1000
                if has_distances and vehicle.max_distance < NEVER
                else math.inf,
                **terms_of(vehicle, clock, has_windows),
            )
        steps = [key if kind == "job" else (kind, key) for kind, key in tasks_in(vehicle.steps)]
        breaks = [Label(own.id, own.description) for own in vehicle.breaks]
        fleet.setdefault(kind, []).append(Driver(vehicle.id, vehicle.description, breaks, steps))
    ids, named = iter(distinct([str(driver.id) for own in fleet.values() for driver in own])), {}
    for kind, own in fleet.items():
        names = {next(ids): driver.description or f"id {driver.id}" for driver in own}
        named[dataclasses.replace(kind, ids=list(names), meta=names, name=name_of(own))] = own
    return named


def name_of(drivers: list[Driver]) -> str:
    names = list(dict.fromkeys(driver.description or f"id {driver.id}" for driver in drivers))
    return ", ".join(names) if len(names) < 3 else f"{names[0]} or like it"


def terms_of(vehicle: Vehicle, clock: Clock, has_windows: bool) -> dict[str, Any]:
    """VROOM rounds a speed factor's effect on times to hundredths. With no windows, it does not round that on costs."""
    pace = math.floor(100 / vehicle.speed_factor + 0.5) / 100
    per_second = vehicle.costs.per_hour / 3600 / (1 if has_windows else pace * vehicle.speed_factor)
    return {
        "capacity": amounts(vehicle.capacity, math.inf),
        "skills": [*map(str, vehicle.skills)],
        "fixed_cost": vehicle.costs.fixed,
        "distance_cost": vehicle.costs.per_km,
        "travel_cost": per_second * clock.seconds,
        "speed": 1 / pace,
        "open": clock.time(vehicle.time_window[0]),
        "close": clock.time(vehicle.time_window[1]),
        "max_stops": None if vehicle.max_tasks is UNSET else vehicle.max_tasks,
        "max_travel_time": vehicle.max_travel_time / clock.seconds if vehicle.max_travel_time < NEVER else math.inf,
        "breaks": [
            Break(clock.time(opens), clock.time(closes), own.service / clock.seconds)
            for own in vehicle.breaks
            for opens, closes in own.time_windows
        ],
    }
