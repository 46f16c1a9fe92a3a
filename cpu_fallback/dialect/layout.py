"""Where the fields of a record lie in memory, as C lays them out."""

import functools
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args, get_origin, get_type_hints

import numpy as np

from cpu_fallback.dialect import Pointer, RecordClass

Item: TypeAlias = RecordClass | str
"""A record, or a number: "real", or NumPy's name for it."""


class Field(NamedTuple):
    item: Item
    is_pointer: bool = False
    length: int = 0
    """Of an array."""

    @property
    def is_number(self) -> bool:
        return isinstance(self.item, str) and not (self.is_pointer or self.length)


def field_of(hint: Any) -> Field:
    if get_origin(hint) is Pointer:
        return Field(field_of(get_args(hint)[0]).item, is_pointer=True)
    if get_origin(hint) is Annotated:
        base, note = get_args(hint)
        return Field(note) if isinstance(note, str) else Field(field_of(base).item, length=note)
    return Field({int: "int32", bool: "bool"}.get(hint, hint))


@functools.cache
def fields_of(record: RecordClass) -> dict[str, Field]:
    return {name: field_of(hint) for name, hint in get_type_hints(record, include_extras=True).items()}


@functools.cache
def dtype_of(item: Item, real: str) -> np.dtype[Any]:
    if isinstance(item, str):
        return np.dtype(real if item == "real" else item)
    parts = [
        (name, np.uintp if field.is_pointer else dtype_of(field.item, real), (field.length,) if field.length else ())
        for name, field in fields_of(item).items()
    ]
    return np.dtype(parts, align=True)


def make_records(record: RecordClass, real: str, shape: int | tuple[int, ...], **fields: Any) -> np.ndarray[Any, Any]:
    """An array of records. The fields that are not given are 0."""
    array = np.zeros(shape, dtype_of(record, real))
    for name, values in fields.items():
        array[name] = values
    return array
