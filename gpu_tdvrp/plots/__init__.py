"""Pictures, on matplotlib."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpu_tdvrp.choices import PLOTS
from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.evaluation.replay.replay import Replay
from gpu_tdvrp.extras import require
from gpu_tdvrp.io.text import saving
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.schedule import Schedule, verdict_text
from gpu_tdvrp.model.text import rules_text
from gpu_tdvrp.plots.fonts import can_draw, plain, warn_of_missing_glyphs
from gpu_tdvrp.plots.progress import draw_progress
from gpu_tdvrp.plots.punctuality import draw_punctuality
from gpu_tdvrp.plots.routes import draw_routes, has_positions
from gpu_tdvrp.plots.speeds import draw_speeds
from gpu_tdvrp.plots.timeline import draw_timeline
from gpu_tdvrp.solver import Result

Subject = Instance | Schedule | Result
SUFFIXES = (".png", ".svg", ".pdf")


def parts_of(subject: Subject) -> tuple[Instance, Schedule | None]:
    if not isinstance(subject, Subject):
        raise InputError(f"cannot plot {shown(subject)}; expected an Instance, a Schedule, a Result or a Replay.")
    if isinstance(subject, Instance):
        return subject, None
    schedule = subject.schedule if isinstance(subject, Result) else subject
    return schedule.instance, schedule


def plot(subject: Subject | Replay, kind: str | None = None, *, ax: Any = None) -> Any:
    """Draw on a matplotlib Axes, by default that of a new figure, and return it.

    "routes", the default, and "speeds" take an `Instance`, a `Schedule` or a `Result`. "timeline" takes the last two,
    and "progress" a `Result`. A `Replay` has the one kind "punctuality".
    """
    if isinstance(subject, Replay):
        checks.choice("kind for a replay", kind or "punctuality", ["punctuality"])
        draw_punctuality(ax := new_axes() if ax is None else ax, subject)
        return ax
    if kind == "punctuality":
        raise InputError("a punctuality plot needs the Replay of some plans.")
    (instance, schedule), kind = parts_of(subject), checks.choice("kind", "routes" if kind is None else kind, PLOTS)
    if (kind == "timeline" and not schedule) or (kind == "progress" and not isinstance(subject, Result)):
        raise InputError(f"a {kind} plot needs {'a plan' if kind == 'timeline' else 'the result of a search'}.")
    if kind == "routes" and not has_positions(instance):
        raise InputError("a plot of the routes needs a position for every stop.")
    ax = new_axes() if ax is None else ax
    if kind == "routes":
        draw_routes(ax, instance, schedule)
    elif kind == "speeds":
        draw_speeds(ax, instance, schedule)
    elif kind == "timeline" and schedule:
        draw_timeline(ax, schedule)
    elif isinstance(subject, Result):
        draw_progress(ax, subject)
    return ax


def new_axes() -> Any:
    return require("matplotlib.pyplot", "plot", "a plot").subplots(layout="constrained")[1]


def check_plot_path(path: Path) -> None:
    saving.check_output(path, "a picture", *SUFFIXES)
    require("matplotlib", "plot", "a plot")


def write_plot(path: Path, subject: Subject, kinds: Sequence[str] = ()) -> None:
    """One figure of these kinds, by default all that the subject has. The routes stand to the left of the others."""
    check_plot_path(path)
    instance, schedule = parts_of(subject)
    has = has_positions(instance), schedule, instance.traffic, isinstance(subject, Result)
    kinds = list(dict.fromkeys(kinds)) or [kind for kind, it in zip(PLOTS, has, strict=True) if it] or ["routes"]
    right = [kind for kind in kinds if kind != "routes"]
    mosaic = [["routes"] * ("routes" in kinds) + [kind] for kind in right] or [["routes"]]
    figure = require("matplotlib.figure", "plot", "a plot").Figure((3 + 5.5 * len(mosaic[0]), 7), layout="constrained")
    axes = figure.subplot_mosaic(mosaic, height_ratios=[3 if row[-1] == "timeline" else 1 for row in mosaic])
    for kind in kinds:
        plot(subject, kind, ax=axes[kind])
    warn_of_missing_glyphs([name := printable(instance.name or "")[:80]])
    title = [name * can_draw(name), verdict_text(schedule) if schedule else "", rules_text(instance)]
    figure.suptitle("  ·  ".join(filter(None, title)), fontsize=11, **plain(name))
    save(figure, path)


def write_punctuality(path: Path, replay: Replay, names: Sequence[str]) -> None:
    check_plot_path(path)
    warn_of_missing_glyphs(list(map(printable, names)))
    figure = require("matplotlib.figure", "plot", "a plot").Figure((7, 4.5), layout="constrained")
    draw_punctuality(figure.subplots(), replay, names)
    save(figure, path)


def save(figure: Any, path: Path) -> None:
    with saving.replacing(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
