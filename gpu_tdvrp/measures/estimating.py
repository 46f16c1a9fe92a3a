"""About what a user's measures cost, from their functions in plain Python on a sample of rough routes.

Penalties take their scale from this, and the default solver its estimates. No score depends on it.
"""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dimensions.records import MOST_TURNS, MOST_VALUE
from gpu_tdvrp.measures.freezing import ENTRY, thawed
from gpu_tdvrp.measures.measure import Measure, for_each_type, frozen_of
from gpu_tdvrp.measures.sampling import Sample, samples_of
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.rules import first_kind

Floats = NDArray[np.float64]
SAMPLES, MOST_TYPES = 64, 12
"""So many routes are sampled for each of so many vehicle types. Any other type borrows the rates of a similar one."""
WORTH_A_RATE = 1.15
"""A further rate must lower the squared error by this factor."""
RATES = ("distance_cost", "travel_cost", "duration_cost", "fixed_cost", "per_stop", "per_haul")
"""What is fitted, in the order of `Sample.amounts`. Of two that explain as much, the earlier is taken."""


class Estimate(NamedTuple):
    rates: dict[str, Floats]
    """For each of `RATES`, that of each vehicle type."""
    error: float
    """By how much the rates are usually wrong about an arc."""
    arc: float
    """What the measures charge for each arc of a sample, on average."""
    trip: float
    """The most that they charge for each stop of a sample, such as one in a route of its own."""
    load: float
    """The mean load on board."""


class Table:
    """An array that takes whole reals as indices, as the kernels do."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __getitem__(self, index: Any) -> Any:
        item = self.array[tuple(map(int, index)) if isinstance(index, tuple) else int(index)]
        return Table(item) if item.ndim else float(item)


class PlainMeasure:
    """A measure whose functions are called as they are written."""

    def __init__(self, measure: Measure, instance: Instance) -> None:
        modules = {role: thawed(own.text) for role, own in frozen_of(measure).items()}
        for module in modules.values():
            vars(module)["range"] = self.bounded_range
        self.functions = {role: getattr(module, ENTRY) for role, module in modules.items()}
        data = measure._data_for(instance).items()
        self.data = SimpleNamespace(**{key: Table(own) if np.ndim(own) else own for key, own in data})
        self.rates, self.turns = for_each_type(measure, "rate", instance), 0
        self.is_fitted = measure._is_fitted

    def bounded_range(self, *bounds: float) -> range:
        """All calls on one sample share what one call may take in a kernel."""
        self.turns += len(turns := range(*map(int, bounds)))
        if self.turns > MOST_TURNS:
            raise OverflowError
        return turns

    def value(self, sample: Sample) -> float:
        """It is NaN where a function fails. That is told when a kernel meets it, and perhaps no real route does."""
        self.turns, stretches = 0, [arc for arc in sample.arcs if arc.distance]
        calls: dict[str, Sequence[object]] = {"stretch": stretches, "arc": sample.arcs, "stop": sample.stops}
        with contextlib.suppress(ArithmeticError, IndexError, TypeError, ValueError):
            own = ((self.functions[role], records) for role, records in calls.items() if role in self.functions)
            value = sum(function(record, self.data) for function, records in own for record in records)
            if "route" in self.functions:
                value = self.functions["route"](SimpleNamespace(**sample.route._asdict(), sum=value), self.data)
            return float(value) if 0 <= value <= MOST_VALUE else np.nan
        return np.nan


def estimate(measures: Sequence[Measure], instance: Instance, unusual: NDArray[np.bool_] | None) -> Estimate:
    """Arcs that are `unusual` count as absent."""
    fleet, priced = instance.fleet, [PlainMeasure(own, instance) for own in measures if np.any(own.rate)]
    rates, sizes = np.zeros((len(RATES), len(fleet))), [np.zeros(4)]
    alike = sorted(
        range(len(fleet)), key=lambda k: (sum(own.rates[k] for own in priced), first_kind(fleet[k].capacity))
    )
    for kinds in np.array_split(alike, min(len(fleet), MOST_TYPES)) if priced else ():
        kind = int(kinds[-1])
        samples = list(samples_of(instance, kind, unusual, SAMPLES))
        charges = np.array([[own.rates[kind] * own.value(sample) for sample in samples] for own in priced])
        if (kept := np.isfinite(charges).all(axis=0)).any():
            whole, part = (own.sum(axis=0)[kept] for own in (charges, charges[[own.is_fitted for own in priced]]))
            own_rates, own_sizes = rates_and_sizes(list(itertools.compress(samples, kept)), whole, part)
            rates[:, kinds] = own_rates[:, None]
            sizes.append(own_sizes)
    return Estimate(dict(zip(RATES, rates, strict=True)), *np.max(sizes, axis=0).tolist())


def rates_and_sizes(samples: Sequence[Sample], charges: Floats, part: Floats) -> tuple[Floats, Floats]:
    """For one vehicle type, the `RATES` of a `part` of its charges, and the other fields of an `Estimate`.

    A route's error grows with its arcs.
    """
    amounts, arcs = np.array([own.amounts for own in samples]), np.array([len(own.stops) + 1 for own in samples])
    rates, error = fitted(amounts / np.sqrt(arcs)[:, None], part / np.sqrt(arcs))
    distance, *_, haul = amounts.sum(axis=0)
    return rates, np.array([error, charges.sum() / arcs.sum(), (charges / (arcs - 1)).max(), haul / (distance or 1)])


def fitted(amounts: Floats, charges: Floats) -> tuple[Floats, float]:
    """A few rates, none below 0, that explain the charges best, and the root of their mean squared error."""
    units, unit = abs(amounts).max(axis=0).clip(min=1e-300), float(charges.max()) or 1.0
    amounts, charges = amounts / units, charges / unit
    best, error = np.zeros(len(RATES)), float(np.mean(charges**2))
    least, negligible = error, 1e-6 * error
    for columns in subsets(len(RATES)):
        rates = np.zeros(len(RATES))
        rates[columns] = np.linalg.lstsq(amounts[:, columns], charges, rcond=None)[0]
        own = float(np.mean((amounts @ rates - charges) ** 2))
        if rates.min() >= 0 and (weighed := max(own, negligible) * WORTH_A_RATE ** len(columns)) < least:
            best, error, least = rates, own, weighed
    return best * unit / units, unit * error**0.5


def subsets(count: int) -> Iterator[list[int]]:
    return (list(own) for size in range(1, count + 1) for own in itertools.combinations(range(count), size))
