"""`solve` and `replan`. Pickles name `Result` here."""

from gpu_tdvrp.solver.replanning import replan
from gpu_tdvrp.solver.result import Result
from gpu_tdvrp.solver.solving import solve

__all__ = ["Result", "replan", "solve"]
