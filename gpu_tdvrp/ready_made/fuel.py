"""Fuel by the comprehensive modal emissions model, on flat roads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.io.text.units import KNOWN
from gpu_tdvrp.measures.measure import ByType, Measure
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.text import unit_of

KILOJOULES_A_LITRE = 44 * 737
"""Diesel has 44 kJ in a gram, and 737 grams in a litre."""
LORRY = {
    "k": 0.2,  # the engine's friction, in kJ for each revolution and litre
    "N": 33.0,  # its revolutions a second
    "V": 5.0,  # its displacement, in litres
    "w": 6350.0,  # the empty vehicle, in kg
    "g": 1
    / (1000 * 0.4 * 0.9),  # from joules at the wheels to kJ of fuel, by the drive train's and engine's efficiency
    "a": 9.81 * 0.01,  # gravity times rolling resistance
    "b": 0.5 * 0.7 * 1.2041 * 3.912,  # half the drag coefficient, times the density of air and the frontal area
}
UNITS = {
    "metres": ("distance", "length", 1000.0),
    "seconds": ("time", "time", 60.0),
    "kilograms": ("load", "mass", 1.0),
}
"""For each parameter: what it is the unit of, that unit's kind, and its value for km, minutes and kg."""


def litres(stretch: Any, data: Any) -> float:
    speed = stretch.speed * data.metres / data.seconds
    idling = data.k * data.N * data.V * stretch.time * data.seconds
    force = data.a * (data.w + stretch.load * data.kilograms) + data.b * speed**2
    return float(idling + data.g * force * stretch.distance * data.metres) * (1 / KILOJOULES_A_LITRE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fuel(Measure):
    stated: Sequence[str] = field(default=(), repr=False)
    """The units that its parameters gave. The instance has a say in the others."""

    def _data_for(self, instance: Instance) -> Mapping[str, Any]:
        data = dict(self.data or {})
        for name, (measure, kind, size) in UNITS.items():
            if name not in self.stated and (word := unit_of(instance, measure)):
                if word not in KNOWN[kind] and measure == "distance":
                    raise InputError(f"fuel needs distances, and the instance's are in {word}. Add a matrix of them.")
                data[name] = size * KNOWN[kind][word].size if word in KNOWN[kind] else data[name]
        return data


def fuel(
    price: ByType = 0, *, limit: float | Sequence[float | None] | None = None, in_cost: bool = True, **parameters: float
) -> Measure:
    """The measure "fuel", in litres, at this price for each. `docs/measures.md` lists the vehicle's parameters.

    Units are the instance's where it knows them, and else km, minutes and kg. The parameters `metres`, `seconds` and
    `kilograms` say otherwise, as so many in a unit of the instance.
    """
    data = LORRY | {name: size for name, (_, _, size) in UNITS.items()}
    for name, value in parameters.items():
        if name not in data:
            raise unknown("parameter of fuel", name, data)
        data[name] = checks.positive(name, value) if name in ("metres", "seconds") else checks.number(name, value)
    stated = tuple(name for name in UNITS if name in parameters)
    return Fuel("fuel", stretch=litres, data=data, rate=price, limit=limit, in_cost=in_cost, stated=stated)
