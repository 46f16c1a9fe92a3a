"""Speeds that change through the day, or arrival functions."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.model import arrivals, checks
from gpu_tdvrp.model.arrivals import Functions
from gpu_tdvrp.model.mapping import as_object, build, plain_fields

TINY = 1e-7
"""What stands for a zero time on an arc with a length, or the other way round."""


@dataclass(frozen=True, eq=False, init=False)
class Traffic:
    """Step speeds: class `c` drives at `speeds[c][k]` from `edges[k]` until `edges[k + 1]`.

    `arc_class[i][j]` is the class of the arc from node i to node j, by default 0. With `repeat` the
    profile is periodic; without it, the first and the last speed hold for ever.

    `from_arrivals` and `from_samples` give a class an arrival function in the place of speeds. `edges` are then
    the first and the last departure of any.
    """

    edges: NDArray[np.float64]
    speeds: NDArray[np.float64]
    arc_class: NDArray[np.integer[Any]] | None = None
    repeat: bool = True
    functions: Functions | None = field(default=None, init=False, repr=False)

    def __init__(
        self, edges: ArrayLike, speeds: ArrayLike, arc_class: ArrayLike | None = None, repeat: bool | None = True
    ) -> None:
        checks.assign(self, edges=checked_edges(edges), repeat=repeat is None or checks.flag("repeat", repeat))
        checks.assign(self, speeds=checks.array("speeds", speeds, 2, 1 / checks.LARGEST))
        if not len(self.speeds) or self.speeds.shape[1] != len(self.edges) - 1:
            raise InputError(
                f"speeds is {self.speeds.shape[0]} x {self.speeds.shape[1]}; expected a row for each class, with "
                f"{len(self.edges) - 1} speeds for the intervals between the {len(self.edges)} edges."
            )
        checks.assign(self, arc_class=None if arc_class is None else checked_classes(arc_class, len(self.speeds)))

    @staticmethod
    def from_durations(
        edges: ArrayLike, durations: ArrayLike, distances: ArrayLike | None, *, repeat: bool = True
    ) -> "Traffic":
        """A speed for each arc and interval, from a matrix of driving times for each interval.

        An instance with this traffic takes these distances. If they are `None`, an arc's least time stands in,
        and the objective "cost" becomes "travel-time". An arc that is absent from any matrix is absent all day.
        """
        is_one = dimensions_of(durations) == 2
        times = checks.array("durations", [durations] if is_one else durations, 3, 0, arcs=True)
        slots = len(checked_edges(edges)) - 1
        if len(times) != slots or times.shape[1] != times.shape[2]:
            found = " x ".join(map(str, times.shape))
            raise InputError(f"durations is {found}; expected a square matrix for each of the {slots} intervals.")
        lengths = times.min(axis=0) if distances is None else checks.array("distances", distances, 2, 0, arcs=True)
        checks.square("distances", lengths, times.shape[1])
        lengths = np.where((lengths == 0) & times.any(axis=0), TINY, lengths)
        lengths[np.isinf(times).any(axis=0)] = np.inf
        driven = (lengths > 0) & (lengths < np.inf)
        speeds = np.divide(lengths, np.maximum(times, TINY), out=np.ones(times.shape), where=driven)
        speeds = speeds.clip(1 / checks.LARGEST, checks.LARGEST).reshape(slots, -1).T
        traffic = Traffic(edges, speeds, np.arange(lengths.size).reshape(lengths.shape), repeat)
        checks.assign(traffic, _distances=lengths, _stands_in=distances is None)
        return traffic

    @staticmethod
    def from_arrivals(functions: Any) -> "Traffic":
        """`functions[i, j]` is the departures and the arrivals of the arc from i to j, which never decrease.

        It is linear between those points, and a departure that occurs twice is a jump. If the instance has no
        distances, an arc's least time stands in, and the objective "cost" becomes "travel-time".
        """
        return of_functions(*arrivals.of_arcs(functions), repeat=False)

    @staticmethod
    def from_samples(
        times: ArrayLike, durations: ArrayLike, distances: ArrayLike | None = None, *, period: float | None = None
    ) -> "Traffic":
        """Arrival functions, from a matrix of driving times for each time of departure.

        With a `period`, the last sample leads on to the first. An arc that is absent from any matrix is absent all day.
        """
        times = checks.array("times", times, 1, -checks.LARGEST)
        for k in np.flatnonzero(np.diff(times) <= 0)[:1]:
            raise InputError(f"times[{k + 1}] is {times[k + 1]:.15g}, not after {times[k]:.15g}; times must increase.")
        durations = checks.array(
            "durations", [durations] if dimensions_of(durations) == 2 else durations, 3, 0, arcs=True
        )
        if not durations.size or len(durations) != len(times) or durations.shape[1] != durations.shape[2]:
            found = " x ".join(map(str, durations.shape))
            raise InputError(f"durations is {found}; expected a square matrix for each of the {len(times)} times.")
        period = None if period is None else checks.positive("period", period)
        if period and times[-1] >= times[0] + period:
            raise InputError(f"period is {period:g}, and the times span {np.ptp(times):g}; expected a longer one.")
        traffic = of_functions(*arrivals.of_samples(times, durations, period), repeat=bool(period))
        if distances is not None:
            checks.square(
                "distances", lengths := checks.array("distances", distances, 2, 0, arcs=True), durations.shape[1]
            )
            checks.assign(traffic, _distances=lengths)
        if (absent := np.isinf(durations.max(axis=0))).any():
            checks.assign(traffic, _absent=absent)
        return traffic

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __hash__(self) -> int:
        return hash((self.speeds.shape, self.repeat))

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore(self, state)


def of_functions(functions: Functions, classes: ArrayLike, *, repeat: bool) -> Traffic:
    traffic, edges = object.__new__(Traffic), np.array([functions.departures.min(), functions.departures.max()])
    state = {"edges": edges, "speeds": np.empty((0, 1)), "arc_class": checked_classes(classes, len(functions))}
    checks.restore(traffic, state | {"repeat": repeat, "functions": functions})
    return traffic


def with_classes(traffic: Traffic, classes: ArrayLike) -> Traffic:
    if traffic.functions:
        return of_functions(traffic.functions, classes, repeat=traffic.repeat)
    return Traffic(traffic.edges, traffic.speeds, classes, traffic.repeat)


def traffic_from(data: Any) -> Traffic:
    """From its object in a native JSON file."""
    if "functions" not in (fields := as_object(data)):
        return build(Traffic, fields)
    for key in fields.keys() - (known := ("functions", "arc_class", "repeat")):
        raise unknown("key", key, known)
    if not (given := checks.sequence("functions", fields["functions"])) or fields.get("arc_class") is None:
        raise InputError("expected some functions, and arc_class, a matrix with the number of each arc's.")
    classes = checked_classes(fields["arc_class"], len(given))

    def name_of(index: int) -> str:
        return f"functions[{index}], of " + next(
            (arrivals.arc_name(*arc) for arc in np.argwhere(classes == index) if arc[0] != arc[1]), "no arc"
        )

    functions, numbers = arrivals.joined(given, name_of)
    if repeat := fields.get("repeat") is not None and checks.flag("repeat", fields["repeat"]):
        first, last = functions.departures.min(), functions.departures.max()
        for index, (departures, times) in enumerate(map(functions.__getitem__, numbers.tolist())):
            if (
                (departures[0], departures[-1]) != (first, last)
                or not np.isclose(times[-1] - times[0], last - first, 1e-9, 0)
                or first == last
            ):
                raise InputError(
                    f"{name_of(index)}: to repeat, each goes from {first:g} to {last:g}, and ends as it began."
                )
    return of_functions(functions, numbers[classes], repeat=repeat)


def traffic_object(traffic: Traffic) -> dict[str, Any]:
    if not (functions := traffic.functions):
        return plain_fields(traffic, vars(traffic) | {"functions": None})
    listed = [[times.tolist() for times in functions[number]] for number in range(len(functions))]
    return {"functions": listed, "arc_class": np.asarray(traffic.arc_class).tolist(), "repeat": traffic.repeat}


def distances_under(traffic: Traffic, given: NDArray[np.float64] | None) -> NDArray[np.float64]:
    """Those of an instance with these arrival functions. Only an arc with no length can take no time."""
    assert traffic.functions is not None
    least, most = (times[traffic.arc_class] for times in traffic.functions.extremes)
    for times in (least, most):
        np.fill_diagonal(times, 0)
    lengths = least if given is None else given
    checks.square("distances", lengths, len(least))
    return np.where(vars(traffic).get("_absent", False), np.inf, np.where((lengths == 0) & (most > 0), TINY, lengths))


def period_of(traffic: Traffic) -> float:
    """The time after which it repeats, or 0."""
    return float(np.ptp(traffic.edges)) if traffic.repeat else 0.0


def driven_distances(traffic: Traffic | None) -> Any:
    """The distances that it was made with, or `None`."""
    return vars(traffic).get("_distances") if isinstance(traffic, Traffic) else None


def checked_edges(value: ArrayLike) -> NDArray[np.float64]:
    edges = checks.array("edges", value, 1, -checks.LARGEST)
    if not 2 <= len(edges) <= checks.MOST_INTERVALS + 1:
        raise InputError(f"edges has {len(edges):,} entries; expected from 2 to {checks.MOST_INTERVALS + 1:,}.")
    for k in np.flatnonzero(np.diff(edges) < 1 / checks.LARGEST)[:1]:
        raise InputError(f"edges[{k + 1}] is {edges[k + 1]:.15g}, not after {edges[k]:.15g}; edges must increase.")
    return edges


def dimensions_of(value: Any) -> int:
    return 1 + dimensions_of(value[0]) if isinstance(value, list | tuple) and value else np.ndim(value)


def checked_classes(value: ArrayLike, count: int) -> NDArray[np.integer[Any]]:
    # Whole numbers are checked as they are: a copy in floats would be eight times the size.
    is_matrix = type(value) is np.ndarray and value.ndim == 2 and value.dtype.kind in "iu"
    classes = np.asarray(value) if is_matrix else checks.array("arc_class", value, 2, 0)
    if classes.size and (classes.min() < 0 or classes.max() >= count or not (is_matrix or np.all(classes % 1 == 0))):
        i, j = np.argwhere((classes < 0) | (classes >= count) | (classes % 1 != 0))[0]
        raise InputError(f"arc_class[{i}][{j}] is {classes[i, j]:g}; expected a row of speeds, from 0 to {count - 1}.")
    compact: NDArray[Any] = classes.astype(np.uint8 if count <= 256 else np.int32, order="C")
    compact.flags.writeable = False
    return compact
