"""A schedule in a few lines of HTML, with no script and no style that could reach the rest of a notebook."""

from gpu_tdvrp.io.reports.markup import tag
from gpu_tdvrp.io.reports.visits import fault_text, vehicle_title
from gpu_tdvrp.model.scenarios.outlook import outlook_text, risk_texts
from gpu_tdvrp.model.schedule import Schedule, served_stops, totals_text, verdict_text
from gpu_tdvrp.model.text import amount_text, counted, load_text, measure_text, rules_text, time_text

MOST_ROUTES, MOST_LINES = 12, 5
HEADINGS = ("", "stops", "leaves", "ends", "load", "distance", "cost")


def summary_html(schedule: Schedule, footnote: str) -> str:
    instance, routes = schedule.instance, schedule.routes
    rows = [
        [
            *(vehicle_title(schedule, index), len(served_stops(instance, route))),
            *(time_text(instance, time) for time in (route.departure, route.departure + route.duration)),
            *(load_text(route.load, instance), measure_text(instance, "distance", route.distance)),
            *map(amount_text, (route.cost, *route.measures.values())),
        ]
        for index, route in enumerate(routes[:MOST_ROUTES])
    ]
    lines = [*map(fault_text, schedule.violations), *(f"Left out: {own}" for own in schedule.unserved)]
    lines += [f"Risky: {text}" for text in risk_texts(instance, schedule.outlook)] if schedule.outlook else []
    lines[MOST_LINES:] = [f"and {len(lines) - MOST_LINES:,} more"] * (len(lines) > MOST_LINES)
    head = tag("tr", *(tag("th", heading) for heading in (*HEADINGS, *schedule.measures)))
    return tag(
        "div.tex2jax_ignore.mathjax_ignore",
        tag("p", tag("strong", f"{verdict_text(schedule)}."), f" {totals_text(schedule)}."),
        tag("p", f"{outlook_text(schedule.outlook)}.") if schedule.outlook else None,
        tag("table", head, *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows)) if rows else None,
        tag("p", f"and {counted(len(routes) - len(rows), 'more vehicle')}") if len(routes) > len(rows) else None,
        tag("ul", *(tag("li", line) for line in lines)) if lines else None,
        tag("small", f"{footnote}; {rules_text(instance)}."),
    )
