"""The map."""

import itertools
import math
from typing import Any

import numpy as np

from gpu_tdvrp.errors import printable
from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.io.reports.visits import vehicle_title
from gpu_tdvrp.model.distances import positions
from gpu_tdvrp.model.instance import Instance, all_nodes
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.plots.fonts import can_draw, plain, warn_of_missing_glyphs
from gpu_tdvrp.plots.labels import draw_labels
from gpu_tdvrp.plots.style import GREY, INK, RED, frame

MOST_NAMES, MOST_KEYS = 30, 12


def has_positions(instance: Instance) -> bool:
    return all(node.x is not None or node.lat is not None for node in all_nodes(instance))


def draw_routes(ax: Any, instance: Instance, schedule: Schedule | None) -> None:
    """Arcs from and to a depot are faint, or they would hide the rest."""
    nodes, depots, geographic = all_nodes(instance), len(instance.depots), instance.depots[0].x is None
    points = positions(instance, range(len(nodes)))[:, :: -1 if geographic else 1]
    if geographic:  # stops on both sides of the date line stay together
        points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180 + points[0, 0]
    colours, width = np.full(len(nodes), GREY), max(0.6, min(1.6, 16 / math.sqrt(len(nodes))))
    for index, route in enumerate(schedule.routes if schedule else ()):
        stops, colour = list(route.customers), colour_of(index)
        colours[stops] = colour
        title = vehicle_title(schedule, index)[:30] if schedule and index < MOST_KEYS else "_"
        between = np.where((np.array(stops) < depots)[:, None], np.nan, points[stops])
        ax.plot(*between.T, color=colour, linewidth=width, label=title if can_draw(title) else f"Vehicle {index + 1}")
        for leg in itertools.pairwise([route.start, *stops, *([] if route.end is None else [route.end])]):
            if min(leg) < depots:
                ax.plot(
                    *points[sorted(leg)].T,
                    "-" if leg[0] < depots else "--",
                    color=colour,
                    linewidth=0.6 * width,
                    alpha=0.3 * width,
                )
    ax.scatter(*points[depots:].T, s=12 * width**2, c=colours[depots:], linewidths=0, zorder=3)
    ax.scatter(*points[:depots].T, s=70, c=INK, marker="s", edgecolors="white", zorder=4)
    if faulty := [v.customer for v in (schedule.violations if schedule else ()) if v.customer is not None]:
        ax.scatter(*points[faulty].T, s=60 * width, facecolors="none", edgecolors=RED, zorder=5, label="violation")
    if left_out := [own.customer for own in (schedule.unserved if schedule else ())]:
        ax.scatter(*points[left_out].T, s=22 * width, c=INK, marker="x", linewidths=0.7, zorder=5, label="left out")

    frame(ax, "Routes (the way back is dashed)" if schedule else "Stops")
    ax.set_aspect(1 / max(math.cos(math.radians(points[:, 1].mean())), 0.05) if geographic else 1, "datalim")
    ax.margins(0.07)
    if geographic:
        ax.set_xlabel("longitude", fontsize=8)
        ax.set_ylabel("latitude", fontsize=8)
    if schedule and ax.get_legend_handles_labels()[0]:
        draw_legend(ax, len(schedule.routes))
    names = [printable(node.name or "")[:24] for node in (nodes if len(nodes) <= MOST_NAMES else ())]
    warn_of_missing_glyphs(names)
    draw_labels(ax, points, [name if name and can_draw(name) else str(number) for number, name in enumerate(names)])


def draw_legend(ax: Any, routes: int) -> None:
    """Below the map, where it hides nothing."""
    title = f"The first {MOST_KEYS} of {routes:,} vehicles" if routes > MOST_KEYS else None
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.07), "ncols": 3}
    for text in ax.legend(title=title, fontsize=8, title_fontsize=8, frameon=False, **place).get_texts():
        text.set(**plain(text.get_text()))
