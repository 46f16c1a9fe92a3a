"""The pymoo `Problem`."""

from typing import Any

from pymoo.core.problem import Problem

from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.adapters.coding import Coding
from gpu_tdvrp.adapters.pymoo_operators import BatchCrossover, BatchImprovement, BatchMutation, BatchSampling
from gpu_tdvrp.evaluation.operators import MOST_EFFORT, MUTATIONS
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.plan import Plan


class RoutingProblem(Problem):  # type: ignore[misc]
    def __init__(self, coding: Coding) -> None:
        size, self._coding = len(coding.genes), coding
        bounds = {"xl": 0.0, "xu": 1.0, "vtype": float} if coding.keys else {"xl": 0, "xu": size - 1, "vtype": int}
        super().__init__(
            n_var=size,
            n_obj=len(coding.objectives),
            n_ieq_constr=coding.constraint_count + len(coding.constraints),
            **bounds,
        )

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **keywords: Any) -> None:
        scores = self._coding.scores(x)
        out["F"], out["G"] = self._coding.values(scores), self._coding.violations(scores)

    def operators(
        self,
        *,
        crossover: str = "order",
        crossover_rate: float = 0.9,
        mutation: str = "guided",
        mutation_rate: float = 0.3,
        effort: float = 0,
    ) -> dict[str, Any]:
        """Keywords for a pymoo algorithm. With an `effort`, `repair` is a local search of each new solution."""
        coding = self._coding
        return {
            "sampling": BatchSampling(coding),
            "crossover": BatchCrossover(
                coding,
                checks.choice("crossover", crossover, CROSSOVERS),
                checks.number("crossover_rate", crossover_rate, 0, 1),
            ),
            "mutation": BatchMutation(
                coding,
                checks.choice("mutation", mutation, MUTATIONS),
                checks.number("mutation_rate", mutation_rate, 0, 1),
            ),
        } | ({"repair": BatchImprovement(coding, effort)} if checks.number("effort", effort, 0, MOST_EFFORT) else {})

    def decode(self, x: Any) -> Plan:
        return self._coding.decode(x)
