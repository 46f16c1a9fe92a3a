"""The result of `Evaluator.scan`, and how it is gathered."""

import functools
import math
from collections.abc import Sequence
from typing import Any, Generic, SupportsIndex, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpu_fallback.scans.records import CHROMOSOME_MOVES, PLAN_MOVES
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.evaluation.population import as_array
from gpu_tdvrp.evaluation.scans.chromosomes import ChromosomeNeighbourhood
from gpu_tdvrp.evaluation.scans.neighbourhood import CUSTOMERS_ADVICE, Move, Neighbourhood
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood, usual_kinds
from gpu_tdvrp.evaluation.scores import Flags, Integers, Reals, best_of
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model import checks

MOVES_AT_ONCE, DOWNLOADED_AT_ONCE = 1 << 20, 1 << 23
SCORE_BYTES, TOP_BYTES = 9, 80
"""For each move: its fitness and its flag, or all that it takes while the best are sorted."""
ADVICE = "Pass top= to keep only the best moves."


Neighbour = TypeVar("Neighbour", covariant=True)


class Scan(Generic[Neighbour]):
    """The `fitness` and `feasible` of each move's neighbour. With `top`, those of the best moves, best first."""

    fitness: Reals
    feasible: Flags

    def __init__(self, moves: Neighbourhood, top: int | None, chromosome: Array | None) -> None:
        self._moves, self._chromosome, backend = moves, chromosome, moves.backend
        self._numbers: Array | None = None
        """Of its moves, unless it has all."""
        near = moves.job.numbers
        if top is not None:
            places, *scores = fittest_moves(moves, top)
            self._numbers = places if near is None else backend.download(near[backend.upload(places)])
            self.fitness, self.feasible = map(backend.upload, scores) if self._is_on_device else scores
            return
        if self._is_on_device or backend.xp is np:
            backend.require_memory(f"the scores of {moves.count:,} moves", SCORE_BYTES * moves.count, ADVICE)
            self.fitness, self.feasible = moves.score(0, moves.count)
        else:
            self.fitness, self.feasible = downloaded_scores(moves)
        self._numbers = None if near is None else self._placed(near)

    @property
    def names(self) -> tuple[str, ...]:
        """The kinds of move that were scanned."""
        return tuple(self._moves.kinds)

    @property
    def kinds(self) -> Integers:
        """For each move, the index of its kind in `names`."""
        return self._kinds_and_most[0]

    @functools.cached_property
    def customers(self) -> Integers:
        """For each move, a row of the customers that it names, padded with -1."""
        moves, most = self._moves, self._kinds_and_most[1]
        if not self._is_on_device:
            require_memory(f"the customers of {len(self):,} moves", 4 * len(self) * most, CUSTOMERS_ADVICE)
        with moves.backend.active():
            return cast(Integers, self._placed(moves.customers(self._uploaded_numbers(), most)))

    @functools.cached_property
    def _kinds_and_most(self) -> tuple[Integers, int]:
        with self._moves.backend.active():
            kinds, counts = self._moves.kinds_and_counts(self._uploaded_numbers())
            return self._placed(kinds), int(counts.max()) if len(counts) else 0

    @property
    def _is_on_device(self) -> bool:
        return self._chromosome is not None and not isinstance(self._chromosome, np.ndarray)

    def _placed(self, array: Array) -> Array:
        return array if self._is_on_device else self._moves.backend.download(array)

    def _uploaded_numbers(self) -> Array | None:
        numbers, backend = self._numbers, self._moves.backend
        if numbers is not None and backend.xp is np and not isinstance(numbers, np.ndarray):
            numbers = numbers.get()  # a pickled scan opens on the CPU
        return None if numbers is None else backend.upload(numbers)

    def __len__(self) -> int:
        return len(self.fitness)

    def __repr__(self) -> str:
        return f"<Scan of {len(self):,} moves>"

    @functools.cached_property
    def best(self) -> int | None:
        """The feasible move of least fitness or, if none is feasible, the move of least fitness."""
        return best_of(self.fitness, self.feasible)

    def move(self, k: SupportsIndex | None) -> Move:
        """What move k is."""
        return self._moves.move(self._number(k))

    @overload
    def neighbour(self, k: SupportsIndex | None, of: None = None) -> Neighbour: ...
    @overload
    def neighbour(self, k: SupportsIndex | None, of: ArrayLike) -> NDArray[Any]: ...
    def neighbour(self, k: SupportsIndex | None, of: Any = None) -> Any:
        """The chromosome or the `Plan` after move k. With `of`, such as `types`, that array is moved instead."""
        moves, number = self._moves, self._number(k)
        with moves.backend.active():
            if isinstance(moves, PlanNeighbourhood):
                if of is not None:
                    raise InputError("of= moves an array along with a chromosome, and this is the scan of a plan.")
                return moves.neighbour(number).plan(moves.instance, moves.backend.tables.origin)
            assert isinstance(moves, ChromosomeNeighbourhood)
            assert self._chromosome is not None
            array, width = self._chromosome if of is None else as_array(moves.backend, "of", of), len(self._chromosome)
            if array.shape[:1] != (width,):
                raise InputError(f"of has shape {array.shape}; expected {width} entries, one for each gene.")
            order = moves.order(number, width)
            return array[order if isinstance(array, np.ndarray) else moves.backend.upload(order)]

    def _number(self, k: Any) -> int:
        if not len(self):
            raise InputError("this scan has no moves.")
        k = checks.whole("k", k, -len(self), len(self) - 1) % len(self)
        return int(k if self._numbers is None else self._numbers[k])


def kinds_of(moves: Any, of_plan: bool, rules: Sequence[str] = ()) -> tuple[str, ...]:
    known, others = (PLAN_MOVES, CHROMOSOME_MOVES) if of_plan else (CHROMOSOME_MOVES, PLAN_MOVES)
    if moves is None:
        return usual_kinds(rules) if of_plan else known
    kinds = (moves,) if isinstance(moves, str) else checks.sequence("moves", moves)
    for index, kind in enumerate(kinds):
        if kind in others:
            given, wanted = ("plan", "chromosome") if of_plan else ("chromosome", "plan")
            raise InputError(
                f"{kind!r} is a move of a {wanted}, and this is a {given}. Its moves are: {', '.join(known)}."
            )
        if kind not in known:
            raise unknown("move", kind, known)
        if kind in kinds[:index]:
            raise InputError(f"moves names {kind!r} twice.")
    return kinds


def downloaded_scores(moves: Neighbourhood) -> tuple[Array, Array]:
    require_memory(f"the scores of {moves.count:,} moves", SCORE_BYTES * moves.count, ADVICE)
    fitness, feasible = np.empty(moves.count, moves.backend.real), np.empty(moves.count, bool)
    for first in range(0, moves.count, DOWNLOADED_AT_ONCE):
        last = min(first + DOWNLOADED_AT_ONCE, moves.count)
        fitness[first:last], feasible[first:last] = map(moves.backend.download, moves.score(first, last))
    return fitness, feasible


def fittest_moves(moves: Neighbourhood, top: int) -> tuple[NDArray[np.int64], Array, Array]:
    """Numbers, fitness and feasibility. Moves are scored in batches, and only a batch's best leave the device."""
    backend, top = moves.backend, min(top, moves.count)
    require_memory(f"the best {top:,} moves", TOP_BYTES * top, "Ask for fewer.")
    kept = [np.empty(0, dtype) for dtype in ("int64", backend.real, "bool")]
    for first in range(0, moves.count if top else 0, batch := max(MOVES_AT_ONCE, top)):
        fitness, feasible = moves.score(first, min(first + batch, moves.count))
        places = [least(backend, fitness, feasible, top)]
        places.append(least(backend, fitness, ~feasible, top - len(places[0])))
        found = [
            (first + backend.download(k), backend.download(fitness[k]), backend.download(feasible[k])) for k in places
        ]
        kept = [np.concatenate(parts) for parts in zip(kept, *found, strict=True)]
        order = np.lexsort((kept[0], kept[1], ~kept[2]))[:top]
        kept = [array[order] for array in kept]
    return kept[0], kept[1], kept[2]


def least(backend: Backend, fitness: Array, among: Array, count: int) -> Array:
    """The places of the `count` least among these, and of any that tie with the last."""
    xp, values = backend.xp, fitness[among]
    bound = math.inf if len(values) <= count else xp.partition(values, count - 1)[count - 1] if count > 0 else -math.inf
    return xp.flatnonzero(among & (fitness <= bound))
