"""What the two back ends share: how a job is packed and launched."""

import abc
import contextlib
import copy
import dataclasses
import functools
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect import Record, RecordClass
from cpu_fallback.dialect.layout import Item, dtype_of, fields_of
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.tables.records import Tables
from gpu_tdvrp.backends.pace import Pace, Work
from gpu_tdvrp.backends.tables import HostTables, penalty_fields
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model.penalties import Penalties

Array: TypeAlias = Any
"""A NumPy array on the CPU, and a CuPy array on CUDA."""
MEASURES = (
    *("fitness", "cost", "distance", "travel_time", "duration"),
    *("waiting_time", "lateness", "earliness", "overtime", "excess_load"),
)
COUNTS = ("vehicles", "excess_vehicles", "unserved", "breaches")
"""The rows of `ScoreArrays.measures`, and of `ScoreArrays.counts`."""
USUAL_PIECE, BRIEF_PIECE = 0.1, 0.02
"""In seconds. The host does not wait for a GPU's brief work."""


class Share(NamedTuple):
    """Of each job's rows, those from `first` to `last` out of `parts`."""

    first: int = 0
    last: int = 1
    parts: int = 1


class ScoreArrays(NamedTuple):
    """What kernels write of each plan: a column of `MEASURES` and of a user's own, a column of `COUNTS`, and a flag."""

    measures: Array
    counts: Array
    feasible: Array

    def columns(self) -> ScoreColumns:
        stride = len(self.feasible)
        return ScoreColumns(measures=self.measures, counts=self.counts, feasible=self.feasible, stride=stride)


class Backend(abc.ABC):
    name: ClassVar[str]
    xp: Any
    """The array module: NumPy or CuPy."""
    multiprocessors = spare_bytes = 0
    """A GPU's multiprocessors, and the bytes of its memory that one kind of work may take."""
    burst = 1
    """How many iterations a search launches before it waits for them."""

    def __init__(self, tables: HostTables) -> None:
        self.tables, self.real = tables, tables.real
        self.compile_times: list[float] = []
        self.paces: dict[str, Pace] = {}
        self.fits_alone: Array | None = None
        """The table that `scoring.fits_alone` keeps."""
        self.kept: dict[object, Array] = {}
        """Arrays that calls make once and use again. Twins share them, so no penalty may decide what they hold."""
        self.faults: list[str] = []
        """The message for each time that a user's function was found at fault. Twins share them."""
        # The record holds bare addresses, so the arrays are kept here.
        self.fields = {k: self.upload(v) if isinstance(v, np.ndarray) else v for k, v in tables.fields.items()}
        self.record = self.pack(Tables(**self.fields))

    @abc.abstractmethod
    def upload(self, array: Array) -> Array:
        """A contiguous array that kernels can read; the same one if it already is."""

    @abc.abstractmethod
    def download(self, array: Array) -> NDArray[Any]: ...

    @abc.abstractmethod
    def adopt(self, array: Any) -> Array:
        """An array on a GPU, from any library, as one of `xp`."""

    @abc.abstractmethod
    def address(self, array: Array) -> int: ...

    @abc.abstractmethod
    def launch(self, kernel: str, job: Record, ints: int = 0) -> None:
        """Run a kernel of the catalogue on a job, with this much scratch for each row in flight."""

    @abc.abstractmethod
    def launch_each(self, kernel: str, jobs: Array, share: Share, ints: int, rows: int = 1) -> None:
        """Run a kernel on a share of each job of an array of records. That share is about so many rows in all."""

    @abc.abstractmethod
    def choice_count(self, jobs: int) -> int:
        """How many `choices` a scan needs, if it is one of so many in `launch_each`."""

    @abc.abstractmethod
    def fewest_rows(self, kind: str) -> int:
        """A smaller piece of this kind of work takes no less time."""

    @abc.abstractmethod
    def spread(self, kind: str, rows: int, width: int, work: Work) -> None:
        """Do `work` on all rows, in pieces that are small enough for memory and for Ctrl-C."""

    @abc.abstractmethod
    def require_memory(self, what: str, needed: int, advice: str) -> None: ...

    def spread_each(self, kernel: str, kind: str, jobs: Array, rows: int, ints: int) -> None:
        """Run a kernel on all of each job of an array of records, in pieces. Each has about so many rows."""
        total = len(jobs) * rows
        self.spread(kind, total, 1, lambda a, b: self.launch_each(kernel, jobs, Share(a, b, total), ints, b - a))

    def choose_each(self, kind: str, scans: Array, moves: int, ints: int) -> None:
        """Find the best allowed move of each scan of a chromosome. Each has about so many."""
        self.spread_each("scan_chromosome", kind, scans, moves, ints)

    def in_turn(self, kind: str, rows: int, work: Work, has_time: Callable[[], bool]) -> int:
        """Do `work` on one piece after another while there is time, and tell on how many rows."""
        pace, first = self.paces.setdefault(f"{kind} in turn", Pace()), 0
        while first < rows and has_time():
            last = min(rows, first + max(pace.rows_in(USUAL_PIECE), self.fewest_rows(kind)))
            pace.run(work, first, last)
            first = last
        return first

    def empty(self, item: Item, count: int) -> Array:
        """Room for so many records, or numbers."""
        return self.upload(np.empty(count, dtype_of(item, self.real)))

    def zeros(self, item: Item, count: int) -> Array:
        return np.zeros(count, dtype_of(item, self.real))

    def empty_scores(self, rows: int, *, on_host: bool = False) -> ScoreArrays:
        xp, measures = np if on_host else self.xp, len(MEASURES) + len(self.tables.measures)
        return ScoreArrays(
            xp.empty((measures, rows), self.real), xp.empty((len(COUNTS), rows), "int32"), xp.empty(rows, "bool")
        )

    def ranked(self, values: Array) -> Array:
        """Their places, as int32, from that of the least on."""
        return self.xp.argsort(values, kind="stable").astype("int32")

    def with_fields(self, **fields: Any) -> Self:
        """The same tables, with other numbers or arrays in some fields."""
        twin = copy.copy(self)
        twin.record, twin.fields, twin.fits_alone = copied(self.record), self.fields.copy(), None
        for name, value in fields.items():
            is_array = isinstance(value, np.ndarray)
            twin.fields[name] = self.upload(value) if is_array else value
            twin.record[name] = self.address(twin.fields[name]) if is_array else value
        return twin

    def with_penalties(self, penalties: Penalties) -> Self:
        """The same tables under other penalties, which leave none to its default."""
        fields = penalty_fields(penalties)
        twin = self.with_fields(**fields)
        twin.tables = dataclasses.replace(self.tables, fields=self.tables.fields | fields, penalties=penalties)
        twin.fits_alone = self.fits_alone
        return twin

    def wait(self) -> None:  # noqa: B027
        """Until all that has been launched is done."""

    def active(self) -> contextlib.AbstractContextManager[Any]:
        """The context in which this back end's arrays are made and used."""
        return self.faults_raised() if self.tables.measures else contextlib.nullcontext()

    @contextlib.contextmanager
    def faults_raised(self) -> Iterator[None]:
        """Threads share the flags. A call that overlaps with another's fault raises too, so none is ever missed."""
        known = len(self.faults)
        yield
        self.raise_fault(known)

    def raise_fault(self, known: int | None = None) -> None:
        """Raise if a user's function has done something wrong, beyond the `faults` that are known."""
        known = len(self.faults) if known is None else known
        if self.tables.measures and len(found := np.flatnonzero(self.download(self.fields["faults"]))):
            self.faults.append(self.tables.program.faults[found[-1]])  # a bad index may be why a value is bad
            self.fields["faults"].fill(0)
        if len(self.faults) > known:
            raise InputError(self.faults[known])

    def pack(self, record: Record, kind: RecordClass | None = None, **scratch: Any) -> NDArray[Any]:
        """A record as kernels read it, with these fields of scratch filled in. `kind` may be a base of its class."""
        kind = kind or type(record)
        return np.array(self.values_of(kind, vars(record) | scratch), dtype_of(kind, self.real))

    def values_of(self, kind: RecordClass, fields: dict[str, Any]) -> tuple[Any, ...]:
        """The fields in their order, with its address in the place of each array."""
        values = []
        for name, target, zero in blueprint(kind, self.real):
            if (value := fields[name]) is None:
                values.append(zero)
            elif target is None:
                values.append(value)
            elif isinstance(target, RecordClass):
                values.append(self.values_of(target, vars(value)))
            elif value.dtype == target and value.flags.c_contiguous:
                values.append(self.address(value))
            else:
                raise TypeError(f"{kind.__name__}.{name} needs a contiguous array of {target}")
        return tuple(values)

    def clock(self) -> float:
        """Seconds since some fixed moment, without those spent compiling."""
        return time.perf_counter() - sum(self.compile_times)

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        """Time spent in here does not count against a search's limit."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self.compile_times.append(time.perf_counter() - began)


def copied(record: NDArray[Any]) -> NDArray[Any]:
    """NumPy would copy field by field, which takes ten times as long."""
    return np.ndarray((), record.dtype, bytearray(record.tobytes()))


@functools.cache
def blueprint(record: RecordClass, real: str) -> list[tuple[str, Any, Any]]:
    """For each field: its name; the type that it points to, the record that it is, or `None`; and its value at 0."""
    return [
        (name, dtype_of(field.item, real) if field.is_pointer else None if field.is_number else field.item, zero)
        for (name, field), zero in zip(
            fields_of(record).items(), np.zeros((), dtype_of(record, real)).item(), strict=True
        )
    ]


def announce_compiling(kernel: str) -> None:
    logging.getLogger(__name__).info("Compiling the %s kernel. This happens once, and is kept on disk.", kernel)
