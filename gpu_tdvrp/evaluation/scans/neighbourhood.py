"""What the two kinds of neighbourhood share: numbering the moves, and scoring them."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.scans import records
from gpu_tdvrp.backends import open_backend
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.tables import pack_tables
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import Penalties

MARKED_AT_ONCE = 1 << 24
CUSTOMERS_ADVICE = "Pass top= or near=, or leave out the kinds of move that name a whole stretch."


@dataclass(frozen=True)
class Move:
    """A move's kind, its places and its customers. It prints in words. See `docs/scans.md`."""

    kind: str
    places: tuple[Any, ...]
    customers: tuple[int, ...]
    text: str

    def __str__(self) -> str:
        return self.text


class Lines(NamedTuple):
    """For each place i, how many moves of one kind begin there."""

    kind: str
    places: NDArray[np.integer[Any]]
    counts: Any
    size: Any = 0


def listed(lines: Sequence[Lines], known_kinds: Sequence[str], real: str) -> NDArray[Any]:
    """As `Line` records. One more ends the list."""
    every = make_records(records.Line, real, sum(len(part.places) for part in lines) + 1)
    first, counts = 0, np.zeros(len(every), np.int64)
    for kind, places, count, size in lines:
        part = every[first : first + len(places)]
        part["kind"], part["i"], part["size"] = known_kinds.index(kind), places, size
        counts[first + 1 : first + 1 + len(places)] = count
        first += len(places)
    every["first"] = counts.cumsum()
    return every


class Neighbourhood(abc.ABC):
    """The moves from one base."""

    kernel: ClassVar[str]
    known_kinds: ClassVar[tuple[str, ...]]
    lister: ClassVar[str]
    """The kernel that lists its moves, which takes a `listing`."""
    kinds: Sequence[str]
    job: records.ScanJob

    def __init__(self, backend: Backend, instance: Instance, lines: Sequence[Lines], ints: int) -> None:
        """A move needs so many `ints` of scratch."""
        self.backend, self.instance, self.ints = backend, instance, ints
        self.prepared = False
        self.lines = listed(lines, self.known_kinds, backend.real)
        self.firsts = self.lines["first"].copy()
        self.count = int(self.firsts[-1])

    @abc.abstractmethod
    def move(self, index: int) -> Move: ...

    @abc.abstractmethod
    def listing(self, scan: Any, **fields: Any) -> records.Listing: ...

    @abc.abstractmethod
    def price_base(self) -> None:
        """Fill in what the moves reuse of the base."""

    @abc.abstractmethod
    def arguments(self) -> tuple[Any, ...]:
        """Those that build it again, after its back end and its instance."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A back end holds bare addresses, so a copy opens its own."""
        tables = self.backend.tables
        return reopened, (type(self), self.instance, tables.penalties, tables.real, self.arguments(), tables.measures)

    def prepare(self) -> None:
        """This waits for the first score, so that a scan that is too large is refused before any work."""
        if not self.prepared:
            self.price_base()
            self.backend.raise_fault()
            self.prepared = True

    def narrow(self, near: Array) -> None:
        """Keep only the moves that make one of these links. Rows then count among those, which `job.numbers` lists."""
        backend, found = self.backend, [self.backend.xp.empty(0, "int64")]
        for first in range(0, self.count, MARKED_AT_ONCE):
            marks = self.marks(first, min(first + MARKED_AT_ONCE, self.count), near)
            found.append(first + backend.xp.flatnonzero(marks))
            backend.require_memory("the list of the near moves", 16 * sum(map(len, found)), "Use a smaller near.")
        self.job.numbers = backend.xp.concatenate(found)
        self.count = len(self.job.numbers)

    def marks(self, first: int, last: int, near: Array) -> Array:
        """For each of these rows, whether its move makes one of the links."""
        allowed = records.MoveFilter(near=near, tabu=None, tabu_size=0, by_links=False)
        marks = self.backend.xp.empty(last - first, "bool")
        self.list_moves(replace(self.job, first=first, filter=allowed), {"marks": marks})
        return marks

    def kinds_and_counts(self, numbers: Array | None) -> tuple[Array, Array]:
        """For these moves, or for all: their kinds' places in `kinds`, and how many customers each names."""
        count, xp = self.count if numbers is None else len(numbers), self.backend.xp
        self.backend.require_memory(f"the kinds of {count:,} moves", 8 * count, "Pass top= or near=.")
        places = [self.kinds.index(kind) if kind in self.kinds else -1 for kind in self.known_kinds]
        arrays = {"kinds": xp.empty(count, "int32"), "counts": xp.empty(count, "int32")}
        self.list_moves(
            replace(self.job, numbers=numbers), arrays, kind_places=self.backend.upload(np.array(places, np.int32))
        )
        return arrays["kinds"], arrays["counts"]

    def customers(self, numbers: Array | None, most: int) -> Array:
        """For these moves, or for all, a row of the customers that each names."""
        count = self.count if numbers is None else len(numbers)
        self.backend.require_memory(f"the customers of {count:,} moves", 4 * count * most, CUSTOMERS_ADVICE)
        customers = self.backend.xp.empty((count, most), "int32")
        if most:
            self.list_moves(replace(self.job, numbers=numbers), {"customers": customers}, most=most)
        return customers

    def list_moves(self, scan: records.ScanJob, arrays: dict[str, Array], **fields: Any) -> None:
        """Fill a listing's arrays, which have a row for each of the scan's moves from its `first` on."""
        self.prepare()  # the moves of a plan depend on its tally

        def work(first: int, last: int) -> None:
            pieces = {name: array[first:last] for name, array in arrays.items()}
            job = self.listing(replace(scan, first=scan.first + first), **pieces, **fields, rows=last - first)
            self.backend.launch(self.lister, job)

        self.backend.spread(f"scan's {' '.join(arrays)}", len(next(iter(arrays.values()))), 1, work)

    def line_of(self, index: int) -> tuple[str, int, int, int]:
        """A move's kind, the place where it begins, how many customers it takes, and its rank in its line."""
        first, kind, place, size = self.lines[np.searchsorted(self.firsts, index, side="right") - 1].item()
        return self.known_kinds[kind], place, size, index - first

    def launch(self, kernel: str, first: int, last: int) -> None:
        self.backend.launch(kernel, replace(self.job, first=first, rows=last - first), self.ints)

    def score(self, first: int, last: int) -> tuple[Array, Array]:
        """The fitness and feasibility of these moves, on the back end."""
        self.prepare()
        xp = self.backend.xp
        fitness, feasible = xp.empty(last - first, self.backend.real), xp.empty(last - first, "bool")

        def work(begin: int, end: int) -> None:
            piece = slice(begin, end)
            job = replace(
                self.job, first=first + begin, rows=end - begin, fitness=fitness[piece], feasible=feasible[piece]
            )
            self.backend.launch(self.kernel, job, self.ints)

        self.backend.spread(self.kernel, last - first, 1, work)
        return fitness, feasible


def reopened(
    kind: Any,
    instance: Instance,
    penalties: Penalties,
    real: str,
    arguments: tuple[Any, ...],
    measures: Sequence[Measure] = (),
) -> Any:
    return kind(
        open_backend("cpu", pack_tables(instance, penalties, real, measures=measures), None), instance, *arguments
    )


def depots_depend_on_routes(instance: Instance) -> bool:
    limited = any(depot.max_arrivals is not None for depot in instance.depots)
    return limited and any(vehicle.end == "any" for vehicle in instance.fleet)
