"""The subset of Python that kernels are written in: records, C pointers, named tuples, SIMD vectors and lean loops.

This file holds the types that kernels are annotated with. It imports neither numba nor NumPy, so that records can
be declared without them. `Real`, `Int` and `Bool` are `Any` to mypy, because one function serves float32 and
float64, and both a single number and a vector of them.
"""

import dataclasses
from typing import TYPE_CHECKING, Annotated, Any, Generic, Self, TypeAlias, TypeVar, dataclass_transform

T = TypeVar("T")

Real: TypeAlias = Annotated[Any, "real"]
"""A float32 or float64, or a vector of them."""
Int: TypeAlias = Annotated[Any, "int32"]
"""An integer, or a vector of them."""
Bool: TypeAlias = Annotated[Any, "bool"]
"""A truth value, or a vector of them."""
Long: TypeAlias = Annotated[int, "int64"]
"""A field that is a plain `int` has 32 bits."""
Key: TypeAlias = Annotated[Any, "uint64"]
"""A hash, a seed or a set of bits."""

# A *feature* is something that an instance may use, for which kernels are built apart. In a kernel a feature's name is
# true or false, and only the branch taken is compiled. `Annotated[Real, RULES]` is a member that is 0 without it.
CURVES: Any = "curves"
"""Arrival functions."""
RULES: Any = "rules"
"""Any of a planner's rules."""
TIME_RULES: Any = "time_rules"
"""The rules that change a vehicle's clock: several windows, setup times and breaks. It comes with `RULES`."""
TRIPS: Any = "trips"
"""The rules that tie a trip's stops together: shipments, reloads and release times. It comes with `RULES`."""
MEASURED: Any = "measured"
"""A user's own measures. It comes with the name of their *program*, as `programs.py` explains."""
FEATURES = {"CURVES": CURVES, "RULES": RULES, "TIME_RULES": TIME_RULES, "TRIPS": TRIPS, "MEASURED": MEASURED}
ON_GPU: Any = False
"""True in the generated C++."""
LANES = 64
"""How many rows or routes one thread takes side by side: one for each bit of an integer."""

# The host must give every field of a record that has no default.
NULL: Any = None
"""The default of a pointer that may be null."""
LATER: Any = None
"""The default of a field that the back end or a kernel fills in. Until then it is 0."""


class Pointer(Generic[T]):
    """A C pointer to numbers or records, with no bounds and no wrapping. `Annotated[Pointer[T], n]` is an array."""

    if TYPE_CHECKING:

        def __getitem__(self, index: Int) -> T: ...
        def __setitem__(self, index: Int, value: T) -> None: ...
        def __add__(self, offset: Int) -> Self: ...
        def __get__(self, record: object, owner: object) -> Self: ...
        def __set__(self, record: object, array: object) -> None:
            """The host gives an array for a pointer. `Backend.pack` checks its type."""


PerLane: TypeAlias = Annotated[Pointer[T], LANES]


class Columns(Generic[T]):
    """A named tuple for each lane, stored member by member. `columns.name` is the array of one member."""

    if TYPE_CHECKING:

        def __getitem__(self, lane: Int) -> T: ...
        def __setitem__(self, lane: Int, value: T) -> None: ...
        def __getattr__(self, name: str) -> Any: ...


@dataclass_transform(kw_only_default=True, eq_default=False)
class RecordClass(type):
    """The options of a `Record`'s declaration."""

    read_only: bool
    """No kernel writes to it, so the CPU may read a field once, before a loop."""
    aligned: bool
    """A GPU fetches it whole, in one or two loads."""

    def __new__(cls, *declaration: Any, read_only: bool = False, aligned: bool = False) -> "RecordClass":
        record: RecordClass = super().__new__(cls, *declaration)
        record.read_only, record.aligned = read_only, aligned
        return record

    def __call__(cls, **fields: Any) -> Any:
        if "__init__" not in vars(cls):  # making every record a dataclass at once would slow each import
            for record in reversed(cls.__mro__[:-1]):
                dataclasses.dataclass(kw_only=True, eq=False, repr=False)(record)
        return super().__call__(**fields)


class Record(metaclass=RecordClass):
    """A C struct, whose fields are the annotations of a subclass.

    Kernels hold a record by reference, and a named tuple by value, also where it is a record's field.
    On the host a record is a dataclass, which `Backend.pack` turns into bytes.
    """

    if TYPE_CHECKING:

        def __getitem__(self, offset: int) -> Self:
            """The record so much further on in its array."""
