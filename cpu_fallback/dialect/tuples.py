"""Named tuples in memory: a record's field, an array's item, or one lane or a vector of lanes of `Columns`."""

from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.numpy_support import from_dtype

from cpu_fallback.dialect.layout import Field, dtype_of, fields_of
from cpu_fallback.dialect.vector import Vector, convert

I64 = ir.IntType(64)


def at(builder: Any, address: Any, offset: Any, llvm_type: Any = None) -> Any:
    """An address so many bytes further on, as a pointer to this type."""
    if isinstance(offset, int):
        moved = builder.gep(address, [I64(offset)], inbounds=True) if offset else address
    else:
        moved = builder.gep(address, [offset], inbounds=True)
    return moved if llvm_type is None else builder.bitcast(moved, llvm_type.as_pointer())


class StoredTuple(NamedTuple):
    """How a named tuple of class `model` lies in memory."""

    model: Any
    layout: Any
    """The same class, or the record of its columns."""
    real: str
    features: tuple[str, ...]
    width: int = 0
    """The number of lanes, if each member is a vector."""

    def members(self) -> list[tuple[Field, int, "StoredTuple"]]:
        """Each with its offset and, if it is a named tuple too, how that lies."""
        places, inner = dtype_of(self.layout, self.real).fields, fields_of(self.layout)
        assert places is not None
        return [
            (field, places[name][1], self._replace(model=field.item, layout=inner[name].item))
            for name, field in fields_of(self.model).items()
        ]

    def number_types(self, field: Field) -> tuple[Any, Any]:
        """A member's type in memory, and once it is loaded."""
        number = from_dtype(dtype_of(field.item, self.real))
        stored = types.int8 if field.item == "bool" else number
        if self.width:
            return Vector(stored, self.width), Vector(number, self.width)
        return stored, types.intp if field.item == "int32" else number

    def loaded(self) -> Any:
        items = [inner.loaded() if own.is_tuple else self.number_types(own)[1] for own, _, inner in self.members()]
        return types.BaseTuple.from_types(items, self.model)

    def place(self, context: Any, builder: Any, field: Field, address: Any, lane: Any) -> Any:
        stored = self.number_types(field)[0]
        if lane is not None:
            first = at(builder, address, 0, context.get_value_type(getattr(stored, "element", stored)))
            address = builder.gep(first, [lane], inbounds=True)
        return builder.bitcast(address, context.get_value_type(stored).as_pointer())

    def load(self, context: Any, builder: Any, address: Any, lane: Any = None) -> Any:
        items = []
        for field, offset, inner in self.members():
            if field.is_tuple:
                items.append(inner.load(context, builder, at(builder, address, offset), lane))
            elif field.feature and field.feature not in self.features:
                items.append(ir.Constant(context.get_value_type(self.number_types(field)[1]), None))
            else:
                value = builder.load(self.place(context, builder, field, at(builder, address, offset), lane), align=1)
                items.append(convert(context, builder, value, *self.number_types(field)))
        return context.make_tuple(builder, self.loaded(), items)

    def store(self, context: Any, builder: Any, address: Any, value: Any, kind: Any, lane: Any = None) -> None:
        if getattr(kind, "instance_class", None) is not self.model:
            raise TypeError(f"a {self.model.__name__} is needed, not {kind}")
        items = zip(self.members(), cgutils.unpack_tuple(builder, value), kind, strict=True)
        for (field, offset, inner), item, source in items:
            if field.is_tuple:
                inner.store(context, builder, at(builder, address, offset), item, source, lane)
            elif not field.feature or field.feature in self.features:
                item = convert(context, builder, item, source, self.number_types(field)[0])
                builder.store(item, self.place(context, builder, field, at(builder, address, offset), lane), align=1)
