"""Names on a map, each on the side of its stop where it covers least."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.plots.fonts import plain

SIZE, GAP = 7, 5
"""In points, as are all lengths here."""
SIDES = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
LINE, STOP, LABEL, EDGE = 1, 30, 100, 100
"""How bad it is to cover a point of a line, a stop or another name, and to leave the frame."""
BACKING = {"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0}
"""Where no side is free, the line passes behind it."""
LEADER = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 2}
"""To a name that stands further off."""


def draw_labels(ax: Any, points: NDArray[np.float64], names: list[str]) -> None:
    if not names:
        return
    ax.autoscale_view()
    ax.apply_aspect()
    scale = 72 / ax.figure.dpi
    stops, frame = scale * ax.transData.transform(points), scale * ax.bbox.get_points()
    legs = (leg for line in ax.lines for leg in itertools.pairwise(scale * ax.transData.transform(line.get_xydata())))
    inked = np.concatenate([np.empty((0, 2)), *(np.linspace(a, b, int(np.hypot(*(b - a)) / 2) + 2) for a, b in legs)])
    taken: list[tuple[Any, Any]] = []
    for point, stop, name in zip(points, stops, names, strict=True):
        half = np.array([0.29 * SIZE * len(name) + 1, 0.65 * SIZE])
        middles = [stop + np.multiply(side, half + GAP * step) for step in (1, 3) for side in SIDES]
        harms = [
            LINE * np.all(abs(inked - middle) < half, axis=1).sum()
            + STOP * np.all(abs(stops - middle) < half + 3, axis=1).sum()
            + LABEL * sum(np.all(abs(other - middle) < half + size) for other, size in taken)
            + EDGE * np.any((middle - half < frame[0]) | (middle + half > frame[1]))
            + 2 * (k >= len(SIDES))
            for k, middle in enumerate(middles)
        ]
        taken.append((middle := middles[best := int(np.argmin(harms))], half))
        place = {"textcoords": "offset points", "ha": "center", "va": "center", "zorder": 2.5}
        place["arrowprops"] = LEADER if best >= len(SIDES) else None
        ax.annotate(name, point, tuple(middle - stop), fontsize=SIZE, bbox=BACKING, **place, **plain(name))
