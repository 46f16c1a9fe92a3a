"""The sequences that `constructive` changes side by side, with their types and their fitness."""

import functools

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.evaluation.scores import named
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.sequence import Rows


class Batch:
    def __init__(self, search: Search, genes: Rows, types: Rows) -> None:
        self.search, self.genes, self.types = search, genes, types
        self.fitness = self.score(genes, types)

    def score(self, genes: Rows, types: Rows) -> NDArray[np.float64]:
        search = self.search
        scores = named(score(search.backend, search.instance, "first-fit", genes, types))
        row = scores.best
        plan = functools.partial(search.evaluator.decode, genes[row].copy(), split="first-fit", types=types[row].copy())
        search.progress.offer(Candidate.in_row(scores, plan))
        search.progress.evaluations += len(genes)
        return np.asarray(scores.fitness)

    def consider(self, genes: Rows, types: Rows, allowance: float | NDArray[np.float64]) -> None:
        """Take each changed row whose fitness is worse by less than its allowance."""
        fitness = self.score(genes, types)
        better = fitness < self.fitness + allowance
        self.genes[better], self.types[better], self.fitness[better] = genes[better], types[better], fitness[better]

    def cull(self) -> None:
        order, count = np.argsort(self.fitness, kind="stable"), len(self.fitness) // 10
        for values in (self.genes, self.types, self.fitness):
            values[order[::-1][:count]] = values[order[:count]]

    def admit(self, genes: Rows, types: Rows) -> None:
        """Put one row in the place of the least fit."""
        row = [int(self.fitness.argmax())]
        self.genes[row], self.types[row], self.fitness[row] = genes, types, self.score(genes, types)
