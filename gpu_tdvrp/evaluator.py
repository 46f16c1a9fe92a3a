"""The batch evaluator."""

import functools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from cpu_fallback.catalogue import SPLITS
from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.backends import open_backend
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.tables import pack_tables
from gpu_tdvrp.choices import BACKENDS, REALS
from gpu_tdvrp.errors import InputError, shown, unknown
from gpu_tdvrp.evaluation.operators import EFFORT, MOST_EFFORT, MUTATIONS, Improved, Operators
from gpu_tdvrp.evaluation.population import as_integers, as_rows, private
from gpu_tdvrp.evaluation.scans.chromosomes import ChromosomeNeighbourhood
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood
from gpu_tdvrp.evaluation.scans.scan import Scan, kinds_of
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, schedule_plan
from gpu_tdvrp.evaluation.scores import Scores, named
from gpu_tdvrp.evaluation.scoring import decode, score
from gpu_tdvrp.evaluation.travel_times import travel_times
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.plan import Plan, checked_plan
from gpu_tdvrp.model.rules import has_optional
from gpu_tdvrp.model.schedule import Schedule


class Evaluator:
    """Scores chromosomes and plans of one instance, which it packs and uploads once.

    `backend` is "auto" (the GPU if one works, else the CPU), "cpu" or "cuda". `dtype="float32"` is
    approximate, for screening. `threads` limits the CPU's cores, and by default all are used.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        backend: str = "auto",
        penalties: Penalties | None = None,
        dtype: DTypeLike = "float64",
        threads: int | None = None,
    ) -> None:
        check_instance(instance)
        checks.choice("backend", backend, BACKENDS)
        if penalties is not None and not isinstance(penalties, Penalties):
            raise InputError(f"penalties is {shown(penalties)}; expected a Penalties.")
        self._instance = instance
        self._threads = None if threads is None else checks.whole("threads", threads, 1)
        self._backend = open_backend(
            backend, pack_tables(instance, penalties or Penalties(), real_name(dtype), self._threads), self._threads
        )

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def backend(self) -> str:
        """The back end in use: "cpu" or "cuda"."""
        return self._backend.name

    @property
    def penalties(self) -> Penalties:
        """The penalties in use, defaults included."""
        return self._backend.tables.penalties

    @property
    def dtype(self) -> str:
        return self._backend.real

    def evaluate(self, population: Any, *, split: str = "feasible", types: Any = None) -> Scores:
        """Cut each row into routes and score its plan. Arrays on a GPU give CuPy arrays back."""
        checks.choice("split", split, SPLITS)
        with self._backend.active():
            genes, gene_types = as_rows(self._backend, self._instance, population, types, split == "marked")
            return named(score(self._backend, self._instance, split, genes, gene_types, shared=True))

    def decode(self, chromosome: Any, *, split: str = "feasible", types: Any = None) -> Plan:
        """The plan that `evaluate` scores for this chromosome, with its depots, departures and breaks."""
        checks.choice("split", split, SPLITS)
        backend = self._backend
        with backend.active():
            rows = one_row(backend, self._instance, chromosome, types, split)
            return self._pinned(decode(backend, self._instance, split, *rows))

    def _pinned(self, plan: Plan) -> Plan:
        with self._exact.active():
            return ScheduledPlan.of(self._exact, plan).plan(self._instance, self._exact.tables.origin)

    def schedule(self, plan: Plan) -> Schedule:
        """Every time and measure of a plan, and what it breaks. Always in float64."""
        with self._exact.active():
            return schedule_plan(self._exact, self._instance, plan)

    def travel_time(self, origins: Any, destinations: Any, departures: Any) -> Array:
        """The time that arcs take at vehicle speed 1. The arguments broadcast. Always in float64."""
        with self._exact.active():
            return travel_times(self._exact, origins, destinations, departures)

    def scan(
        self,
        chromosome_or_plan: Any,
        *,
        moves: Any = None,
        split: str = "feasible",
        types: Any = None,
        top: int | None = None,
    ) -> Scan:
        """Score every move from a chromosome or a plan. With `top`, keep only so many of the best."""
        checks.choice("split", split, SPLITS)
        top = None if top is None else checks.whole("top", top)
        instance = self._instance
        kinds = kinds_of(moves, isinstance(chromosome_or_plan, Plan), has_optional(instance))
        if isinstance(chromosome_or_plan, Plan):
            if types is not None:
                raise InputError("types is for a chromosome; a plan's routes have their own.")
            plan = checked_plan(chromosome_or_plan, instance)
            for violation in self.schedule(plan).violations:
                if violation.rule in ("missing", "repeated"):
                    raise InputError(
                        f"{violation} A scan needs a plan that serves each customer once, unless it is optional."
                    )
            with self._exact.active():
                return Scan(PlanNeighbourhood(self._exact, instance, kinds, plan), top, None)

        backend = self._backend
        with backend.active():
            genes, given = one_row(backend, instance, chromosome_or_plan, types, split)
            score(backend, instance, "marked" if split == "marked" else "capacity", genes, given)  # checks the row
            row, row_types = (None if a is None else np.array(a[0].tolist()).astype(np.int32) for a in (genes, given))
            assert row is not None
            width = int((row >= 0).sum())
            base = row[:width], None if row_types is None else row_types[:width]
            return Scan(ChromosomeNeighbourhood(backend, instance, kinds, split, *base), top, genes[0].copy())

    def crossover(
        self,
        parents: Any,
        mates: Any,
        *,
        seed: int,
        kind: str = "order",
        split: str = "feasible",
        types: Any = None,
        mate_types: Any = None,
    ) -> Any:
        """A child of each row of `parents` and that of `mates`: an array or, with types, a pair of arrays."""
        checks.choice("split", split, SPLITS)
        kind, seed = checks.choice("crossover", kind, CROSSOVERS), checks.seed(seed)
        if (types is None) != (mate_types is None):
            raise InputError("types and mate_types go together; give both or neither.")
        with self._backend.active():
            rows = self._operators.checked(parents, types, split, "parents")
            return self._operators.crossover(
                rows, self._operators.checked(mates, mate_types, split, "mates", "mate_types"), kind, seed
            )

    def mutate(
        self,
        population: Any,
        *,
        seed: int,
        kind: str = "guided",
        rate: float = 1.0,
        split: str = "feasible",
        types: Any = None,
    ) -> Any:
        """A copy of each row, the share `rate` of them changed: an array or, with types, a pair of arrays."""
        checks.choice("split", split, SPLITS)
        settings = checks.choice("mutation", kind, MUTATIONS), checks.number("rate", rate, 0, 1), checks.seed(seed)
        with self._backend.active():
            return self._operators.mutate(self._operators.checked(population, types, split, "population"), *settings)

    def improve(
        self, population: Any, *, split: str = "feasible", types: Any = None, effort: float = EFFORT, seed: int = 0
    ) -> Improved:
        """Each row after its own local search, and never less fit. `effort` is the iterations for each customer."""
        checks.choice("split", split, SPLITS)
        settings = checks.number("effort", effort, 0, MOST_EFFORT), checks.seed(seed)
        with self._backend.active():
            return self._operators.improve(
                self._operators.checked(population, types, split, "population"), split, *settings
            )

    @functools.cached_property
    def _operators(self) -> Operators:
        return Operators(self._instance, self._backend, self._exact)

    @functools.cached_property
    def _exact(self) -> Backend:
        if self.dtype == "float64":
            return self._backend
        with self._backend.active():
            return open_backend(self.backend, pack_tables(self._instance, self.penalties, "float64"), self._threads)

    def __reduce__(self) -> tuple[Any, ...]:
        options = {"backend": self.backend, "penalties": self.penalties, "dtype": self.dtype, "threads": self._threads}
        return functools.partial(Evaluator, **options), (self._instance,)  # type: ignore[arg-type]

    def __deepcopy__(self, _: object) -> "Evaluator":
        """It never changes, so a framework that copies its problem need not pack the instance again."""
        return self

    def __repr__(self) -> str:
        return f"<Evaluator of {self._instance!r}: backend={self.backend!r}, dtype={self.dtype!r}>"


def real_name(dtype: Any) -> str:
    for name in REALS:
        if dtype in (name, np.dtype(name).type) or (isinstance(dtype, np.dtype) and dtype == name):
            return name
    if dtype is float:
        return "float64"
    raise unknown("dtype", dtype, REALS)


def one_row(backend: Backend, instance: Instance, chromosome: Any, types: Any, split: str) -> tuple[Array, Array]:
    """A chromosome and its types as a population of one, which is a copy."""
    genes = as_integers(backend, "chromosome", chromosome)
    if genes.ndim != 1:
        raise InputError(f"chromosome has shape {genes.shape}; expected one row of genes.")
    row_types = None if types is None else as_integers(backend, "types", types)[None]
    genes, row_types = as_rows(backend, instance, genes[None], row_types, split == "marked")
    return private(genes), private(row_types)
