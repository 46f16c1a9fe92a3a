"""Solutions as the frameworks' stock operators want them: permutations of 0, 1, 2 and so on."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_tdvrp.choices import SPLIT_NAMES
from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluation.scores import DetailedScores, RouteArrays, Scores, StopArrays, recast
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.violations import can_breach

Rows = NDArray[np.int32]
MEASURES = [field.name for field in dataclasses.fields(Scores) if field.name != "feasible"]
Function: TypeAlias = Callable[[DetailedScores], ArrayLike]
"""A user's function, which gives a number for each row."""
Functions: TypeAlias = Function | Sequence[Function]
Objectives: TypeAlias = str | Function | Sequence[str | Function]


class LazyScores(DetailedScores):
    """Scores that get their detail only if a user's function asks for it."""

    @staticmethod
    def of(scores: Scores, detailed: Callable[[], DetailedScores]) -> "LazyScores":
        lazy = recast(scores, LazyScores)
        vars(lazy)["detailed"] = functools.cache(detailed)
        return lazy

    @property
    def stops(self) -> StopArrays:
        return cast(StopArrays, vars(self)["detailed"]().stops)

    @property
    def routes(self) -> RouteArrays:
        return cast(RouteArrays, vars(self)["detailed"]().routes)


def as_list(name: str, value: Any) -> list[Any]:
    return [value] if isinstance(value, str) or callable(value) else list(checks.sequence(name, value))


def column_of(name: str, source: str | Function, scores: DetailedScores) -> NDArray[Any]:
    """A field of the scores, one of a user's measures, or what a user's function makes of them."""
    if isinstance(source, str):
        values = np.asarray(getattr(scores, source) if source in MEASURES else scores.measures[source])
    else:
        values = np.asarray(source(scores))
    if values.shape != (len(scores),) or values.dtype.kind not in "biuf":
        raise InputError(
            f"{name} gives {values.dtype} of shape {values.shape}; expected a number for each of {len(scores)} rows."
        )
    if np.isnan(values).any():
        raise InputError(f"{name} gives NaN for row {np.isnan(values).argmax()}; expected a number.")
    return values


class Coding:
    """A value below the number of customers is that customer, counted from 0. Any other is a separator."""

    needs_detail = False
    """Whether a user's function has asked for `stops` or `routes`."""
    constraints: Sequence[Function] = ()
    leads_with_excess = False
    """Whether the sum of the user's constraints that are above 0 is the first objective."""

    def __init__(
        self,
        evaluator: Evaluator,
        objectives: Objectives,
        split: str,
        separators: int,
        keys: bool,
        constraints: Functions = (),
    ) -> None:
        if not isinstance(evaluator, Evaluator):
            raise InputError(f"evaluator is {shown(evaluator)}; expected an Evaluator.")
        listed, known = as_list("objectives", objectives), [*MEASURES, *(own.name for own in evaluator.measures)]
        self.objectives = [own if callable(own) else checks.choice("objective", own, known) for own in listed]
        if not self.objectives:
            raise InputError("objectives is empty; expected at least one field of Scores, or a function of them.")
        self.constraints = as_list("constraints", constraints)
        for index, own in enumerate(self.constraints):
            if not callable(own):
                raise InputError(f"constraints[{index}] is {shown(own)}; expected a function of Scores.")
        self.evaluator = evaluator
        self.split = checks.choice("split", split, SPLIT_NAMES)
        self.keys = checks.flag("keys", keys)
        if bool(checks.whole("separators", separators, 0, checks.MOST_CUSTOMERS)) and split != "marked":
            raise InputError(f'separators is {separators}, and only split="marked" has any.')
        depots, customers = len(evaluator.instance.depots), len(evaluator.instance.customers)
        self.genes = np.pad(depots + np.arange(customers, dtype=np.int32), (0, int(separators)))
        """The gene for each value."""

    @functools.cached_property
    def constraint_count(self) -> int:
        """Load, time and vehicles; and breaches, where they can occur."""
        has_limits = any(measure.limit is not None for measure in self.evaluator.measures)
        return 3 + (has_limits or can_breach(self.evaluator.instance))

    def chromosomes(self, solutions: Any) -> NDArray[np.int32]:
        size = len(self.genes)
        try:
            values = np.asarray(solutions)
        except ValueError:
            raise InputError(f"the solutions differ in length; expected {size} values in each.") from None
        if values.ndim != 2 or values.shape[1] != size or values.dtype.kind not in "iuf":
            raise InputError(
                f"the solutions are {values.dtype} of shape {values.shape}; expected rows of {size} numbers."
            )
        if values.dtype.kind != "f" and not self.keys and 0 <= values.min(initial=0) <= values.max(initial=0) < size:
            return self.genes.take(values)
        wrong = np.isnan(values) if self.keys else ~((values >= 0) & (values < size))
        if values.dtype.kind == "f" and not self.keys:
            wrong |= values != np.floor(values)
        if wrong.any():
            row, place = np.argwhere(wrong)[0]
            expected = "a number" if self.keys else f"a whole number from 0 to {size - 1}"
            raise InputError(
                f"solution {row} has {shown(values[row, place])} at position {place}; expected {expected}."
            )
        return self.genes[values.argsort(axis=1, kind="stable") if self.keys else values.astype(np.intp, copy=False)]

    def solutions(self, chromosomes: NDArray[np.int32]) -> NDArray[Any]:
        values, customers = chromosomes - self.genes[0], np.count_nonzero(self.genes)
        values[values < 0] = np.tile(np.arange(customers, len(self.genes)), len(values))
        return np.asarray((values.argsort(axis=1) + 0.5) / len(self.genes) if self.keys else values)

    def scores(self, solutions: Any) -> DetailedScores:
        return self.scored(self.chromosomes(solutions))

    # These five take chromosomes.

    def scored(self, rows: Rows) -> DetailedScores:
        with self.explaining():
            if self.needs_detail:
                return self.in_detail(rows)
            return LazyScores.of(self.evaluator.evaluate(rows, split=self.split), lambda: self.in_detail(rows))

    def in_detail(self, rows: Rows) -> DetailedScores:
        self.needs_detail = True
        return self.evaluator.evaluate(rows, split=self.split, detail=True)

    def crossed(self, parents: Rows, mates: NDArray[np.intp], crosses: NDArray[np.bool_], kind: str, seed: int) -> Rows:
        """`mates` numbers one for each parent. Where `crosses` is false, the child is a copy."""
        children = parents.copy()
        with self.explaining():
            children[crosses] = self.evaluator.crossover(
                parents[crosses], parents[mates[crosses]], seed=seed, kind=kind, split=self.split
            )
        return children

    def mutated(self, rows: Rows, rate: float, kind: str, seed: int) -> Rows:
        with self.explaining():
            return np.asarray(self.evaluator.mutate(rows, seed=seed, kind=kind, rate=rate, split=self.split))

    def improved(self, rows: Rows, effort: float, seed: int) -> Rows:
        with self.explaining():
            return np.asarray(self.evaluator.improve(rows, split=self.split, effort=effort, seed=seed).population)

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """The evaluator names genes, which the framework's user has never seen."""
        try:
            yield
        except InputError as error:
            if " row " not in str(error):
                raise
            hint = f"Customer {self.genes[0]} is the value 0 of a solution. Use operators that keep permutations."
            raise InputError(f"{error} {hint}") from None

    def values(self, scores: DetailedScores) -> NDArray[np.float64]:
        """A column for each objective."""
        columns = [column_of(f"objectives[{k}]", own, scores) for k, own in enumerate(self.objectives)]
        if self.leads_with_excess:
            columns.insert(0, self.violations(scores)[:, self.constraint_count :].clip(min=0).sum(axis=1))
        return np.column_stack(columns).astype(np.float64)

    def values_of_one(self, solution: Any) -> tuple[float, ...]:
        return tuple(self.values(self.scores([solution]))[0].tolist())

    def violations(self, scores: DetailedScores) -> NDArray[np.float64]:
        """Those within the model's tolerances count as none, and so does lateness that is allowed at a cost.

        The user's constraints come last.
        """
        time = scores.earliness + scores.overtime + scores.lateness * (self.evaluator.instance.lateness_cost is None)
        columns = np.column_stack([scores.excess_load, time, scores.excess_vehicles, scores.breaches])
        own = (column_of(f"constraints[{k}]", function, scores) for k, function in enumerate(self.constraints))
        return np.column_stack([np.where(scores.feasible[:, None], 0.0, columns[:, : self.constraint_count]), *own])

    def decode(self, solution: Any) -> Plan:
        return self.evaluator.decode(self.chromosomes([solution])[0], split=self.split)
