"""The types of the dialect's values, and their names in C++, where `T` is the real type."""

from dataclasses import dataclass
from typing import Any, TypeAlias, get_args, get_origin, get_type_hints

from cpu_fallback.dialect import RecordClass
from cpu_fallback.dialect.layout import field_of

NUMBERS = BOOL, INT, LONG, KEY, REAL = "bool", "int", "Long", "Key", "T"
"""Each converts to those after it."""
VOID = "void"
STORED_AS = dict(zip(("bool", "int32", "int64", "uint64", "real"), NUMBERS, strict=True))


@dataclass(frozen=True)
class PointerTo:
    item: "Kind"


@dataclass(frozen=True)
class Pair:
    first: "Kind"
    second: "Kind"


Kind: TypeAlias = str | type | PointerTo | Pair
"""A number, the class of a record or of a named tuple, a pointer, or a tuple of two values."""


def kind_of(hint: Any) -> Kind:
    """The kind that an annotation stands for. Raises `TypeError` if the dialect has none."""
    if hint is type(None):
        return VOID
    if get_origin(hint) is tuple and len(get_args(hint)) == 2:
        return Pair(*map(kind_of, get_args(hint)))
    field = field_of(hint)
    if field.item not in STORED_AS and not (is_record(field.item) or is_tuple(field.item)):
        raise TypeError(f"the dialect has no type {getattr(hint, '__name__', hint)}")
    item = STORED_AS[field.item] if isinstance(field.item, str) else field.item
    return PointerTo(item) if field.is_pointer or field.length else item


def is_record(kind: Any) -> bool:
    return isinstance(kind, RecordClass)


def is_tuple(kind: Any) -> bool:
    return isinstance(kind, type) and hasattr(kind, "_fields")


def members_of(kind: Kind) -> dict[str, Kind]:
    """The fields of a record, a named tuple or a pair. Other kinds have none."""
    if isinstance(kind, Pair):
        return vars(kind)
    hints = get_type_hints(kind, include_extras=True) if isinstance(kind, type) else {}
    return {name: kind_of(hint) for name, hint in hints.items()}


def has_real(kind: Kind) -> bool:
    """Whether its name in C++ depends on `T`, as that of every record does."""
    if isinstance(kind, PointerTo):
        return has_real(kind.item)
    return kind == REAL or is_record(kind) or any(map(has_real, members_of(kind).values()))


def name_of(kind: Kind) -> str:
    """A pointer to integers is an `Ints`, which may also be a thread's strided column."""
    if isinstance(kind, PointerTo):
        return "Ints" if kind.item == INT else f"{name_of(kind.item)} *"
    if isinstance(kind, Pair):
        return f"Pair<{name_of(kind.first)}, {name_of(kind.second)}>"
    return kind if isinstance(kind, str) else kind.__name__ + "<T>" * has_real(kind)


def declaration(kind: Kind, name: str) -> str:
    return f"{name_of(kind)} {name}".replace("* ", "*")


def converts(source: Kind, target: Kind) -> bool:
    """Whether a value of one kind may stand for another, with no cast in Python."""
    if source in NUMBERS and target in NUMBERS:
        return NUMBERS.index(source) <= NUMBERS.index(target)
    return source == target or (isinstance(source, type) and isinstance(target, type) and issubclass(source, target))


def widest(*kinds: Kind) -> Kind:
    return max(kinds, key=NUMBERS.index)
