"""What the pictures share."""

from typing import Any

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.text import clock_text

RED, GREY, INK = "#d62728", "#8a8a8a", "#222222"


def frame(ax: Any, title: str) -> None:
    ax.set_title(title, loc="left", fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8)


def time_axis(ax: Any, instance: Instance, first: float, last: float) -> None:
    from matplotlib.ticker import FuncFormatter, MultipleLocator

    ax.set_xlim(first, last)
    step = next((step for step in (5, 15, 30, 60, 120, 240, 720, 1440) if last - first < 10 * step), None)
    if instance.clock and step:
        ax.xaxis.set_major_locator(MultipleLocator(step))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: clock_text(time)))
    else:
        ax.set_xlabel("time", fontsize=8)
