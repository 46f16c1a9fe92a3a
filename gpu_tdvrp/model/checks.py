"""Checks of single values and arrays. Each returns the value in the one form that is kept."""

import dataclasses
import decimal
import functools
import math
import numbers
from collections.abc import Collection, Mapping
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, shown, unknown
from gpu_tdvrp.memory import require_memory

T = TypeVar("T")
Word = TypeVar("Word", bound=str)

LARGEST = 1e18
"""No number is larger than this, and no speed smaller than its inverse, so that no sum overflows."""
MOST_CUSTOMERS, MOST_DEPOTS, MOST_TYPES, MOST_INTERVALS = 30_000, 1_000, 1_000, 1_000_000
MOST_LOADS, MOST_BREAKS = 8, 4
"""The kernels have room for just so many."""
DEEPEST = 200
MOST_WHOLE = 1e150
"""Any whole number, and the product of two, can be printed and is a finite float."""


def scalar(value: Any) -> Any:
    """The Python value of any library's array with no dimensions. Anything else is left as it is."""
    is_array = getattr(value, "shape", None) == () and hasattr(value, "item") and not np.ma.is_masked(value)
    return value.item() if is_array and getattr(value.dtype, "kind", "") not in ("m", "M") else value


def number(name: str, value: Any, least: float = 0.0, most: float = LARGEST, *, endless: bool = False) -> float:
    """With `endless`, infinity stands for "never" or "no limit"."""
    if type(value) is float and least <= value <= most:
        return value
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real | decimal.Decimal):
        raise InputError(f"{name} is {shown(value)}; expected a number.")
    amount: Any = value if isinstance(value, numbers.Rational) else float(value)  # it may be too large for a float
    if least <= amount <= most or (endless and amount == math.inf):
        return float(amount)
    if amount > most == LARGEST:
        hint = " Leave it out for no limit." if endless else ""
        raise InputError(f"{name} is {shown(value)}; expected a finite number of at most {LARGEST:g}.{hint}")
    raise InputError(f"{name} is {shown(value)}; expected {expectation(least, most)}.")


def expectation(least: float, most: float = LARGEST) -> str:
    if most < LARGEST:
        return f"a number from {least:g} to {most:g}"
    if least == 1 / LARGEST:
        return f"a finite number above 0 (at least {least:g})"
    return f"a finite number of at least {least:g}" if least > -LARGEST else f"a finite number within ±{LARGEST:g}"


def signed(name: str, value: Any, *, endless: bool = False) -> float:
    return number(name, value, -LARGEST, endless=endless)


def positive(name: str, value: Any) -> float:
    return number(name, value, 1 / LARGEST)


def amounts(name: str, value: Any, *, endless: bool = False) -> float | tuple[float, ...]:
    """One number, or one for each kind of load. With `endless`, `None` in a list is no limit."""
    if type(value) is float or not isinstance(value := scalar(value), list | tuple | np.ndarray):
        return number(name, value, endless=endless)
    if not 0 < len(items := sequence(name, value)) <= MOST_LOADS:
        raise InputError(
            f"{name} has {len(items)} entries; expected from 1 to {MOST_LOADS}, one for each kind of load."
        )
    return tuple(
        math.inf if endless and item is None else number(f"{name}[{k}]", item, endless=endless)
        for k, item in enumerate(items)
    )


def names(name: str, value: Any) -> tuple[str, ...]:
    """The labels in order, and each once."""
    if type(value) is tuple and not value:
        return ()
    items = tuple(value) if isinstance(value, set | frozenset) else sequence(name, value)
    return tuple(sorted({label(f"{name}[{k}]", item) for k, item in enumerate(items)}))


def label(name: str, value: Any) -> str:
    """A name as text. A whole number counts as its digits."""
    is_number = isinstance(value, numbers.Integral) and not isinstance(value, bool) and abs(int(value)) <= MOST_WHOLE
    if not (is_number or (isinstance(value, str) and value)):
        raise InputError(f"{name} is {shown(value)}; expected a name.")
    return str(value)


def whole(name: str, value: Any, least: int = 0, most: float = MOST_WHOLE) -> int:
    if type(value) is int and least <= value <= most:
        return value
    value = scalar(value)
    is_whole = isinstance(value, int | numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value <= most:
        bounds = f"of at least {least}" if most == MOST_WHOLE else f"from {least} to {most:,}"
        bounds += f", and at most {most:g}" * bool(is_whole and value > most == MOST_WHOLE)
        raise InputError(f"{name} is {shown(value)}; expected a whole number {bounds}.")
    return int(value)


def limit(name: str, value: Any, least: int = 0) -> int | None:
    """A count, or `None` for no limit."""
    return None if value is None or (isinstance(value, float) and value == math.inf) else whole(name, value, least)


def seed(value: Any) -> int:
    return whole("seed", value, 0, 2**64 - 1)


def shallow(name: str, value: Any) -> Any:
    """Lists and objects that can be copied, pickled and written without running out of stack."""
    level = [value]
    for _ in range(DEEPEST + 1):
        nested = {id(item): item for item in level if isinstance(item, dict | list | tuple)}.values()
        level = [inner for item in nested for inner in (item.values() if isinstance(item, dict) else item)]
    if nested:
        raise InputError(f"{name} is nested too deeply; the limit is {DEEPEST} levels.")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value := scalar(value), bool | np.bool_):
        raise InputError(f"{name} is {shown(value)}; expected true or false.")
    return bool(value)


def text(name: str, value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise InputError(f"{name} is {shown(value)}; expected text.")
    return None if value is None else str(value)


def choice(name: str, value: Any, known: Collection[Word]) -> Word:
    if not isinstance(value, str) or value not in known:
        raise unknown(name, value, known)
    return cast(Word, str(value))


def sequence(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, str | bytes | Mapping | set | frozenset) or not np.iterable(value):
        raise InputError(f"{name} is {shown(value)}; expected a list.")
    if isinstance(value, range):
        require_memory(name, 40 * min(abs((value.stop - value.start) // value.step), MOST_WHOLE), "Give fewer.")
    return tuple(value)


def records(name: str, value: Any, kind: type[T], most: float = math.inf) -> tuple[T, ...]:
    items = sequence(name, value)
    if len(items) > most:
        raise InputError(f"{name} has {len(items):,} entries; the limit is {most:,}.")
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{name}[{index}] is {shown(item)}; expected a {kind.__name__}.")
    return items


def array(name: str, value: Any, dimensions: int, least: float, *, arcs: bool = False) -> NDArray[np.float64]:
    """A read-only copy, with every number from `least` to `LARGEST`. Of `arcs`, infinity and `None` are absent."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; expected a number in every place.")
    if isinstance(value, np.ndarray):
        require_memory(f"a copy of {name}", 8 * value.size, "Give a smaller array.")
    try:
        result = np.array(value, order="C")
    except ValueError:  # rows of different lengths
        result = np.array(None)
    if result.dtype.kind not in "iuf" or result.ndim != dimensions or holds_flags(value):
        result = np.array(checked_cells(name, value, dimensions, least, arcs))
    result = result.astype(np.float64, copy=False)
    if result.size and not (least <= result.min() and result.max() <= LARGEST):
        allowed = (result >= least) & ((result <= LARGEST) | (np.isinf(result) & arcs))
        for place in np.argwhere(~allowed)[:1]:
            number(name + "".join(f"[{k}]" for k in place), result[*place], least)
    result.flags.writeable = False
    return result


def holds_flags(value: Any) -> bool:
    """Whether nested lists hold a truth value, which NumPy would read as 0 or 1."""
    if not isinstance(value, list | tuple):
        return False
    kinds = set(map(type, value))
    return bool in kinds or (bool(kinds & {list, tuple}) and any(map(holds_flags, value)))


def checked_cells(name: str, value: Any, dimensions: int, least: float, arcs: bool) -> Any:
    """The slow way through an array, which finds the place of a fault."""
    if dimensions == 0:
        return math.inf if arcs and value is None else number(name, value, least, endless=arcs)
    items = enumerate(sequence(name, value))
    rows = [checked_cells(f"{name}[{k}]", row, dimensions - 1, least, arcs) for k, row in items]
    if not rows:
        raise InputError(f"{name} is empty; expected numbers.")
    for k, row in enumerate(rows if dimensions > 1 else ()):
        if len(row) != len(rows[0]):
            raise InputError(f"{name}[{k}] has {len(row)} entries, but {name}[0] has {len(rows[0])}.")
        if dimensions > 2 and len(row[0]) != len(rows[0][0]):
            raise InputError(f"{name}[{k}][0] has {len(row[0])} entries, but {name}[0][0] has {len(rows[0][0])}.")
    return rows


def square(name: str, matrix: NDArray[Any], nodes: int) -> None:
    if matrix.shape != (nodes, nodes):
        raise InputError(
            f"{name} is {matrix.shape[0]} x {matrix.shape[1]}; expected {nodes} x {nodes}, "
            "a row and a column for each depot and then each customer."
        )


def assign(record: Any, **values: Any) -> None:
    """Set fields of a frozen dataclass while it is being built."""
    record.__dict__.update(values)


def fill_defaults(record: Any) -> None:
    """`None` means the default, as `null` does in a file."""
    values = record.__dict__
    for name, default in defaults_of(record.__class__):
        if values.get(name) is None:
            values[name] = default


@functools.cache
def defaults_of(kind: Any) -> list[tuple[str, Any]]:
    return [(own.name, own.default) for own in dataclasses.fields(kind) if own.default is not dataclasses.MISSING]


def same_fields(first: Any, second: Any) -> bool:
    """Equality of two dataclasses that may hold arrays."""
    if type(first) is not type(second):
        return False
    pairs = ((getattr(first, f.name), getattr(second, f.name)) for f in dataclasses.fields(first))
    return all(np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else a == b for a, b in pairs)


def restore(record: Any, state: dict[str, Any]) -> None:
    """Unpickle a frozen dataclass, with its arrays read-only again."""
    for value in state.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    assign(record, **state)
