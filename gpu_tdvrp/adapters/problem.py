"""The pymoo `Problem`, and the only file that imports pymoo."""

from typing import Any

from pymoo.core.problem import Problem

from gpu_tdvrp.adapters.coding import Coding
from gpu_tdvrp.model.plan import Plan


class RoutingProblem(Problem):  # type: ignore[misc]
    def __init__(self, coding: Coding) -> None:
        size, self._coding = len(coding.genes), coding
        bounds = {"xl": 0.0, "xu": 1.0, "vtype": float} if coding.keys else {"xl": 0, "xu": size - 1, "vtype": int}
        super().__init__(n_var=size, n_obj=len(coding.objectives), n_ieq_constr=3, **bounds)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **keywords: Any) -> None:
        scores = self._coding.scores(x)
        out["F"], out["G"] = self._coding.values(scores), self._coding.violations(scores)

    def decode(self, x: Any) -> Plan:
        return self._coding.decode(x)
