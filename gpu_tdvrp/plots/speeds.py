"""The speed profile."""

from typing import Any

from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.io.reports.traffic import MOST_CLASSES, steps, time_span
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.plots.style import frame, time_axis


def draw_speeds(ax: Any, instance: Instance, schedule: Schedule | None) -> None:
    """The speeds of the first vehicle type. Many classes show as their median, in a band that holds 80% of arcs."""
    first, last = time_span(instance, schedule)
    times, speeds = steps(instance, first, last)
    speeds = speeds * instance.fleet[0].speed * (60 if instance.clock else 1)
    traffic = instance.traffic
    if traffic and (traffic.functions or len(traffic.speeds) > MOST_CLASSES) and traffic.arc_class is not None:
        ax.stairs(speeds[2], times, baseline=speeds[0], fill=True, alpha=0.2, color=colour_of(0), label="80% of arcs")
        ax.stairs(speeds[1], times, baseline=None, color=colour_of(0), linewidth=1.5, label="median")
    else:
        for road, row in enumerate(speeds):
            ax.stairs(row, times, baseline=None, color=colour_of(road), linewidth=1.5, label=f"class {road}")
    if len(speeds) > 1:
        ax.legend(fontsize=8, frameon=False, ncols=len(speeds), loc="lower right", bbox_to_anchor=(1, 0.95))
    frame(ax, "Speed, in km/h" if instance.clock else "Speed")
    ax.set_ylim(0, 1.1 * speeds.max())
    time_axis(ax, instance, first, last)
