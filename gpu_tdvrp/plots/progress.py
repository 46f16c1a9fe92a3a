"""The best cost, as a search went on."""

from typing import Any

from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.plots.style import frame
from gpu_tdvrp.solver import Result


def draw_progress(ax: Any, result: Result) -> None:
    """The cost may rise where a plan becomes feasible, or loses a vehicle."""
    times, costs = [step.time for step in result.history], [step.cost for step in result.history]
    ax.step([*times, max(result.runtime, times[-1])], [*costs, costs[-1]], where="post", color=colour_of(0))
    frame(ax, "Cost of the best plan")
    ax.set_xlabel("seconds", fontsize=8)
    ax.set_xlim(left=0)
