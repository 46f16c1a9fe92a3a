"""The traffic of scenarios that can be driven side by side, from each way to give them.

Only the classes that are asked for are ever built, since a profile may have one for each arc.
"""

import abc
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.arrivals import Floats, Functions, arc_name
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance, all_nodes, check_classes
from gpu_tdvrp.model.traffic import TINY, Traffic, distances_under, driven_distances, of_functions, period_of

Classes: TypeAlias = NDArray[np.integer[Any]]


class Days(abc.ABC):
    """The scenarios with these `numbers` have the kind, the edges and the classes of the `frame`."""

    def __init__(self, frame: Traffic, numbers: range) -> None:
        self.frame, self.numbers = frame, numbers

    @abc.abstractmethod
    def write_speeds(self, days: slice, classes: Classes, out: Floats) -> None:
        """Write them by class, interval and day, if the frame has step speeds."""

    def speeds_on(self, scenario: int) -> Floats:
        """Those of all classes."""
        out = np.empty((*self.frame.speeds.shape, 1))
        self.write_speeds(slice(scenario, scenario + 1), np.arange(len(out)), out)
        return out[..., 0].clip(1 / checks.LARGEST, checks.LARGEST)

    def functions(self, days: slice, classes: Classes) -> Functions:
        """Day after day, if the frame has arrival functions."""
        assert self.frame.functions is not None
        return self.frame.functions.taken(classes)

    def traffic(self, scenario: int) -> Traffic:
        if not (frame := self.frame).functions:
            return Traffic(frame.edges, self.speeds_on(scenario), frame.arc_class, frame.repeat)
        assert frame.arc_class is not None
        functions = self.functions(slice(scenario, scenario + 1), np.arange(len(frame.functions)))
        return of_functions(functions, frame.arc_class, repeat=frame.repeat)


class SpeedDays(Days):
    """Other speeds for the instance's own classes and edges."""

    def __init__(self, instance: Instance, speeds: Floats, numbers: range) -> None:
        if (traffic := instance.traffic) is None or traffic.functions:
            has = "no traffic" if traffic is None else "arrival functions"
            raise InputError(f"it is an array of speeds, and the instance has {has}. Give a Traffic for each day.")
        if speeds.shape[1:] != traffic.speeds.shape:
            found, wanted = (" x ".join(map(str, shape)) for shape in (speeds.shape[1:], traffic.speeds.shape))
            raise InputError(f"its speeds are {found}; expected {wanted}, for the instance's classes and intervals.")
        super().__init__(traffic, numbers)
        self.given = speeds

    def write_speeds(self, days: slice, classes: Classes, out: Floats) -> None:
        out[:] = self.given[days].take(classes, axis=1).transpose(1, 2, 0)


class SlowedDays(Days):
    """The instance's own traffic, with a factor on all speeds for each day and slot."""

    def __init__(self, instance: Instance, factors: Floats, edges: Floats, numbers: range) -> None:
        traffic = instance.traffic
        if traffic is None or (traffic.speeds.shape[1] == 1 and not traffic.functions):
            speeds, classes = (traffic.speeds, traffic.arc_class) if traffic else (np.ones((1, 1)), None)
            traffic = Traffic(edges, speeds.repeat(len(edges) - 1, axis=1), classes, repeat=False)
        super().__init__(traffic, numbers)
        self.factors, self.edges = factors, edges

    def slots_at(self, clocks: Floats) -> NDArray[np.intp]:
        """Where the traffic repeats, a clock counts as its first repeat from the first slot on."""
        if period := period_of(self.frame):
            clocks = self.edges[0] + (clocks - self.edges[0]) % period
        return np.searchsorted(self.edges[1:-1], clocks, side="right")

    def write_speeds(self, days: slice, classes: Classes, out: Floats) -> None:
        slots = self.slots_at((self.frame.edges[:-1] + self.frame.edges[1:]) / 2)
        np.multiply(self.frame.speeds[classes][..., None], self.factors[days].T.copy()[slots], out=out)

    def functions(self, days: slice, classes: Classes) -> Functions:
        own, period, factors = super().functions(days, classes), period_of(self.frame), self.factors[days]
        slots = self.slots_at(own.departures)
        if period:  # a function must end as it began
            slots[own.firsts[1:] - 1] = slots[own.firsts[:-1]]
        every = own.taken(np.tile(np.arange(len(own)), len(factors)))
        return Functions(
            every.departures, every.arrivals_at(1 / factors.take(slots, axis=1).ravel(), period), every.firsts
        )


class RecordedDays(Days):
    """A `Traffic` for each day. One that was made of durations alone keeps those over the instance's distances."""

    def __init__(self, instance: Instance, records: Sequence[Traffic], numbers: range) -> None:
        super().__init__(records[numbers[0]], numbers)
        self.records, self.lengths = records, lengths_of(instance).ravel() if has_stand_ins(self.frame) else None

    def write_speeds(self, days: slice, classes: Classes, out: Floats) -> None:
        speeds = np.array([record.speeds[classes] for record in self.records[days]])
        if self.lengths is not None:  # each arc is a class
            own, stand_ins = self.lengths[classes], [driven_distances(r).ravel()[classes] for r in self.records[days]]
            is_driven = (own > 0) & (own < np.inf)
            speeds[:, is_driven] *= (own[is_driven] / np.maximum(stand_ins, TINY)[:, is_driven])[..., None]
        out[:] = speeds.transpose(1, 2, 0)


def lengths_of(instance: Instance) -> Floats:
    nodes = range(len(all_nodes(instance)))
    return distances_between(instance, nodes, nodes) if instance.distances is None else instance.distances


def has_stand_ins(traffic: Traffic) -> bool:
    """Whether its arcs' least times stand in for their distances."""
    return bool(vars(traffic).get("_stands_in"))


def is_alike(one: Traffic, other: Traffic) -> bool:
    """Whether two records are step speeds that differ in nothing but those."""
    if one.functions or other.functions or has_stand_ins(one) != has_stand_ins(other):
        return False
    has_same_grid = one.repeat == other.repeat and np.array_equal(one.edges, other.edges)
    has_same_classes = one.arc_class is other.arc_class or np.array_equal(one.arc_class, other.arc_class)  # type: ignore[arg-type]
    return has_same_grid and has_same_classes and one.speeds.shape == other.speeds.shape


def check_recorded(instance: Instance, traffic: Traffic) -> None:
    """Refuse a day whose arcs are not the instance's."""
    check_classes(instance, traffic)
    if (stated := driven_distances(traffic)) is None and not traffic.functions:
        return
    own = lengths_of(instance)
    if has_stand_ins(traffic):
        stated = np.where((own > 0) & (np.isinf(own) == np.isinf(stated)), own, stated)
    elif traffic.functions:
        stated = distances_under(traffic, own if stated is None else stated)
    differs = ~np.isclose(stated, own, rtol=0, atol=TINY) | ((own == 0) & (stated > 0))
    np.fill_diagonal(differs, False)
    for origin, destination in np.argwhere(differs)[:1]:
        today, usual = (length_text(lengths[origin, destination]) for lengths in (stated, own))
        raise InputError(
            f"{arc_name(origin, destination)} {today} on that day, and {usual} in the instance. "
            "A scenario changes the times of arcs, and never the arcs."
        )


def length_text(length: float) -> str:
    return "is absent" if length == np.inf else "takes time" if length == TINY else f"has the length {length:g}"
