"""A day on one page that needs no network. Python writes all of it, and its scripts only zoom and mark."""

import base64
import hashlib
from importlib import resources
from pathlib import Path
from typing import Any

from gpu_tdvrp.io.reports.colours import colour_of
from gpu_tdvrp.io.reports.markup import Markup, joined, tag
from gpu_tdvrp.io.reports.page.plan import plan_view
from gpu_tdvrp.io.reports.page.timeline import timeline_view
from gpu_tdvrp.io.reports.visits import Visit, by_route, driver_table, fault_text, stop_name, vehicle_title
from gpu_tdvrp.io.text import saving
from gpu_tdvrp.model.day.violations import violations_ahead
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.scenarios.outlook import outlook_text, percent_text, risk_heading, risk_texts
from gpu_tdvrp.model.schedule import Schedule, past_text, served_stops, trips_text, vehicle_facts
from gpu_tdvrp.model.text import amount_text, clock_text, counted, measure_text, rules_text, span_text, time_text

SCRIPTS = ("choosing.js", "zooming.js")


def write_page(path: Path, schedule: Schedule) -> None:
    saving.write_text(path, page_text(schedule))


def asset(name: str) -> Markup:
    return Markup(resources.files(__name__).joinpath(name).read_text("utf-8"))


def page_text(schedule: Schedule) -> str:
    """Its policy lets the browser run this one script, and fetch nothing."""
    instance, script, (routes, others) = schedule.instance, joined(map(asset, SCRIPTS)), by_route(schedule)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'"
    title = instance.name or "The day's plan"
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}"><link rel="icon" href="data:,">'
    )
    overview = tag(
        "div.overview" + ".alone" * (not routes),
        header(schedule, title),
        tag("div.views", plan_view(schedule), tag("div.side", timeline_view(schedule), left_out(instance, others))),
        violations(schedule),
        risks(schedule),
    )
    sheets = (driver_sheet(schedule, index, own, title) for index, own in enumerate(routes))
    footer = f"Planned with {rules_text(instance)}." + (
        f" {outlook_text(schedule.outlook)}." if schedule.outlook else ""
    )
    body = tag("body", overview, *sheets, tag("footer", footer), tag("script", script))
    head = tag("head", head, tag("title", title), tag("style", asset("page.css")))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def header(schedule: Schedule, title: str) -> Markup:
    instance = schedule.instance
    served = {stop.customer for route in schedule.routes for stop in served_stops(instance, route)}
    totals = {
        "cost": amount_text(schedule.cost),
        "vehicles": f"{schedule.vehicles:,}",
        "stops": f"{len(served):,} of {len(instance.customers):,}",
        "distance": measure_text(instance, "distance", schedule.distance),
        "driving": span_text(instance, schedule.travel_time),
        "waiting": span_text(instance, schedule.waiting_time),
        "on the road": span_text(instance, schedule.duration),
    } | ({"lateness": span_text(instance, schedule.lateness)} if schedule.lateness > 1e-6 else {})
    faults = counted(len(violations_ahead(schedule)), "violation")
    verdict = tag("span.verdict", "Feasible") if schedule.feasible else tag("span.verdict.bad", f"Infeasible: {faults}")
    if outlook := schedule.outlook:
        totals |= {"mean cost": amount_text(outlook.mean_cost), "worst stop on time": percent_text(outlook.worst)}
    own = [(name, amount_text(value)) for name, value in schedule.measures.items()]
    figures = (tag("div", tag("dt", name), tag("dd", text)) for name, text in (*totals.items(), *own))
    again = tag("span.again", past_text(schedule)) if schedule.past else None
    return tag("header", tag("div.title", tag("h1", title), verdict, again), tag("dl", *figures))


def violations(schedule: Schedule) -> Markup | None:
    lines = [tag("li", fault_text(own), data_route=own.route, data_stop=own.customer) for own in schedule.violations]
    kind = "section.violations" + ".bygone" * schedule.feasible
    return tag(kind, tag("h2", "Violations"), tag("ul", *lines)) if lines else None


def risks(schedule: Schedule) -> Markup | None:
    if not ((outlook := schedule.outlook) and outlook.risky):
        return None
    route_of = {customer: index for index, route in enumerate(schedule.routes) for customer in route.customers}
    texts = zip(outlook.risky, risk_texts(schedule.instance, outlook), strict=True)
    lines = (tag("li", text, data_route=route_of[customer], data_stop=customer) for customer, text in texts)
    return tag("section.violations.risks", tag("h2", risk_heading(outlook)), tag("ul", *lines))


def left_out(instance: Instance, visits: list[Visit]) -> Markup | None:
    def line(visit: Visit) -> Markup:
        key = f" ({visit['id']})" if "id" in visit and visit["name"] else None
        name, reason = tag("strong", stop_name(instance, visit["node"])), visit.get("reason", "missing from the plan.")
        return tag("li", name, key, f": {reason}", data_stop=visit["node"], tabindex=0)

    return tag("section.left-out", tag("h2", "Left out"), tag("ul", *map(line, visits))) if visits else None


def driver_sheet(schedule: Schedule, index: int, visits: list[Visit], title: str) -> Markup:
    instance, route = schedule.instance, schedule.routes[index]
    leaves, ends = (time_text(instance, time) for time in (route.departure, route.departure + route.duration))
    facts = f"{leaves} to {ends}", trips_text(instance, route), measure_text(instance, "distance", route.distance)
    now = time_text(instance, schedule.past.now) if schedule.past else None
    title += f" · as planned at {now}" * bool(now)
    return tag(
        "section.sheet",
        tag("h2", vehicle_title(schedule, index), data_route=index),
        tag("p", " · ".join([*facts, *vehicle_facts(instance, route)]), tag("span.day", f" · {title}")),
        table(instance, visits, vehicle_title(schedule, index), now),
        id=f"vehicle-{index + 1}",
        style=f"--colour:{colour_of(index)};--rows:{len(visits)}",
    )


def table(instance: Instance, visits: list[Visit], title: str, now: str | None) -> Markup:
    """A printer repeats its head, and so the vehicle's name, on every page. A phone labels each cell instead."""

    def line(visit: Visit, row: list[Any]) -> Markup:
        stop = None if visit["kind"] in ("start", "reload", "break", "end") else visit["node"]
        classes = ".pause" * (visit["kind"] == "break") + ".bad" * bool(visit.get("violation") or visit.get("late"))
        classes += ".risky" * bool(visit.get("risky")) + ".reload" * (visit["kind"] == "reload")
        classes += ".past" * (visit.get("past") in ("past", "done"))
        place = {} if stop is None else {"data_route": visit.get("route"), "data_stop": stop, "tabindex": 0}
        cells = (
            tag("td", amount_text(cell) if isinstance(cell, float) else cell, data_label=None if cell is None else name)
            for name, cell in zip(headings, row, strict=True)
        )
        return tag(f"tr{classes}", *cells, **place)

    shown = [{key: value for key, value in visit.items() if key != "past"} for visit in visits]
    headings, *rows = driver_table(instance, shown, clock_text if instance.clock else amount_text)
    lines = list(map(line, visits, rows))
    if behind := [k for k, visit in enumerate(visits, 1) if visit.get("past") in ("past", "done")]:
        lines.insert(behind[-1], tag("tr.now", tag("td", f"Now, {now}", colspan=len(headings))))
    running = tag("tr.running", tag("td", title, colspan=len(headings)))
    head = tag("thead", running, tag("tr", *(tag("th", heading) for heading in headings)))
    letters = sum(
        max(len(amount_text(c) if isinstance(c, float) else str(c or "")) for c in column) + 2
        for column in zip(*rows, strict=True)
    )
    return tag("div.scroller", tag("table", head, tag("tbody", *lines), style=f"--letters:{letters}"))
