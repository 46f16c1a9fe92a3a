"""The evaluator's batch operators, as pymoo's."""

import copy
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from gpu_tdvrp.adapters.coding import Coding


def generator_in(keywords: dict[str, Any]) -> np.random.Generator:
    """Older releases of pymoo seed NumPy's global state instead."""
    return keywords.get("random_state") or np.random.default_rng(np.random.randint(2**31))


def seed_from(keywords: dict[str, Any]) -> int:
    return int(generator_in(keywords).integers(2**63))


class BatchSampling(Sampling):  # type: ignore[misc]
    def __init__(self, coding: Coding) -> None:
        super().__init__()
        self.coding = coding

    def _do(self, problem: Any, n_samples: int, *args: Any, **keywords: Any) -> Any:
        return self.coding.solutions(
            generator_in(keywords).permuted(np.tile(self.coding.genes, (n_samples, 1)), axis=1)
        )


class BatchCrossover(Crossover):  # type: ignore[misc]
    def __init__(self, coding: Coding, kind: str, rate: float) -> None:
        super().__init__(2, 2, prob=rate)
        self.coding, self.kind, self.rate = coding, kind, rate

    def do(self, problem: Any, pop: Any, parents: Any = None, *args: Any, **keywords: Any) -> Any:
        """pymoo's own would go through the pairs one by one."""
        pairs = np.asarray(pop if parents is None else pop[parents])
        rows, places = self.coding.chromosomes([individual.X for individual in pairs.flat]), np.arange(pairs.size)
        crosses = (generator_in(keywords).random(len(pairs)) < self.rate).repeat(2)
        children = self.coding.crossed(rows, places ^ 1, crosses, self.kind, seed_from(keywords))
        return Population([Individual(X=x) for x in self.coding.solutions(children)])


class BatchMutation(Mutation):  # type: ignore[misc]
    def __init__(self, coding: Coding, kind: str, rate: float) -> None:
        super().__init__()
        self.coding, self.kind, self.rate = coding, kind, rate

    def do(self, problem: Any, pop: Any, inplace: bool = True, *args: Any, **keywords: Any) -> Any:
        pop = pop if inplace else copy.deepcopy(pop)
        rows = self.coding.chromosomes([individual.X for individual in pop])
        for individual, x in zip(
            pop,
            self.coding.solutions(self.coding.mutated(rows, self.rate, self.kind, seed_from(keywords))),
            strict=True,
        ):
            individual.X = x
        return pop


class BatchImprovement(Repair):  # type: ignore[misc]
    def __init__(self, coding: Coding, effort: float) -> None:
        super().__init__()
        self.coding, self.effort = coding, effort

    def _do(self, problem: Any, x: Any, *args: Any, **keywords: Any) -> Any:
        return self.coding.solutions(self.coding.improved(self.coding.chromosomes(x), self.effort, seed_from(keywords)))
