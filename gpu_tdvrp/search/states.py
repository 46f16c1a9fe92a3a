"""Where a search stands, as bytes. A state is a typed `msgspec.Struct`, and its bytes are MessagePack.

Checkpoints hold these bytes, so a state's fields are part of that format: add one only with a default.
"""

import contextlib
import json
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_tdvrp.errors import InputError, printable
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.model.plan import Plan, checked_plan
from gpu_tdvrp.model.trips.routes import broken_shipments
from gpu_tdvrp.search.progress import Elite

T = TypeVar("T")
Count = Annotated[int, msgspec.Meta(ge=0)]
LONGEST_CHUNK = 1 << 30
"""MessagePack holds less than 4 GiB in one value."""


class BadState(InputError):
    """Bytes that no search of this instance can have left."""


def expect(holds: object, what: str) -> None:
    if not holds:
        raise BadState(f"{what} does not fit the instance")


def pack(state: msgspec.Struct) -> bytes:
    return msgspec.msgpack.encode(state, enc_hook=plain)


def unpack(data: bytes | memoryview, kind: type[T]) -> T:
    try:
        return msgspec.msgpack.decode(data, type=kind, dec_hook=revived)
    except (msgspec.DecodeError, ValueError, KeyError, OverflowError, RecursionError) as error:
        raise BadState(printable(str(error))[:200]) from None


def plain(value: Any) -> Any:
    if isinstance(value, np.random.Generator):
        return json.dumps(value.bit_generator.state)  # its integers have 128 bits
    if isinstance(value, np.generic):
        return value.item()
    data = np.ascontiguousarray(value).reshape(-1).view(np.uint8).data
    return value.dtype.str, value.shape, [data[k : k + LONGEST_CHUNK] for k in range(0, len(data), LONGEST_CHUNK)]


def revived(kind: type, value: Any) -> Any:
    if kind is np.random.Generator:
        rng = np.random.Generator(np.random.PCG64())
        rng.bit_generator.state = json.loads(value)
        return rng
    dtype, shape, chunks = value
    return np.frombuffer(bytearray().join(chunks), dtype).reshape(shape)


def checked(what: str, array: Any, dtype: DTypeLike, *shape: int | None) -> Any:
    """An array of a state, once kernels may read it. `None` stands for any size above 0."""
    sizes = array is not None and array.ndim == len(shape) and zip(array.shape, shape, strict=True)
    expect(sizes and all(size if wanted is None else size == wanted for size, wanted in sizes), what)
    expect(array.dtype == dtype, what)
    return array


def reals_of(records: NDArray[Any]) -> dict[str, Any]:
    """The real fields of an array of records. The others index memory, so they are never taken on trust."""
    return {name: records[name] for name in records.dtype.names or () if records.dtype[name].kind == "f"}


def restore_reals(what: str, records: NDArray[Any], saved: dict[str, Any]) -> None:
    saved = dict.fromkeys(("breaches", "charge", "surcharge"), np.zeros(len(records))) | saved  # releases lacked some
    for name, field in reals_of(records).items():
        field[:] = checked(what, saved.get(name), field.dtype, len(field))
        expect(not np.isnan(field).any(), what)


@contextlib.contextmanager
def scoring_a_state() -> Iterator[None]:
    """What the evaluator refuses in here is a fault of the state."""
    try:
        yield
    except InputError as error:
        raise BadState(str(error).rstrip(".")) from None


def stored_plan(plan: Plan, instance: Instance) -> Plan:
    with scoring_a_state():
        checked_plan(plan, instance)
    served = [customer for route in plan.routes for customer in route.customers if customer >= len(instance.depots)]
    expect(not any(broken_shipments(instance, [route.customers for route in plan.routes])), "a shipment")
    required = {len(instance.depots) + k for k, customer in enumerate(instance.customers) if not is_optional(customer)}
    expect(len(served) == len(set(served)) and required <= set(served), "a plan")
    return plan


def checked_elite(elite: Elite, instance: Instance) -> Elite:
    stored_plan(elite.plan, instance)
    return elite
