"""A VROOM problem's places, which its matrices are about. Several nodes may be at one."""

from typing import Any, NamedTuple

import numpy as np
from msgspec import UNSET, UnsetType

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.io.matrices.arcs import Matrix, Nodes
from gpu_tdvrp.io.matrices.reading import read_matrix
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.io.text.units import METRES, SECONDS
from gpu_tdvrp.io.vroom.problem import Location, Problem, jobs_of
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.distances import great_circle
from gpu_tdvrp.model.traffic import TINY

NOWHERE = -1
"""The start of a vehicle that begins at its first job, or the end of one that stops at its last."""
UNITS = {"durations": SECONDS, "distances": METRES}


class Places(NamedTuple):
    """They are numbered by `location_index`, or else as their coordinates first occur, from the vehicles on."""

    starts: list[int]
    ends: list[int]
    jobs: list[int]
    locations: dict[int, Location]
    size: int
    is_indexed: bool
    on_globe: bool
    """Beside a matrix, locations may be points of a plane."""

    @property
    def depots(self) -> list[int]:
        return list(dict.fromkeys([*self.starts, *(end for end in self.ends if end != NOWHERE)]))

    def node_fields(self, place: int) -> dict[str, Any]:
        position = dict(
            zip(("lon", "lat") if self.on_globe else ("x", "y"), self.locations.get(place, ()), strict=False)
        )
        return position | {"meta": {"location_index": str(place)} if self.is_indexed and place != NOWHERE else {}}

    def read_matrix(self, source: Any, purpose: str, spelling: Spelling) -> Matrix:
        """The file's own, or another of the same places. One that states no unit is in seconds or metres."""
        if not isinstance(source, Matrix):
            numbers, is_known = range(self.size), self.on_globe and len(self.locations) == self.size
            known = np.array([self.locations[k][::-1] for k in numbers]) if is_known else None
            nodes = Nodes(numbers, [[*map(str, numbers)]], [f"location {k}" for k in numbers], known)
            source = read_matrix(source, purpose, nodes, spelling)
        beside = source.beside and self.read_matrix(source.beside, "distances", spelling)
        values = self.between_nodes(source.values, 0 if purpose == "arc_class" else TINY)
        return Matrix(values, source.unit or UNITS.get(purpose), source.edges, source.is_osrm, beside)

    def between_nodes(self, values: Any, least: float) -> Any:
        """Two places are `least` apart, because only an arc of no length spares a setup."""
        rows = np.array([*self.depots, *self.jobs])
        require_memory(f"the matrices of {len(rows):,} nodes", 32 * len(rows) ** 2, "Plan fewer jobs at once.")
        values = values[..., rows[:, None], rows].astype(float)
        values[..., rows == NOWHERE, :] = values[..., :, rows == NOWHERE] = 0
        values[..., range(len(rows)), range(len(rows))] = 0
        return np.where((values == 0) & (rows[:, None] != rows), least, values)

    def straight_lines(self) -> Any:
        """In km."""
        points = np.array([self.locations[k][::-1] for k in range(self.size)])
        require_memory(f"the distances of {self.size:,} places", 48 * self.size**2, "Plan fewer jobs at once.")
        return great_circle(points, points)


def is_on_globe(location: Location) -> bool:
    return abs(location[0]) <= 180 and abs(location[1]) <= 90


def find_places(problem: Problem, size: int | None) -> Places:
    """`size` is that of the file's matrices, if it has any."""
    tasks = jobs_of(problem)
    is_indexed = size is not None or next(iter(tasks.values())).location_index is not UNSET
    numbers: dict[Location, int] = {}
    locations: dict[int, Location] = {}

    def place_of(name: str, index: int | UnsetType, location: Location | UnsetType) -> int:
        if index is UNSET and location is UNSET:
            return NOWHERE
        if is_indexed == (index is UNSET):
            raise InputError(f"{name}_index is {'missing' if is_indexed else 'given'}; all places have one, or none.")
        if index is UNSET:
            assert location is not UNSET
            index = numbers.setdefault(location, len(numbers))
        elif size is not None and index >= size:
            raise InputError(f"{name}_index is {index}, and the matrices have the rows 0 to {size - 1}.")
        if location is not UNSET:
            locations.setdefault(index, location)
            if not (is_indexed or is_on_globe(location)):
                raise InputError(
                    f"{name} is {list(location)}; expected a longitude within ±180 and a latitude within ±90."
                )
        return index

    starts, ends, jobs = [], [], []
    for k, vehicle in enumerate(problem.vehicles):
        with at(f"vehicles[{k}]"):
            starts.append(place_of("start", vehicle.start_index, vehicle.start))
            ends.append(place_of("end", vehicle.end_index, vehicle.end))
            if starts[-1] == ends[-1] == NOWHERE:
                raise InputError("it has neither a start nor an end; expected at least one.")
    for name, job in tasks.items():
        with at(name):
            jobs.append(place_of("location", job.location_index, job.location))
            if jobs[-1] == NOWHERE:
                raise InputError("it has neither a location nor a location_index; expected at least one.")
    return Places(
        starts,
        ends,
        jobs,
        locations,
        size or max(*starts, *ends, *jobs) + 1,
        is_indexed,
        all(map(is_on_globe, locations.values())),
    )
