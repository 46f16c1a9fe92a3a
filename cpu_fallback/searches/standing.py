"""Comparing plans by their scores, and copying their rows."""

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.searches.records import Standing


@portable
def beats(feasible: bool, fitness: Real, best: Standing) -> bool:
    return bool(feasible > best.feasible or (feasible == best.feasible and fitness < best.fitness))


@portable
def note_standing(best: Standing, scores: ScoreColumns, row: int) -> None:
    best.fitness, best.cost = scores.measures[row], scores.measures[scores.stride + row]
    best.vehicles, best.feasible = scores.counts[row], scores.feasible[row]


@inline
def copy_row(source: Pointer[int], target: Pointer[int], width: int) -> None:
    for position in range(width):
        target[position] = source[position]
