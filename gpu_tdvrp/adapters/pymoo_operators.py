"""The evaluator's batch operators, as pymoo's."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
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
        one, other = ([individual.X for individual in column] for column in pairs.T)
        crosses = np.tile(generator_in(keywords).random(len(pairs)) < self.rate, 2)
        return Population.new(
            "X", self.coding.crossed(one + other, other + one, crosses, self.kind, seed_from(keywords))
        )


class BatchMutation(Mutation):  # type: ignore[misc]
    def __init__(self, coding: Coding, kind: str, rate: float) -> None:
        super().__init__()
        self.coding, self.kind, self.rate = coding, kind, rate

    def _do(self, problem: Any, x: Any, *args: Any, **keywords: Any) -> Any:
        return self.coding.mutated(x, self.rate, self.kind, seed_from(keywords))


class BatchImprovement(Repair):  # type: ignore[misc]
    def __init__(self, coding: Coding, effort: float) -> None:
        super().__init__()
        self.coding, self.effort = coding, effort

    def _do(self, problem: Any, x: Any, *args: Any, **keywords: Any) -> Any:
        return self.coding.improved(x, self.effort, seed_from(keywords))
