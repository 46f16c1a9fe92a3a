"""Dataclasses to and from the plain objects of the native JSON formats."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from gpu_tdvrp.errors import InputError, at, printable, shown, unknown
from gpu_tdvrp.model import checks

T = TypeVar("T")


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


def plain_fields(record: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that are not at their default. Infinity, which JSON lacks, is a default or an absent arc."""
    pairs = ((field, values.get(field.name, field.default)) for field in dataclasses.fields(record))
    return {
        field.name: plain(value)
        for field, value in pairs
        if isinstance(value, np.ndarray) or value not in (field.default, math.inf)
    }


def plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return (np.where(np.isinf(value), np.array(None), value) if np.isinf(value).any() else value).tolist()
    if isinstance(value, tuple):
        return [None if item == math.inf else plain(item) for item in value]
    if isinstance(value, dict):
        return dict(value)
    return plain_fields(value, vars(value)) if dataclasses.is_dataclass(value) else value
