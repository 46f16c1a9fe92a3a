"""A measure: a user's functions, their data and their price."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from types import FunctionType, MappingProxyType
from typing import Any, ClassVar, TypeAlias

import numpy as np

from cpu_fallback.tables.records import MOST_MEASURES
from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.measures.freezing import ENTRY, Frozen, freeze, thawed
from gpu_tdvrp.measures.lowering import RECORDS, Lowered
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fingerprint import digest, essence, fingerprint
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.schedule import Schedule

Function: TypeAlias = Callable[[Any, Any], float]
"""It takes a record and the data."""
ByType: TypeAlias = float | Sequence[float]
SCORES = {own.name for own in dataclasses.fields(Schedule) if own.repr} | {"unserved", "measures"}
RULES = ("missing", "repeated", "capacity", "skills")
"""A limit's violation has its measure's name, and these stand for something else there."""
MOST_AXES = 3


@dataclass(frozen=True, eq=False)
class Measure:
    """A sum along a route, in plain Python that is compiled into the kernels. See `docs/measures.md`.

    `stretch`, `arc` and `stop` each take a record and the `data`, and a route's value is the sum of what they return,
    unless `route` gives another. `rate` times that is added to the cost or, without `in_cost`, only to the fitness.
    A value above `limit` is a breach. Both are a number, or one for each vehicle type.
    """

    _is_fitted: ClassVar[bool] = True
    """Whether the default solver's estimates follow it. Else it counts only once a changed plan is priced."""

    name: str
    _: KW_ONLY
    stretch: Function | None = field(default=None, repr=False)
    arc: Function | None = field(default=None, repr=False)
    stop: Function | None = field(default=None, repr=False)
    route: Function | None = field(default=None, repr=False)
    data: Mapping[str, Any] | None = field(default=None, repr=False)
    rate: ByType = 0
    limit: float | Sequence[float | None] | None = None
    in_cost: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a measure's name is {shown(self.name)}; expected some text.")
        with at(f"measure {shown(self.name)}"):
            if self.name in (*SCORES, *RULES):
                raise InputError(f"that is the name of a {'rule' if self.name in RULES else 'field of Scores'}.")
            checks.assign(
                self,
                data=MappingProxyType(checked_data(self.data)),
                rate=by_type("rate", self.rate, endless=False),
                limit=None if self.limit is None else by_type("limit", self.limit, endless=True),
                in_cost=checks.flag("in_cost", self.in_cost),
            )
            given = {role: own for role in RECORDS if (own := getattr(self, role)) is not None}
            if not given:
                raise InputError("it has no function; give `stretch`, `arc`, `stop` or `route`.")
            try:
                frozen = {role: freeze(plain_function(role, own)) for role, own in given.items()}
                for role, own in frozen.items():
                    Lowered().add(own, role, 0, axes_of(self.data or {}))
            except RecursionError:
                raise InputError("its functions are nested too deeply; split them up.") from None
            checks.assign(self, _frozen=frozen)

    def _data_for(self, instance: Instance) -> Mapping[str, Any]:
        """A ready-made measure may take some of its data from the instance."""
        return self.data or {}

    def _settled(self, instance: Instance) -> "Measure":
        """A ready-made measure may find some of its data once, and keep it for the instances made from this one."""
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measure) and essence_of(self) == essence_of(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        """The functions travel as text, so that another process needs neither their module nor their closure."""
        fields = {own.name: getattr(self, own.name) for own in dataclasses.fields(self) if own.name not in RECORDS}
        texts = {role: own.text for role, own in frozen_of(self).items()}
        return unpickled, (type(self), fields | {"data": dict(self.data or {})}, texts)


def unpickled(kind: type[Measure], fields: dict[str, Any], texts: dict[str, str]) -> Measure:
    return kind(**fields, **{role: getattr(thawed(text), ENTRY) for role, text in texts.items()})


def with_fields(measure: Measure, **fields: Any) -> Measure:
    """A copy with other data, rates or limits, which have been checked. Its functions are not read again."""
    other = object.__new__(type(measure))
    checks.assign(other, **vars(measure) | fields)
    return other


def frozen_of(measure: Measure) -> dict[str, Frozen]:
    """Its functions as they were when it was made."""
    frozen: dict[str, Frozen] = vars(measure)["_frozen"]
    return frozen


def plain_function(role: str, function: object) -> FunctionType:
    if not isinstance(function, FunctionType):
        raise InputError(f"{role} is {shown(function)}; expected a plain function, from `def` or `lambda`.")
    return function


def checked_data(data: object) -> dict[str, Any]:
    """Read-only copies. Whole numbers stay so, and can be indices when the functions are called in plain Python."""
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f"data is {shown(data)}; expected a dictionary of numbers and arrays.")
    checked = {}
    for key, value in (data or {}).items():
        if not (isinstance(key, str) and key.isidentifier()):
            raise InputError(f"data has the key {shown(key)}; expected a name that can follow `data.`.")
        try:
            array = np.array(value, order="C")
        except (ValueError, TypeError):  # rows of different lengths, or an array on a GPU
            array = np.array(None)
        if array.dtype.kind not in "biuf" or array.ndim > MOST_AXES or np.ma.is_masked(value):
            raise InputError(f"data.{key} is {shown(value)}; expected a number, or an array with up to three axes.")
        array.flags.writeable = False
        checked[key] = array if array.ndim else array.item()
    return checked


def axes_of(data: Mapping[str, Any]) -> dict[str, int]:
    return {key: np.ndim(value) for key, value in data.items()}


def by_type(name: str, value: Any, *, endless: bool) -> float | tuple[float, ...]:
    if not isinstance(value := checks.scalar(value), Sequence | np.ndarray) or isinstance(value, str):
        return checks.number(name, value, endless=endless)
    each = (math.inf if own is None and endless else own for own in value)
    return tuple(checks.number(f"{name}[{k}]", own, endless=endless) for k, own in enumerate(each))


def for_each_type(measure: Measure, name: str, instance: Instance) -> list[float]:
    """Its `rate` or its `limit`."""
    value, types = getattr(measure, name), len(instance.fleet)
    if isinstance(value, tuple) and len(value) != types:
        raise InputError(
            f"measure {shown(measure.name)}: {name} has {len(value)} numbers; expected one, or {types} for the types."
        )
    return list(value) if isinstance(value, tuple) else [math.inf if value is None else value] * types


def checked_measures(value: object) -> tuple[Measure, ...]:
    measures = () if value is None else (value,) if isinstance(value, Measure) else value
    checked = checks.records("measures", measures, Measure, MOST_MEASURES)
    names = [measure.name for measure in checked]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"two measures are named {shown(name)}; each needs a name of its own.")
    return checked


def essence_of(measure: Measure) -> Any:
    data = {key: essence(value) for key, value in (measure.data or {}).items()}
    texts = {role: own.text for role, own in frozen_of(measure).items()}
    return digest([measure.name, texts, data, measure.rate, measure.limit, measure.in_cost])


def problem_fingerprint(instance: Instance, measures: Sequence[Measure]) -> str:
    """That of the instance and, after a space, a hash of all that any measures compute and charge, in any order."""
    return fingerprint(instance) + (f" {digest(sorted(map(essence_of, measures)))}" if measures else "")
