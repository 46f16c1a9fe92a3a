"""Named tuples from and to the fields of a record that have the same names.

Where those fields are arrays, `at` is a lane or a `group` of lanes. Else it is 0.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cpu_fallback.dialect import pointer
from cpu_fallback.dialect.pointer import Pointer


def column(builder: Any, record: Pointer, address: Any, name: str) -> Any:
    return pointer.at(builder, address, record.field(name)[1])


def column_type(record: Pointer, name: str) -> Pointer:
    return Pointer(record.field(name)[0].partition("[")[0], record.real)


@intrinsic
def read(_: Any, record: Any, at: Any, model: Any) -> Any:
    """The fields of the class `model`."""
    names, at = model.instance_class._fields, types.unliteral(at)
    items = [pointer.item_type(column_type(record, name), at) for name in names]
    result = types.BaseTuple.from_types(items, model.instance_class)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = []
        for name, item in zip(names, items, strict=True):
            get = context.get_function(operator.getitem, item(column_type(record, name), at))
            loaded.append(get(builder, [column(builder, record, values[0], name), values[1]]))
        return context.make_tuple(builder, result, loaded)

    return result(record, at, model), lower


@intrinsic
def write(_: Any, record: Any, at: Any, items: Any) -> Any:
    at = types.unliteral(at)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for name, item, value in zip(items.fields, items, cgutils.unpack_tuple(builder, values[2]), strict=True):
            arguments = [column(builder, record, values[0], name), values[1], value]
            pointer.write_item(context, builder, types.none(column_type(record, name), at, item), arguments)
        return context.get_dummy_value()

    return types.none(record, at, items), lower
