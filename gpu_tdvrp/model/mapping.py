"""Instances as the plain objects of the native JSON format."""

import copy
import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from gpu_tdvrp.errors import InputError, at, printable, shown, unknown
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance, given_fields
from gpu_tdvrp.model.nodes import Customer, Depot
from gpu_tdvrp.model.traffic import Traffic

T = TypeVar("T")

FORMAT, VERSION = "gpu-tdvrp/instance", 1
LISTS: dict[str, type] = {"depots": Depot, "customers": Customer, "fleet": VehicleType}


def as_object(data: Any) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        raise InputError(f"found {shown(data)}; expected an object with keys.")
    return dict(data)


def without_header(data: Any, name: str, newest: int) -> dict[str, Any]:
    """The rest of a file's object, once its format and version are known to be readable."""
    rest = as_object(data)
    found, version = rest.pop("format", None), rest.pop("version", None)
    if found not in (None, name):
        raise InputError(f"format is {shown(found)}; expected {name!r}.")
    if version is not None and checks.whole("version", version, 1) > newest:
        raise InputError(f"this is version {version} of {name}, and the newest known is {newest}. Upgrade gpu-tdvrp.")
    return rest


def build(kind: type[T], data: Any, ignored: Iterable[str] = ()) -> T:
    """A dataclass from an object whose keys are its fields."""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    given = {key: value for key, value in as_object(data).items() if key not in ignored}
    for key in given:
        if key not in fields:
            raise unknown("key", key, fields)
    for key, field in fields.items():
        if field.default is dataclasses.MISSING and given.get(key) is None:
            raise InputError(f"the key {key!r} is missing.")
    return kind(**given)


def build_each(name: str, kind: type[T], items: Any, ignored: Iterable[str] = ()) -> list[T]:
    built = []
    for index, item in enumerate(checks.sequence(name, items)):
        title = item.get("name") if isinstance(item, Mapping) else None
        with at(f"{name}[{index}] ({printable(title)})" if isinstance(title, str) else f"{name}[{index}]"):
            built.append(build(kind, item, ignored))
    return built


def instance_from_dict(data: Mapping[str, Any]) -> Instance:
    fields = without_header(data, FORMAT, VERSION)
    for name, kind in LISTS.items():
        if fields.get(name) is not None:
            fields[name] = build_each(name, kind, fields[name])
    if fields.get("traffic") is not None:
        with at("traffic"):
            fields["traffic"] = build(Traffic, fields["traffic"])
    return build(Instance, fields)


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    fields = given_fields(instance) | {"meta": None}
    data = {"format": FORMAT, "version": VERSION, **plain_fields(instance, fields)}
    return data if instance.meta is None else data | {"meta": copy.deepcopy(instance.meta)}


def plain_fields(record: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that are not at their default. Infinity, which JSON lacks, is always a default."""
    pairs = ((field, values[field.name]) for field in dataclasses.fields(record))
    return {
        field.name: plain(value)
        for field, value in pairs
        if isinstance(value, np.ndarray) or value not in (field.default, math.inf)
    }


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return plain_fields(value, vars(value)) if dataclasses.is_dataclass(value) else value
