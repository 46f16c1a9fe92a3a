"""What numba needs in order to read like the CUDA twins: records, C pointers, SIMD vectors and lean loops.

This file holds the types that kernels are annotated with. It imports neither numba nor NumPy, so that records can
be declared without them. `Real`, `Int` and `Bool` are `Any` to mypy, because one function serves float32 and
float64, and both a single number and a vector of them.
"""

from typing import TYPE_CHECKING, Annotated, Any, Generic, Self, TypeAlias, TypeVar

T = TypeVar("T")

Real: TypeAlias = Annotated[Any, "real"]
"""A float32 or float64, or a vector of them."""
Int: TypeAlias = Any
"""An integer, or a vector of them."""
Bool: TypeAlias = Any
"""A truth value, or a vector of them."""
Long: TypeAlias = Annotated[int, "int64"]
"""A field that is a plain `int` has 32 bits."""
Key: TypeAlias = Annotated[Any, "uint64"]
"""A hash, a seed or a set of bits."""

CURVES = "curves"
"""A *feature* is something that an instance may use, for which kernels are built apart. This is arrival functions."""
RULES = "rules"
"""Any of a planner's rules. In a kernel a feature's name is true or false, and only the branch taken is compiled."""
FEATURES = {"CURVES": CURVES, "RULES": RULES}
LANES = 64
"""How many rows or routes one thread takes side by side: one for each bit of an integer."""


class Pointer(Generic[T]):
    """A C pointer to numbers or records, with no bounds and no wrapping. `Annotated[Pointer[T], n]` is an array."""

    if TYPE_CHECKING:

        def __getitem__(self, index: Int) -> T: ...
        def __setitem__(self, index: Int, value: T) -> None: ...
        def __add__(self, offset: int) -> Self: ...


PerLane: TypeAlias = Annotated[Pointer[T], LANES]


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


class Record(metaclass=RecordClass):
    """A C struct, whose fields are the annotations of a subclass. Kernels hold records by reference."""

    if TYPE_CHECKING:

        def __getitem__(self, offset: int) -> Self:
            """The record so much further on in its array."""
