"""A row for each vehicle: its driving, waiting and service, and the windows, over shaded traffic."""

from typing import Any

import numpy as np

from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.io.reports.traffic import slowness, time_span
from gpu_tdvrp.model.instance import node_at
from gpu_tdvrp.model.nodes import windows_of
from gpu_tdvrp.model.schedule import Schedule, breaks_on, is_reload, served_stops
from gpu_tdvrp.plots.style import GREY, INK, RED, frame, time_axis

WAITING, TRAFFIC = "#f6d55c", "#5b6b7f"
BREAK: dict[str, Any] = {"facecolor": "white", "edgecolor": INK, "hatch": "////", "linewidth": 0.5}
MOST_ROWS_WITH_WINDOWS, MOST_TICKS = 30, 16


def draw_timeline(ax: Any, schedule: Schedule) -> None:
    from matplotlib.patches import Patch

    instance, (first, last) = schedule.instance, time_span(schedule.instance, schedule)
    times, shades = slowness(instance, first, last)
    for begins, ends, shade in zip(times[:-1], times[1:], shades, strict=True):
        if shade > 0.01:
            ax.axvspan(begins, ends, color=TRAFFIC, alpha=0.45 * shade, linewidth=0, zorder=0)

    faulty = {violation.customer for violation in schedule.violations}
    windows = len(schedule.routes) <= MOST_ROWS_WITH_WINDOWS
    for row, route in enumerate(schedule.routes):
        stops, half = route.stops, 0.17 if windows else 0.4
        left = [route.departure, *(stop.leave for stop in stops)]
        reached = [*(stop.arrival for stop in stops), route.departure + route.duration]
        ax.broken_barh(np.c_[left, np.subtract(reached, left)], (row - half / 3, half / 1.5), color=GREY, linewidth=0)
        ax.broken_barh(
            [(s.arrival, s.start - s.arrival) for s in stops], (row - half / 2, half), color=WAITING, linewidth=0
        )
        reloads = [(s.start, s.leave - s.start) for s in stops if is_reload(instance, s)]
        if reloads:
            ax.broken_barh(reloads, (row - half, 2 * half), color=INK, linewidth=0.8)
        stops = tuple(served_stops(instance, route))
        colours = [RED if stop.customer in faulty else colour_of(row) for stop in stops]
        ax.broken_barh(
            [(s.start, s.leave - s.start) for s in stops], (row - half, 2 * half), color=colours, linewidth=0.4
        )
        pauses = [(start, end - start) for start, end in breaks_on(instance, route)]
        ax.broken_barh(pauses, (row - half, 2 * half), **BREAK)
        if windows:
            # Each window has its own height under the row, with a dot where the service starts.
            heights = row + 0.26 + 0.5 * np.arange(len(stops)) / len(stops)
            own = [
                (k, window) for k, stop in enumerate(stops) for window in windows_of(node_at(instance, stop.customer))
            ]
            opens, closes = np.clip([window for _, window in own], first, last).T
            ax.hlines(
                [heights[k] for k, _ in own],
                opens,
                closes,
                colors=[colours[k] for k, _ in own],
                linewidth=0.6,
                alpha=0.55,
            )
            ax.scatter([stop.start for stop in stops], heights, s=3, c=colours, linewidths=0)

    keys = [
        Patch(color=c, label=name) for name, c in (("driving", GREY), ("waiting", WAITING), ("service", colour_of(0)))
    ]
    keys += [Patch(label="break", **BREAK)] * any(breaks_on(instance, route) for route in schedule.routes)
    keys += [Patch(color=INK, label="reload")] * any(is_reload(instance, s) for r in schedule.routes for s in r.stops)
    keys += ax.plot([], [], color=colour_of(0), linewidth=0.6, label="window") if windows else []
    keys += [Patch(color=TRAFFIC, alpha=0.25, label="slow traffic")] * bool(shades.max() > 0.01)
    keys += [Patch(color=RED, label="violation")] * bool(faulty - {None})
    if past := schedule.past:
        ax.axvspan(first, past.now, color="white", alpha=0.55, linewidth=0, zorder=3)
        keys.append(ax.axvline(past.now, color=INK, linewidth=1.2, zorder=4, label="now"))
    ax.legend(
        handles=keys,
        fontsize=8,
        frameon=False,
        ncols=7,
        loc="lower right",
        bbox_to_anchor=(1, 0.985),
        columnspacing=1,
        handlelength=1.2,
    )
    frame(ax, "Timeline")
    ax.set_ylim(max(len(schedule.routes), 1) - 0.1, -0.5)
    rows = range(0, len(schedule.routes), len(schedule.routes) // MOST_TICKS + 1)
    ax.set_yticks(rows, [str(row + 1) for row in rows])
    ax.set_ylabel("vehicle", fontsize=8, color=INK)
    time_axis(ax, instance, first, last)
