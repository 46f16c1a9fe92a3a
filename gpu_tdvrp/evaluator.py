"""The batch evaluator."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from cpu_fallback.catalogue import SPLITS
from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.backends import open_backend
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.tables import check_range, pack_tables
from gpu_tdvrp.choices import BACKENDS, REALS, ChromosomeMove, PlanMove, Split
from gpu_tdvrp.errors import InputError, shown, unknown
from gpu_tdvrp.evaluation.day.rest import schedule_day
from gpu_tdvrp.evaluation.detail import score_in_detail
from gpu_tdvrp.evaluation.neighbours import near_links
from gpu_tdvrp.evaluation.operators import EFFORT, MOST_EFFORT, MUTATIONS, Improved, Operators
from gpu_tdvrp.evaluation.population import as_rows, encode, one_row
from gpu_tdvrp.evaluation.replay.replay import Replay, replay
from gpu_tdvrp.evaluation.scans.bases import moves_of_plan, moves_of_row
from gpu_tdvrp.evaluation.scans.best_moves import Moved, RowScanner
from gpu_tdvrp.evaluation.scans.scan import Scan, kinds_of
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, schedule_plan
from gpu_tdvrp.evaluation.scores import DetailedScores, Integers, Reals, Scores, named
from gpu_tdvrp.evaluation.scoring import decode, score
from gpu_tdvrp.evaluation.single_routes import score_routes
from gpu_tdvrp.evaluation.travel_times import distances, travel_times
from gpu_tdvrp.measures.measure import Measure, checked_measures
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.penalties import Penalties, complete, with_defaults
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import rules_of
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.schedule import Schedule

ChromosomeMoves: TypeAlias = ChromosomeMove | Sequence[ChromosomeMove]
PlanMoves: TypeAlias = PlanMove | Sequence[PlanMove]
Routes: TypeAlias = ArrayLike | Sequence[Sequence[int]]


class Evaluator:
    """Scores chromosomes and plans of one instance, which it packs and uploads once.

    `backend` is "auto" (the GPU if one works, else the CPU), "cpu" or "cuda". `dtype="float32"` is
    approximate, for screening. `threads` limits the CPU's cores, and by default all are used.
    `measures` are a user's own costs and limits, which every call then includes.
    """

    _root: "Evaluator | None" = None
    """The one whose tables it shares."""
    _defaults: tuple[object, Penalties] = None, Penalties()

    def __init__(
        self,
        instance: Instance,
        *,
        backend: str = "auto",
        penalties: Penalties | None = None,
        dtype: DTypeLike = "float64",
        threads: int | None = None,
        measures: Measure | Sequence[Measure] = (),
    ) -> None:
        check_instance(instance)
        checks.choice("backend", backend, BACKENDS)
        penalties = checked_penalties(penalties)
        self._instance = instance
        self._threads = None if threads is None else checks.whole("threads", threads, 1)
        settled = [measure._settled(instance) for measure in checked_measures(measures)]
        tables = pack_tables(instance, penalties, real_name(dtype), self._threads, settled)
        self._backend = open_backend(backend, tables, self._threads)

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

    @property
    def measures(self) -> tuple[Measure, ...]:
        return self._backend.tables.measures

    def with_penalties(self, penalties: Penalties | None) -> "Evaluator":
        """An evaluator that shares this one's tables. A penalty that is left out has its default."""
        twin, root = object.__new__(Evaluator), self._root or self
        whole = root._completed(checked_penalties(penalties))
        twin._instance, twin._threads, twin._root = self._instance, self._threads, root
        twin._backend = root._backend.with_penalties(whole)
        return twin

    def _completed(self, given: Penalties) -> Penalties:
        """The defaults depend on two of the penalties, and are kept for the latest values of those."""
        tables, key, (known, defaults) = self._backend.tables, (given.per_route, given.priority), self._defaults
        if known != key:
            defaults = complete(Penalties(per_route=key[0], priority=key[1]), self._instance, tables.scale)
            self._defaults = key, defaults
        whole = with_defaults(given, defaults)
        if self.dtype == "float32" and highest(whole) > highest(tables.penalties):
            check_range(self._instance, tables.scale, whole)
        return whole

    @overload
    def evaluate(
        self, population: ArrayLike, *, split: Split = ..., types: ArrayLike | None = ..., detail: Literal[True]
    ) -> DetailedScores: ...
    @overload
    def evaluate(
        self, population: ArrayLike, *, split: Split = ..., types: ArrayLike | None = ..., detail: bool = ...
    ) -> Scores: ...
    def evaluate(
        self, population: ArrayLike, *, split: Split = "feasible", types: ArrayLike | None = None, detail: bool = False
    ) -> Scores:
        """Cut each row into routes and score its plan. Arrays on a GPU give CuPy arrays back.

        With `detail`, the scores also have arrays of each row's `stops` and `routes`.
        """
        checks.choice("split", split, SPLITS)
        with self._backend.active():
            genes, gene_types = as_rows(self._backend, self._instance, population, types, split == "marked")
            if detail is not False and checks.flag("detail", detail):
                return score_in_detail(self._backend, self._instance, split, genes, gene_types)
            return named(self._backend, score(self._backend, self._instance, split, genes, gene_types, shared=True))

    @overload
    def evaluate_routes(
        self,
        routes: Routes,
        *,
        types: ArrayLike | None = ...,
        departures: ArrayLike | None = ...,
        detail: Literal[True],
    ) -> DetailedScores: ...
    @overload
    def evaluate_routes(
        self, routes: Routes, *, types: ArrayLike | None = ..., departures: ArrayLike | None = ..., detail: bool = ...
    ) -> Scores: ...
    def evaluate_routes(
        self,
        routes: Routes,
        *,
        types: ArrayLike | None = None,
        departures: ArrayLike | None = None,
        detail: bool = False,
    ) -> Scores:
        """Score rows that each are one route: any distinct customers, padded with -1.

        A row has one of `types`, and one of `departures`, where NaN follows the instance's rule.
        """
        with self._backend.active():
            return score_routes(self._backend, self._instance, routes, types, departures, checks.flag("detail", detail))

    def encode(self, plans: Plan | Iterable[Plan]) -> tuple[Integers, Integers]:
        """A population and its types for `split="marked"`, padded with -1. Depots, reloads and times are dropped."""
        return encode(self._instance, plans)

    def decode(self, chromosome: ArrayLike, *, split: Split = "feasible", types: ArrayLike | None = None) -> Plan:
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
            has_past = isinstance(plan, Plan) and plan.past
            return (schedule_day if has_past else schedule_plan)(self._exact, self._instance, plan)

    def replay(
        self,
        plans: Plan | Sequence[Plan] | ArrayLike,
        scenarios: Scenarios,
        *,
        split: Split = "feasible",
        types: ArrayLike | None = None,
    ) -> Replay:
        """Drive a plan, several or a population through each scenario. Always in float64.

        There is no hindsight: routes, depots, departures and breaks stay as the instance's own traffic settles them.
        """
        checks.choice("split", split, SPLITS)
        with self._exact.active():
            return replay(self._exact, self._instance, plans, scenarios, split, types)

    def travel_time(self, origins: ArrayLike, destinations: ArrayLike, departures: ArrayLike) -> Reals:
        """The time that arcs take at vehicle speed 1. The arguments broadcast. Always in float64."""
        with self._exact.active():
            return cast(Reals, travel_times(self._exact, origins, destinations, departures))

    def distance(self, origins: ArrayLike, destinations: ArrayLike) -> Reals:
        """The lengths of arcs, and infinity for an absent one. The arguments broadcast. Always in float64."""
        with self._exact.active():
            return cast(Reals, distances(self._exact, origins, destinations))

    @overload
    def scan(
        self,
        chromosome_or_plan: Plan,
        *,
        moves: PlanMoves | None = ...,
        split: Split = ...,
        types: ArrayLike | None = ...,
        top: int | None = ...,
        near: int | None = ...,
    ) -> Scan[Plan]: ...
    @overload
    def scan(
        self,
        chromosome_or_plan: ArrayLike,
        *,
        moves: ChromosomeMoves | None = ...,
        split: Split = ...,
        types: ArrayLike | None = ...,
        top: int | None = ...,
        near: int | None = ...,
    ) -> Scan[Integers]: ...
    def scan(
        self,
        chromosome_or_plan: Plan | ArrayLike,
        *,
        moves: PlanMoves | ChromosomeMoves | None = None,
        split: Split = "feasible",
        types: ArrayLike | None = None,
        top: int | None = None,
        near: int | None = None,
    ) -> Scan[Plan | Integers]:
        """Score every move from a chromosome or a plan. With `top`, keep only so many of the best.

        With `near`, score only those that make a customer the next stop after one that has it among so many neighbours.
        """
        checks.choice("split", split, SPLITS)
        top, base = None if top is None else checks.whole("top", top), chromosome_or_plan
        kinds = kinds_of(moves, isinstance(base, Plan), rules_of(self._instance))
        with self._backend.active(), (self._exact if isinstance(base, Plan) else self._backend).active():
            links = self._near_links(near)
            if isinstance(base, Plan):
                found, genes = moves_of_plan(self._exact, self._instance, base, kinds, types), None
            else:
                found, genes = moves_of_row(self._backend, self._instance, base, kinds, split, types)
            if links is not None:
                found.narrow(links)
            return Scan(found, top, genes)

    def _near_links(self, near: int | None) -> Array | None:
        return None if near is None else near_links(self._backend, checks.whole("near", near, 1), with_depots=False)

    def best_moves(
        self,
        population: ArrayLike,
        *,
        moves: ChromosomeMoves | None = None,
        split: Split = "feasible",
        types: ArrayLike | None = None,
        near: int | None = None,
        frozen: ArrayLike | None = None,
        aspiration: ArrayLike | None = None,
    ) -> Moved:
        """Scan every row, and give each after its move of least fitness, feasible or not.

        A move that names a customer with `frozen[row, customer]` counts only if its fitness is under `aspiration[row]`.
        """
        checks.choice("split", split, SPLITS)
        backend, kinds = self._backend, kinds_of(moves, of_plan=False)
        with backend.active():
            rows = as_rows(backend, self._instance, population, types, split == "marked")
            scanner = RowScanner(backend, self._instance, kinds, split, self._near_links(near))
            return scanner.best_moves(*rows, frozen, aspiration)

    @overload
    def crossover(
        self,
        parents: ArrayLike,
        mates: ArrayLike,
        *,
        seed: int,
        kind: str = ...,
        split: Split = ...,
        types: None = ...,
        mate_types: None = ...,
    ) -> Integers: ...
    @overload
    def crossover(
        self,
        parents: ArrayLike,
        mates: ArrayLike,
        *,
        seed: int,
        kind: str = ...,
        split: Split = ...,
        types: ArrayLike,
        mate_types: ArrayLike,
    ) -> tuple[Integers, Integers]: ...
    def crossover(
        self,
        parents: ArrayLike,
        mates: ArrayLike,
        *,
        seed: int,
        kind: str = "order",
        split: Split = "feasible",
        types: ArrayLike | None = None,
        mate_types: ArrayLike | None = None,
    ) -> Integers | tuple[Integers, Integers]:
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

    @overload
    def mutate(
        self,
        population: ArrayLike,
        *,
        seed: int,
        kind: str = ...,
        rate: float = ...,
        split: Split = ...,
        types: None = ...,
    ) -> Integers: ...
    @overload
    def mutate(
        self,
        population: ArrayLike,
        *,
        seed: int,
        kind: str = ...,
        rate: float = ...,
        split: Split = ...,
        types: ArrayLike,
    ) -> tuple[Integers, Integers]: ...
    def mutate(
        self,
        population: ArrayLike,
        *,
        seed: int,
        kind: str = "guided",
        rate: float = 1.0,
        split: Split = "feasible",
        types: ArrayLike | None = None,
    ) -> Integers | tuple[Integers, Integers]:
        """A copy of each row, the share `rate` of them changed: an array or, with types, a pair of arrays."""
        checks.choice("split", split, SPLITS)
        settings = checks.choice("mutation", kind, MUTATIONS), checks.number("rate", rate, 0, 1), checks.seed(seed)
        with self._backend.active():
            return self._operators.mutate(self._operators.checked(population, types, split, "population"), *settings)

    def improve(
        self,
        population: ArrayLike,
        *,
        split: Split = "feasible",
        types: ArrayLike | None = None,
        effort: float = EFFORT,
        seed: int = 0,
    ) -> Improved:
        """Each row after its own local search, and never less fit. `effort` is the iterations for each customer."""
        checks.choice("split", split, SPLITS)
        settings = checks.number("effort", effort, 0, MOST_EFFORT), checks.seed(seed)
        with self._backend.active(), self._exact.active():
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
        if self._root:
            return self._root._exact.with_penalties(self.penalties)
        tables = pack_tables(self._instance, self.penalties, "float64", measures=self.measures)
        with self._backend.active():
            return open_backend(self.backend, tables, self._threads)

    def __reduce__(self) -> tuple[Any, ...]:
        options: dict[str, Any] = {
            "backend": self.backend,
            "penalties": self.penalties,
            "dtype": self.dtype,
            "threads": self._threads,
        }
        options |= {"measures": self.measures} if self.measures else {}
        return functools.partial(Evaluator, **options), (self._instance,)

    def __deepcopy__(self, _: object) -> "Evaluator":
        """It never changes, so a framework that copies its problem need not pack the instance again."""
        return self

    def __repr__(self) -> str:
        return f"<Evaluator of {self._instance!r}: backend={self.backend!r}, dtype={self.dtype!r}>"


def checked_penalties(penalties: object) -> Penalties:
    if penalties is not None and not isinstance(penalties, Penalties):
        raise InputError(f"penalties is {shown(penalties)}; expected a Penalties.")
    return penalties or Penalties()


def highest(penalties: Penalties) -> float:
    return max(filter(None, vars(penalties).values()), default=0.0)


def real_name(dtype: Any) -> str:
    for name in REALS:
        if dtype in (name, np.dtype(name).type) or (isinstance(dtype, np.dtype) and dtype == name):
            return name
    if dtype is float:
        return "float64"
    raise unknown("dtype", dtype, REALS)
