"""The routes from above, as SVG."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.io.reports.geojson import CREDIT
from gpu_tdvrp.io.reports.markup import Markup, tag
from gpu_tdvrp.io.reports.visits import marked_stops, risky_stops, stop_name
from gpu_tdvrp.model.distances import positions
from gpu_tdvrp.model.instance import Instance, all_nodes
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.model.trips.routes import trips_of

SIZE = 1000
BUTTONS = {"in": ("+", "Zoom in"), "out": ("\N{MINUS SIGN}", "Zoom out"), "all": ("Fit", "Show all")}
Points = NDArray[np.float64]


def plan_view(schedule: Schedule) -> Markup:
    instance, depots = schedule.instance, len(schedule.instance.depots)
    placed = [k for k, node in enumerate(all_nodes(instance)) if node.x is not None or node.lat is not None]
    is_sketch = sum(number >= depots for number in placed) < len(instance.customers)
    courses = {} if is_sketch else schedule.courses or {}
    points = sketched(instance) if is_sketch else projected(instance, placed, list(courses.values()))
    points = (points - points.min(axis=0)) * SIZE / (np.ptp(points, axis=0).max() or 1)
    texts = (f"{x:.3f} {y:.3f}" for x, y in points.tolist())
    at = dict(zip(range(len(points)) if is_sketch else placed, texts, strict=False))
    on_the_way = {arc: list(itertools.islice(texts, len(course))) for arc, course in courses.items()}
    faulty, risky = marked_stops(schedule), risky_stops(schedule)

    now = schedule.past.now if schedule.past else -math.inf
    served_by_now = {stop.customer for route in schedule.routes for stop in route.stops if stop.leave <= now}

    def line(nodes: Sequence[Any]) -> str:
        rest = (text for arc in itertools.pairwise(nodes) for text in (*on_the_way.get(arc, ()), at[arc[1]]))
        return "M" + "L".join([at[nodes[0]], *rest])

    def mark(kind: str, number: int, **fields: object) -> Markup:
        name = f"path.mark.{kind}" + ".bad" * (number in faulty)
        return tag(name, d=f"M{at[number]}h.001", data_name=stop_name(instance, number), **fields)

    lines, marks = [], [tag("path.ring", d=f"M{at[number]}h.001") for number in sorted(risky)]
    for index, route in enumerate(schedule.routes):
        colour, stops = f"--colour:{colour_of(index)}", route.customers
        trips, calls = trips_of(instance, stops), [route.start, *(own for own in stops if own < depots), route.end]
        legs = (
            leg
            for trip, (start, end) in zip(trips, itertools.pairwise(calls), strict=True)
            for leg in (("out", (start, trip[0])), ("back", (trip[-1], end)), ("between", trip))
        )
        paths = (tag(f"path.{name}", d=line(own)) for name, own in legs if all(number in at for number in own))
        lines.append(tag("g.route", *paths, data_route=index, style=colour))
        marks += [
            mark(
                "stop" + ".past" * (own in served_by_now),
                own,
                data_route=index,
                data_stop=own,
                data_order=k,
                style=colour,
            )
            for k, own in enumerate(itertools.chain(*trips), 1)
        ]
    served = set(itertools.chain.from_iterable(route.customers for route in schedule.routes)) - {*range(depots)}
    marks += [mark("unserved", number, data_stop=number) for number in at if number >= depots and number not in served]
    marks += [mark("depot", number) for number in at if number < depots]
    width, height = points.max(axis=0).tolist()
    picture = tag(
        *("svg", *lines, *marks, tag("g.labels")),
        viewBox=f"{-0.08 * SIZE} {-0.06 * SIZE} {width + 0.16 * SIZE:.1f} {height + 0.12 * SIZE:.1f}",
        role="img",
        aria_label="The routes",
        style=f"--dot:{max(4, min(11, 130 / math.sqrt(len(at)))):.1f}px",
    )
    buttons = (tag("button", text, data_zoom=key, aria_label=words) for key, (text, words) in BUTTONS.items())
    note = (
        "Sketched from the distances. " * is_sketch
        + "The way back is dashed."
        + " Small, pale stops have been served." * bool(served_by_now)
        + f" {CREDIT}." * bool(courses)
        + " Ringed stops are risky." * bool(risky)
        + " Grey stops are left out." * (len(served) < len(instance.customers))
    )
    return tag(
        "section.plan", tag("h2", "Routes"), tag("div.canvas", picture, tag("div.zoom", *buttons)), tag("p.note", note)
    )


def projected(instance: Instance, numbers: list[int], courses: list[Points]) -> Points:
    """These nodes, and then the points of these courses. North is up, and both sides of the date line stay together."""
    points = np.vstack([positions(instance, numbers), *(course[:, ::-1] for course in courses)])
    if instance.customers[0].x is None:
        east = (points[:, 1] - points[0, 1] + 180) % 360 - 180
        points = np.column_stack([east * max(math.cos(math.radians(points[:, 0].mean())), 0.05), points[:, 0]])
    return np.asarray(points * [1, -1])


def sketched(instance: Instance) -> Points:
    """Each axis runs between two stops that are far apart in what the last left open (Faloutsos and Lin, 1995)."""
    points = np.zeros((len(instance.distances), 2))

    def squares(node: int) -> Points:
        lengths = np.minimum(instance.distances[node], instance.distances[:, node])
        lengths = np.minimum(lengths, lengths[np.isfinite(lengths)].max(initial=0))
        return np.asarray(np.maximum(lengths**2 - ((points - points[node]) ** 2).sum(axis=1), 0))

    for axis in range(2):
        one = squares(int(squares(len(points) - 1).argmax()))
        other = squares(far := int(one.argmax()))
        points[:, axis] = (one + one[far] - other) / (2 * math.sqrt(one[far]) or 1)
    return points
