"""Scenarios: days as they may turn out. See `docs/scenarios.md`."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance, all_nodes, check_instance
from gpu_tdvrp.model.scale import working_day
from gpu_tdvrp.model.scenarios.days import Days, RecordedDays, SlowedDays, SpeedDays, check_recorded, is_alike
from gpu_tdvrp.model.traffic import Traffic

SLOTS, MEMORY = 24, 6
"""A drawn day has so many slots. The likeness of two of them falls to 1/e when they are so many apart."""
MOST_SPREAD = 2.0


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Scenarios:
    """Days as they may turn out.

    `traffic` is an array `speeds[s, c, k]` for an instance's own classes and edges, or a `Traffic` for each recorded
    day. `service[s, node]` multiplies the setup and service time there.
    """

    traffic: Floats | tuple[Traffic, ...] | None
    """It is `None` if they were drawn."""
    service: Floats | None
    _factors: Floats | None = field(default=None, init=False)
    """For each drawn day and slot, the factor on every speed."""
    _edges: Floats | None = field(default=None, init=False)
    """Those of the slots."""

    def __init__(self, traffic: ArrayLike | Sequence[Traffic], service: ArrayLike | None = None) -> None:
        checks.assign(self, traffic=checked_traffic(traffic), service=None)
        if service is not None:
            checks.assign(self, service=(factors := by_scenario("service", service, 2, 0)))
            if len(factors) != len(self):
                raise InputError(f"service has {len(factors):,} rows; expected {len(self):,}, one for each scenario.")

    @staticmethod
    def draw(
        instance: Instance, count: int, *, seed: int, spread: float = 0.15, service_spread: float = 0.2
    ) -> "Scenarios":
        """Days from a model, in which a slow day is slow for hours on end. The same seed gives the same days.

        A spread is the standard deviation of the logarithm of the factor on all speeds, or on one service time.
        """
        check_instance(instance)
        count, seed, nodes = checks.whole("count", count, 1), checks.seed(seed), len(all_nodes(instance))
        spread = checks.number("spread", spread, 0, MOST_SPREAD)
        service_spread = checks.number("service_spread", service_spread, 0, MOST_SPREAD)
        require_memory(f"{count:,} scenarios", 16 * count * (SLOTS + nodes), "Draw fewer.")
        # RandomState, unlike Generator, promises the same draws in every NumPy release.
        roads, stops = (np.random.RandomState((*divmod(seed, 2**32), stream)) for stream in range(2))
        service = np.exp(stops.normal(0, service_spread, (count, nodes))) if service_spread else None
        factors, edges = np.exp(spread * lasting_noise(roads, count)), np.linspace(*working_day(instance), SLOTS + 1)
        drawn = object.__new__(Scenarios)
        checks.restore(drawn, {"traffic": None, "service": service, "_factors": factors, "_edges": edges})
        return drawn

    def day(self, instance: Instance, scenario: int) -> Instance:
        """One of the days as an instance, with the same distances."""
        scenario = checks.whole("scenario", scenario, 0, len(self) - 1)
        (days,) = days_of(self, instance, range(scenario, scenario + 1))
        return instance_on(instance, days.traffic(scenario), None if self.service is None else self.service[scenario])

    def __len__(self) -> int:
        rows = self._factors if self.traffic is None else self.traffic
        assert rows is not None
        return len(rows)

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __hash__(self) -> int:
        return len(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore(self, state)

    def __repr__(self) -> str:
        return f"<Scenarios: {len(self):,} {'drawn' if self.traffic is None else 'given'}>"


def checked_traffic(value: Any) -> Floats | tuple[Traffic, ...]:
    if isinstance(value, Traffic) or not np.iterable(value):
        raise InputError(f"traffic is {shown(value)}; expected an array speeds[s, c, k], or a list of Traffic.")
    items = value if isinstance(value, np.ndarray) and value.dtype != object else checks.sequence("traffic", value)
    if not len(items):
        raise InputError("traffic is empty; expected at least one scenario.")
    if isinstance(items, tuple) and any(isinstance(item, Traffic) for item in items):
        return checks.records("traffic", items, Traffic)
    return by_scenario("speeds", items, 3, 1 / checks.LARGEST)


def by_scenario(name: str, value: Any, dimensions: int, least: float) -> Floats:
    """An array whose first axis is the scenario. A fault is told with the scenario that it is in."""
    if isinstance(value, np.ndarray) and value.ndim != dimensions:
        axes = "a scenario, a class and an interval" if name == "speeds" else "a scenario and a node"
        raise InputError(f"{name} has shape {value.shape}; expected {dimensions} axes, for {axes}.")
    try:
        return checks.array(name, value, dimensions, least)
    except InputError:
        for scenario, own in enumerate(checks.sequence(name, value)):
            with at(f"scenario {scenario}"):
                shape = checks.array(f"{name}[{scenario}]", own, dimensions - 1, least).shape
                if shape != (first := np.shape(value[0])):
                    raise InputError(f"{name}[{scenario}] has shape {shape}, and {name}[0] has {first}.") from None
        raise


def lasting_noise(rng: np.random.RandomState, count: int) -> Floats:
    """A standard normal for each day and slot. Half of its variance is the whole day's, and half drifts.

    The days are stratified by how slow they are as a whole, and by how much slower early than late. So a few hundred
    hold as many bad days as they should, which independent ones would only by luck.
    """
    kept, weights = math.exp(-1 / MEMORY), np.eye(SLOTS, 1 + SLOTS, 1)
    for slot in range(1, SLOTS):
        weights[slot] = kept * weights[slot - 1] + math.sqrt(1 - kept * kept) * weights[slot]
    weights[:, 0] = 1
    normals, (early, late) = rng.standard_normal((count, 1 + SLOTS)), weights.reshape(2, SLOTS // 2, -1).sum(axis=1)
    for direction in (early + late, early - late):  # they are at right angles
        unit, shares = direction / np.linalg.norm(direction), (rng.permutation(count) + rng.uniform(size=count)) / count
        stratified = np.fromiter(map(NormalDist().inv_cdf, shares.clip(1e-16, 1 - 1e-16)), float, count)
        normals += np.outer(stratified - np.einsum("sk,k", normals, unit), unit)
    return np.asarray(np.einsum("sk,tk->st", normals, weights * math.sqrt(0.5)))


def check_scenarios(value: object) -> None:
    if not isinstance(value, Scenarios):
        raise InputError(f"scenarios is {shown(value)}; expected Scenarios, such as `Scenarios.draw` gives.")


def days_of(scenarios: Scenarios, instance: Instance, numbers: range | None = None) -> list[Days]:
    """The scenarios in runs that can be driven side by side. Those that do not fit the instance are refused."""
    check_scenarios(scenarios)
    check_instance(instance)
    numbers, nodes, traffic = numbers or range(len(scenarios)), len(all_nodes(instance)), scenarios.traffic
    if scenarios.service is not None and scenarios.service.shape[1] != nodes:
        raise InputError(
            f"scenario 0: service has {scenarios.service.shape[1]:,} factors; expected {nodes:,}, "
            "one for each depot and then each customer."
        )
    if isinstance(traffic, tuple):
        return list(recorded_runs(instance, traffic, numbers))
    if traffic is not None:
        with at("scenario 0"):
            return [SpeedDays(instance, traffic, numbers)]
    assert scenarios._factors is not None
    assert scenarios._edges is not None
    return [SlowedDays(instance, scenarios._factors, scenarios._edges, numbers)]


def recorded_runs(instance: Instance, records: Sequence[Traffic], numbers: range) -> Iterator[Days]:
    for scenario in numbers:
        with at(f"scenario {scenario}"):
            check_recorded(instance, records[scenario])
    firsts = [s for s in numbers if s == numbers[0] or not is_alike(records[s - 1], records[s])]
    for first, last in itertools.pairwise([*firsts, numbers.stop]):
        yield RecordedDays(instance, records, range(first, last))


def typical_traffic(scenarios: Scenarios, instance: Instance, runs: Sequence[Days], median: int) -> Traffic | None:
    """That which days were drawn around, or their mean paces. Days that have no mean give the `median` one."""
    if scenarios.traffic is None:
        return instance.traffic
    if len(runs) > 1 or (frame := runs[0].frame).functions:
        return next(run for run in runs if median in run.numbers).traffic(median)
    paces = sum(1 / runs[0].speeds_on(day) for day in runs[0].numbers)
    speeds = np.clip(len(scenarios) / paces, 1 / checks.LARGEST, checks.LARGEST)
    return Traffic(frame.edges, speeds, frame.arc_class, frame.repeat)


def instance_on(instance: Instance, traffic: Traffic | None, service: NDArray[np.float64] | None) -> Instance:
    """The instance under other traffic, with a factor on each node's service. Its distances and its rules stay."""
    fields: dict[str, Any] = {"objective": instance.objective, "departure": instance.departure}
    fields |= {"traffic": traffic, "distances": instance.distances}
    if traffic and traffic.functions and instance.distances is None:
        nodes = range(len(all_nodes(instance)))
        fields |= {"distances": distances_between(instance, nodes, nodes), "rounding": "none", "detour": 1.0}
    if service is not None:
        pairs = zip(instance.customers, service[len(instance.depots) :].tolist(), strict=True)
        fields["customers"] = [replace(c, service=c.service * factor, setup=c.setup * factor) for c, factor in pairs]
    return instance.replace(**fields)
