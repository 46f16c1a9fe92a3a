"""Named tuples from and to the fields of a record that have the same names.

Where those fields are arrays, `lane` is a lane or a `Group` of lanes. Else it is 0.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cpu_fallback.dialect import Int, Record, T
from cpu_fallback.dialect.pointer import Group, PointerType, at, item_type
from cpu_fallback.dialect.vector import Vector, convert


def column_of(record: PointerType, name: str) -> PointerType:
    return PointerType(record.fields[name].item, record.real)


def item_at(context: Any, builder: Any, record: PointerType, name: str, lane: Any, values: Any) -> tuple[Any, Any]:
    """The address of a field's item, and the type in which it is stored."""
    column = column_of(record, name)
    stored = column.stored(column.item)
    first = at(builder, values[0], record.field(name)[1], context.get_data_type(stored))
    address = builder.gep(first, [values[1]], inbounds=True)
    if not isinstance(lane, Group):
        return address, stored
    vector = Vector(stored, record.width)
    return builder.bitcast(address, context.get_value_type(vector).as_pointer()), vector


@intrinsic
def read_tuple(_: Any, record: Any, lane: Any, model: Any) -> Any:
    names, lane = model.instance_class._fields, lane if isinstance(lane, Group) else types.int64
    items = [item_type(column_of(record, name), lane) for name in names]
    result = types.BaseTuple.from_types(items, model.instance_class)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = []
        for name, item in zip(names, items, strict=True):
            address, stored = item_at(context, builder, record, name, lane, values)
            loaded.append(convert(context, builder, builder.load(address, align=1), stored, item))
        return context.make_tuple(builder, result, loaded)

    return result(record, lane, model), lower


read: Callable[[Record, Int, type[T]], T] = read_tuple
"""The named tuple of this class."""


@intrinsic
def write(_: Any, record: Any, lane: Any, items: Any) -> Any:
    lane = lane if isinstance(lane, Group) else types.int64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for name, item, value in zip(items.fields, items, cgutils.unpack_tuple(builder, values[2]), strict=True):
            address, stored = item_at(context, builder, record, name, lane, values)
            builder.store(convert(context, builder, value, item, stored), address, align=1)
        return context.get_dummy_value()

    return types.none(record, lane, items), lower
