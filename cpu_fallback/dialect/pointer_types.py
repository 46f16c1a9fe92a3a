"""numba's types for pointers, and how it holds their values."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    NativeValue,
    models,
    register_model,
    typeof_impl,
    unbox,
)
from numba.np.numpy_support import from_dtype

from cpu_fallback.dialect import RecordClass
from cpu_fallback.dialect.layout import Field, Item, dtype_of, fields_of, row_of
from cpu_fallback.dialect.tuples import I64, StoredTuple
from cpu_fallback.dialect.vector import WIDTHS, Vector

ADDRESS = cgutils.voidptr_t


class PointerType(types.Type):  # type: ignore[misc]
    """numba's type for a `Pointer`, and for a `Record`, which is held by reference."""

    def __init__(self, target: Item, real: str, features: tuple[str, ...] = ()) -> None:
        """Each record of a kernel carries the `features` of the instance that it is built for."""
        self.target, self.real, self.features = target, real, () if isinstance(target, str) else features
        parts = str(getattr(target, "__name__", target)), real, *self.features
        super().__init__(f"{type(self).__name__}({', '.join(parts)})")

    @property
    def size(self) -> int:
        return dtype_of(self.target, self.real).itemsize

    @property
    def width(self) -> int:
        return WIDTHS[self.real]

    @property
    def fields(self) -> dict[str, Field]:
        return fields_of(self.target) if isinstance(self.target, RecordClass) else {}

    @property
    def item(self) -> Field:
        return Field(self.target)

    def field(self, name: str) -> tuple[Field, int]:
        places = dtype_of(self.target, self.real).fields
        assert places is not None
        return self.fields[name], places[name][1]

    def stored(self, field: Field) -> Any:
        return (
            from_dtype(dtype_of(field.item, self.real))
            if field.is_number
            else PointerType(field.item, self.real, self.features)
        )

    def loaded(self, field: Field) -> Any:
        if field.is_tuple:
            return self.tuple_in(field).loaded()
        return types.intp if field.is_number and field.item in ("int32", "uint8") else self.stored(field)

    def tuple_in(self, field: Field) -> StoredTuple:
        return StoredTuple(field.item, field.item, self.real, self.features)

    def row_at(self, index: Any) -> StoredTuple:
        """For a pointer to `Columns`."""
        return StoredTuple(
            row_of(self.target), self.target, self.real, self.features, self.width * isinstance(index, Group)
        )


class LanePointers(PointerType):
    """One pointer for each lane."""

    def loaded(self, field: Field) -> Any:
        return (
            Vector(self.stored(field), self.width)
            if field.is_number
            else LanePointers(field.item, self.real, self.features)
        )


class RecordName(types.Dummy):  # type: ignore[misc]
    """A record's class, as an argument of `local`."""

    def __init__(self, record: RecordClass) -> None:
        self.record = record
        super().__init__(f"RecordName({record.__name__})")


class Group(types.Type):  # type: ignore[misc]
    """The index of the first of a vector of neighbouring numbers."""


register_model(PointerType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ADDRESS))
register_model(LanePointers)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(ADDRESS, kind.width))
)
register_model(Group)(lambda manager, kind: models.PrimitiveModel(manager, kind, I64))
register_model(RecordName)(models.OpaqueModel)
typeof_impl.register(RecordClass)(lambda record, _: RecordName(record))


@unbox(PointerType)
def unbox_address(kind: PointerType, address: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_voidptr(address))
