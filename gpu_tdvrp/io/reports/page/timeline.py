"""A row for each vehicle, over the day's traffic."""

import math
from collections.abc import Iterator

from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.io.reports.markup import Markup, tag
from gpu_tdvrp.io.reports.traffic import slowness, time_span
from gpu_tdvrp.io.reports.visits import marked_stops, risky_stops, stop_name, vehicle_title, window_text
from gpu_tdvrp.model.day.past import broken_in
from gpu_tdvrp.model.instance import Instance, node_at
from gpu_tdvrp.model.scenarios.outlook import chance_cells
from gpu_tdvrp.model.schedule import Schedule, breaks_on, is_reload, served_stops
from gpu_tdvrp.model.text import amount_text, clock_text, load_text, time_text

MOST_TICKS = 7
CLOCK_STEPS = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440)


def timeline_view(schedule: Schedule) -> Markup:
    instance, (first, last) = schedule.instance, time_span(schedule.instance, schedule)
    faulty, risky = marked_stops(schedule), risky_stops(schedule)

    broken = broken_in(instance, schedule.plan).routes

    def percent(time: float) -> float:
        return 100 * (time - first) / (last - first)

    def bar(kind: str, begins: float, ends: float, **fields: object) -> Markup:
        return tag(
            f"i.{kind}", style=f"left:{percent(begins):.2f}%;width:{percent(ends) - percent(begins):.2f}%", **fields
        )

    def bars(index: int) -> Iterator[Markup]:
        route = schedule.routes[index]
        yield bar("driving", route.departure, route.departure + route.duration)
        yield from (bar("waiting", own.arrival, own.start) for own in route.stops if own.start > own.arrival + 1e-6)
        for start, end in breaks_on(instance, route):
            yield bar("pause", start, end, title=f"Break, {time_text(instance, start)} to {time_text(instance, end)}")
        for trip, stop in enumerate((own for own in route.stops if is_reload(instance, own)), 2):
            title = f"Load {load_text(stop.load, instance)} for trip {trip}, from {time_text(instance, stop.start)}"
            yield bar("reload", stop.start, stop.leave, title=title)
        for stop in served_stops(instance, route):
            window = window_text(instance, node_at(instance, stop.customer))
            times = f"{time_text(instance, stop.start)} to {time_text(instance, stop.leave)}"
            title = f"{stop_name(instance, stop.customer)}: {times}" + f" (window {window})" * bool(window)
            if schedule.outlook:
                title += "; on time in {}, likely arrival {}".format(
                    *chance_cells(instance, schedule.outlook.chances[stop.customer])
                )
            kind = "service" + ".bad" * (stop.customer in faulty) + ".risky" * (stop.customer in risky)
            yield bar(kind, stop.start, stop.leave, title=title, data_route=index, data_stop=stop.customer)
        if past := schedule.past:
            yield bar("past", first, min(max(past.now, first), last))
        if index in broken:
            yield bar("breakdown", ends := route.departure + route.duration, ends, title="Broken down")

    times, slow = slowness(instance, first, last)
    shades = ",".join(
        f"rgb(91 107 127/{0.5 * shade:.2f}) {percent(begins):.2f}% {percent(ends):.2f}%"
        for begins, ends, shade in zip(times[:-1], times[1:], slow, strict=True)
    )
    rows = (
        tag(
            "div.row",
            tag(
                "button",
                *short_and_long(vehicle_title(schedule, index)),
                title=vehicle_title(schedule, index),
                aria_pressed="false",
            ),
            tag("div.track", *bars(index)),
            data_route=index,
            style=f"--colour:{colour_of(index)}",
        )
        for index in range(len(schedule.routes))
    )
    marks = (tag("span", text, style=f"left:{percent(time):.2f}%") for time, text in ticks(instance, first, last))
    keys = {"driving": True, "waiting": True, "service": True, "slow traffic": slow.max() > 0.01}
    keys["break"] = any(breaks_on(instance, route) for route in schedule.routes)
    keys["reload"] = any(is_reload(instance, stop) for route in schedule.routes for stop in route.stops)
    keys |= {"risky": bool(risky), "breakdown": bool(broken)}
    keys |= {f"past, until {time_text(instance, schedule.past.now)}": True} if schedule.past else {}
    kinds = {"slow traffic": "traffic", "break": "pause"}
    return tag(
        "section.timeline",
        tag("h2", "Timeline"),
        tag("div.rows", tag("div.axis", *marks), *rows, style=f"--traffic:linear-gradient(90deg,{shades})"),
        tag(
            "p.note",
            *(
                tag("span.key", tag(f"i.{kinds.get(key, key.partition(',')[0])}"), key)
                for key, has in keys.items()
                if has
            ),
        ),
        tag("p.detail", "Choose a vehicle or a stop.", aria_live="polite"),
    )


def short_and_long(title: str) -> tuple[str, Markup]:
    """A narrow screen shows only the first."""
    short, colon, rest = title.partition(":")
    return short, tag("span.long", colon, rest)


def ticks(instance: Instance, first: float, last: float) -> list[tuple[float, str]]:
    """None is so near the end that its text would be cut."""
    least, last = (last - first) / MOST_TICKS, last - 0.05 * (last - first)
    decimal = (factor * 10 ** math.floor(math.log10(least)) for factor in (1, 2, 5, 10))
    step = next(step for step in (*CLOCK_STEPS * instance.clock, *decimal) if step >= least)
    times = [step * k for k in range(math.ceil(first / step), math.floor(last / step) + 1)]
    return [(time, clock_text(time) if instance.clock else amount_text(time)) for time in times]
