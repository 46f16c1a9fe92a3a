"""Loops that compile to little more than a counter. numba's own `range` takes a hundred instructions to set up."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model

from cpu_fallback.dialect.pointer_types import Group
from cpu_fallback.dialect.tuples import I64


class Counter(types.SimpleIteratorType):  # type: ignore[misc]
    """Where the next number is kept, and where to stop."""

    def __init__(self, item: Any, step: int) -> None:
        self.step = step
        super().__init__(f"Counter({item}, {step})", item)


@register_model(Counter)
class CounterModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Counter) -> None:
        super().__init__(manager, kind, [("next", types.CPointer(types.int64)), ("stop", types.int64)])


class SetBits(types.SimpleIteratorType):  # type: ignore[misc]
    """Where the bits that are left are kept."""


register_model(SetBits)(lambda manager, kind: models.PrimitiveModel(manager, kind, I64.as_pointer()))


def counter(context: Any, builder: Any, kind: Counter, start: Any, stop: Any) -> Any:
    place = cgutils.alloca_once(builder, I64)
    builder.store(start, place)
    return cgutils.make_anonymous_struct(builder, [place, stop], context.get_value_type(kind))


@intrinsic(prefer_literal=True)
def count_up(_: Any, first: Any, stop: Any = None, step: Any = None) -> Any:
    """`range`, whose step is a constant."""
    if not isinstance(step, types.IntegerLiteral | None):
        return None
    kind = Counter(types.int64, step.literal_value if step else 1)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return counter(context, builder, kind, *(values[:2] if stop else (I64(0), values[0])))

    return kind(types.int64, types.int64 if stop else types.Omitted(None), step or types.Omitted(None)), lower


@intrinsic
def groups(_: Any, tables: Any, count: Any) -> Any:
    """Each `Group` of so many lanes, for the real type of `tables`, which is any pointer."""
    kind = Counter(Group("Group"), tables.width)
    return kind(tables, types.int64), lambda context, builder, _, args: counter(context, builder, kind, I64(0), args[1])


@intrinsic
def first_of(_: Any, at: Any) -> Any:
    """A group's first lane."""
    return types.int64(at), lambda context, builder, _, values: values[0]


@intrinsic
def lanes_in(_: Any, mask: Any) -> Any:
    """The number of each bit that is set, from the lowest."""
    kind = SetBits("SetBits", types.int64)
    return kind(types.int64), lambda context, builder, _, values: cgutils.alloca_once_value(builder, values[0])


@lower_builtin("iternext", SetBits)
@iternext_impl(RefType.UNTRACKED)
def next_bit(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    mask = builder.load(values[0])
    result.set_valid(builder.icmp_signed("!=", mask, I64(0)))
    result.yield_(builder.cttz(mask, cgutils.false_bit))
    builder.store(builder.and_(mask, builder.sub(mask, I64(1))), values[0])


@lower_builtin("iternext", Counter)
@iternext_impl(RefType.UNTRACKED)
def next_number(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    step, (place, stop) = signature.args[0].step, cgutils.unpack_tuple(builder, values[0], 2)
    number = builder.load(place)
    result.set_valid(builder.icmp_signed("<" if step > 0 else ">", number, stop))
    result.yield_(number)
    builder.store(builder.add(number, I64(step), flags=["nsw"]), place)
