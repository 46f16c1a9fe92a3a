"""What plans cost, against how punctual they are."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_tdvrp.errors import printable
from gpu_tdvrp.evaluation.replay.replay import Replay
from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.model.scenarios.outlook import LIKELY
from gpu_tdvrp.model.text import counted
from gpu_tdvrp.plots.fonts import plain
from gpu_tdvrp.plots.style import GREY, frame

MOST_BARS = 50


def draw_punctuality(ax: Any, replay: Replay, names: Sequence[str] = ()) -> None:
    """A point for each plan, with a bar for its likely costs. A line joins those that no other beats in both."""
    costs, shares = (own.get() if hasattr(own, "get") else own for own in (replay.cost, replay.on_time))
    means, worst = costs.mean(axis=1), 100 * shares.min(axis=1)
    order = np.lexsort((means, -worst))
    front = order[means[order] <= np.minimum.accumulate(means[order])]
    if 0 < len(means) <= MOST_BARS:
        ax.vlines(worst, *np.quantile(costs, LIKELY, axis=1), color=GREY, linewidth=0.8, label="9 days in 10")
    ax.plot(worst[front], means[front], color=colour_of(0), linewidth=1)
    ax.plot(worst, means, "o", color=colour_of(0), label="mean")
    for name, *point in zip(map(printable, names), worst, means, strict=False):
        ax.annotate(name, point, (-5, 5), textcoords="offset points", ha="right", fontsize=8, **plain(name))
    frame(ax, f"Cost against punctuality, in {counted(costs.shape[1], 'scenario')}")
    ax.set_xlabel("days on which the worst stop is on time (%)", fontsize=8)
    ax.set_ylabel("cost", fontsize=8)
    ax.margins(x=0.15, y=0.15)
    ax.legend(fontsize=8, frameon=False, loc="upper left")
