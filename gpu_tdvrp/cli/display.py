"""What commands show on a terminal. Users' text is never read as markup."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Table
from rich.text import Text

from gpu_tdvrp.errors import printable
from gpu_tdvrp.io.router import asking
from gpu_tdvrp.model import text
from gpu_tdvrp.model.day.past import begun
from gpu_tdvrp.model.instance import label, node_at
from gpu_tdvrp.model.scenarios.outlook import outlook_text, risk_heading, risk_texts
from gpu_tdvrp.model.schedule import (
    RouteSchedule,
    Schedule,
    Violation,
    absent_breaks,
    late_stops,
    load_heading,
    past_text,
    route_label,
    totals_text,
    vehicle_name,
    verdict_text,
)
from gpu_tdvrp.model.text import counted, load_text, time_text
from gpu_tdvrp.search.progress import Status

MOST_ROUTES, MOST_VIOLATIONS = 50, 50


def console() -> Console:
    terminal = Console(markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = 120
    return terminal


def say(text: str, style: str = "") -> None:
    console().print(Text(text, style), soft_wrap=True)


def say_written(*paths: Path | None) -> None:
    if any(paths):
        say(f"Wrote {', '.join(printable(str(path)) for path in paths if path)}.")


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]], words: Iterable[str] = ()) -> None:
    """The columns under `words` hold text, which may wrap; the others hold numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, justify="left" if heading in words else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console().print(table)


def show_schedule(schedule: Schedule, *, timetable: bool) -> None:
    instance = schedule.instance
    warn_of_absent_breaks(schedule)
    if timetable:
        say(str(schedule))
        return
    sizes = f"{counted(len(instance.customers), 'customer')}, {counted(len(instance.depots), 'depot')}"
    say(f"{printable(instance.name or 'The instance')}: {sizes}; {text.rules_text(instance)}", "bold")
    distance = f"distance ({unit})" if (unit := text.unit_of(instance, "distance")) else "distance"
    headings = (
        "route",
        "vehicle",
        "leaves",
        "ends",
        load_heading(instance),
        distance,
        "cost",
        *map(printable, schedule.measures),
        "stops",
    )
    rows = (route_row(schedule, index, route) for index, route in enumerate(schedule.routes[:MOST_ROUTES]))
    show_table(headings, rows, words=("vehicle", "stops"))
    if len(schedule.routes) > MOST_ROUTES:
        say(f"... and {counted(len(schedule.routes) - MOST_ROUTES, 'more route')}; --timetable shows all.")
    if schedule.past:
        say(f"{past_text(schedule)}.")
    say(f"{verdict_text(schedule)}.", "bold green" if schedule.feasible else "bold red")
    say(f"{totals_text(schedule)}.")
    show_lines(schedule.violations, "--timetable")
    if outlook := schedule.outlook:
        say(f"{outlook_text(outlook)}.")
        if outlook.risky:
            say(f"{risk_heading(outlook)}:", "bold")
            show_lines(risk_texts(instance, outlook), "--timetable")
    if instance.lateness_cost is not None and (late := late_stops(schedule)):
        say("Late:", "bold")
        lines = [f"{label(instance, own)}, by {text.measure_text(instance, 'time', by)}." for own, by in late.items()]
        show_lines(lines, "--timetable")
    if schedule.unserved:
        say("Left out:", "bold")
        show_lines(schedule.unserved, "--timetable")


def warn_of_absent_breaks(schedule: Schedule) -> None:
    """Name the longest route that has a break before it leaves or after its end, and count the others."""
    instance = schedule.instance
    if found := [(k, route) for k, route in enumerate(schedule.routes) if absent_breaks(instance, route)]:
        index, route = max(found, key=lambda pair: pair[1].duration)
        logging.getLogger(__name__).warning(
            "A break is off the timetable of %s, which takes %s. %s%s",
            *(route_label(instance, index, route), text.span_text(instance, route.duration)),
            " ".join(absent_breaks(instance, route).values()),
            f" So is one of {counted(len(found) - 1, 'shorter route')}." * (len(found) > 1),
        )


def show_lines(lines: Sequence[object], flag: str) -> None:
    for line in lines[:MOST_VIOLATIONS]:
        say(f"  {line}")
    if len(lines) > MOST_VIOLATIONS:
        say(f"  ... and {len(lines) - MOST_VIOLATIONS:,} more; {flag} shows all.")


def show_causes(causes: Sequence[Violation]) -> None:
    if causes:
        say("The customers that cause this:", "bold")
    show_lines(causes, "--json")


def route_row(schedule: Schedule, index: int, route: RouteSchedule) -> list[str]:
    instance = schedule.instance
    labels = ((k, k if (own := node_at(instance, k).id) is None else own) for k in route.customers)
    words = ["(reload)" if k < len(instance.depots) else printable(str(own)) for k, own in labels]
    if schedule.past and (count := begun(route, schedule.past.now)):
        words[:count] = [f"({counted(sum(word != '(reload)' for word in words[:count]), 'stop')} past)"]
    stops = " ".join(words)
    if len(instance.depots) > 1:
        stops = f"({route.start}) {stops}" + ("" if route.end is None else f" ({route.end})")
    return [
        str(index),
        printable(vehicle_name(instance, route) or f"type {route.vehicle_type}"),
        *(time_text(instance, time) for time in (route.departure, route.departure + route.duration)),
        load_text(route.load),
        *(f"{amount:.2f}" for amount in (route.distance, route.cost, *route.measures.values())),
        stops,
    ]


def live_bar() -> Progress:
    """On standard error, and shown only if that is a terminal."""
    terminal, columns = Console(stderr=True), (BarColumn(bar_width=16), TextColumn("{task.description}", markup=False))
    return Progress(*columns, console=terminal, transient=True, redirect_stdout=False, disable=not terminal.is_terminal)


@contextlib.contextmanager
def live_progress() -> Iterator[Callable[[Status], None] | None]:
    if (bar := live_bar()).disable:
        yield None
        return
    with bar:
        task = bar.add_task("starting", total=None)

        def update(status: Status) -> None:
            best = f"cost {status.cost:,.2f}{'' if status.feasible else ' (infeasible)'}"
            text = f"{status.time:.1f} s, {best}, {counted(status.vehicles, 'vehicle')}, {status.evaluations:,} scored"
            bar.update(task, total=1, completed=status.done, description=text)

        yield update


@contextlib.contextmanager
def live_count(finished: int, total: int, noun: str = "run") -> Iterator[Callable[[], None]]:
    """Gives a function that counts one more."""
    bar, counts = live_bar(), itertools.count(finished)
    task = bar.add_task("", total=total)

    def advance() -> None:
        bar.update(task, completed=(count := next(counts)), description=f"{count:,} of {counted(total, noun)}")

    advance()
    with contextlib.nullcontext() if bar.disable else bar:
        yield advance


@contextlib.contextmanager
def live_questions() -> Iterator[None]:
    """Inside, a bar counts the questions to a router."""
    token = asking.progress.set(lambda total: live_count(0, total, "request"))
    try:
        yield
    finally:
        asking.progress.reset(token)
