"""A schedule as a list of visits, and as the table that one driver needs."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.day.past import Standing, broken_in, has_left, standings
from gpu_tdvrp.model.instance import Instance, all_nodes, label, node_at
from gpu_tdvrp.model.nodes import Node, windows_of
from gpu_tdvrp.model.plan import Past
from gpu_tdvrp.model.rules import by_kind, load_count, rules_of
from gpu_tdvrp.model.scenarios.outlook import Chance, chance_cells
from gpu_tdvrp.model.schedule import (
    RouteSchedule,
    Schedule,
    Violation,
    absent_breaks,
    breaks_on,
    is_reload,
    late_stops,
    lateness_at,
    shipment_ends,
    vehicle_name,
    waiting_at,
)
from gpu_tdvrp.model.text import load_labels, load_text, measure_text, time_text, unit_of
from gpu_tdvrp.model.trips.routes import handed_over

CLOCKS = ("arrive", "start", "leave")
CHANCES = ("on time", "likely from", "likely until", "risky")
"""The columns of a stop's outlook under scenarios."""
Visit = dict[str, Any]
"""By the columns of a timetable. Its `kind` is start, stop, reload, break, end, left out or missing.

A route's last one has the route's values in any `measures` of a user.
"""


def visits(schedule: Schedule) -> Iterator[Visit]:
    """Each route's, and then the customers that are in none."""
    instance = schedule.instance
    faults: dict[tuple[int | None, int | None], list[Violation]] = {}
    for violation in schedule.violations:
        faults.setdefault((violation.route, violation.customer), []).append(violation)

    def with_fault(visit: Visit, route: int | None, customer: int | None) -> Visit:
        return visit | {"violation": " ".join(map(str, faults.pop((route, customer), ()))) or None}

    def with_amounts(visit: Visit) -> Visit:
        amounts = handed[:, visit.get("node", 0)].ravel().tolist()
        return visit | {column: amount for column, amount in zip(columns, amounts, strict=True) if amount}

    handed, columns = (
        handed_over(instance),
        [*amount_columns(instance, "deliver"), *amount_columns(instance, "pick up")],
    )
    stand, broken = standings(schedule), broken_in(instance, schedule.plan).routes if schedule.past else set()
    for index, route in enumerate(schedule.routes):
        vehicle, own = vehicle_cells(schedule, index), list(route_visits(instance, route))
        if schedule.past:
            mark_past(schedule.past, route, own, stand[index], index in broken)
        for visit in own:
            customer = visit["node"] if visit["kind"] == "stop" else None
            if customer is not None and (outlook := schedule.outlook):
                risky = "yes" if outlook.is_risky(customer) else None
                visit.update(zip(CHANCES, (*outlook.chances[customer], risky), strict=True))
            yield with_fault(vehicle | with_amounts(visit), index, customer)
    for out in schedule.unserved:
        yield with_amounts(at_node(instance, out.customer, "left out")) | {
            "reason": reason_text(out.message, out.customer, instance)
        }
    for route_index, customer in list(faults):
        yield with_fault(
            {} if customer is None else with_amounts(at_node(instance, customer, "missing")), route_index, customer
        )


def vehicle_cells(schedule: Schedule, index: int) -> Visit:
    route = schedule.routes[index]
    cells = {"route": index, "vehicle": name_or_type(schedule.instance, route), "vehicle no": index + 1}
    return cells | ({"vehicle id": route.vehicle} if route.vehicle else {})


def route_visits(instance: Instance, route: RouteSchedule) -> Iterator[Visit]:
    """A break that is not among them is told of in the `note` of the first or the last."""
    breaks = breaks_on(instance, route)
    pauses: list[Visit] = [{"kind": "break", "start": start, "leave": end} for start, end in breaks]
    own = [at_node(instance, route.start, "start") | {"leave": route.departure, "load": route.load}]
    numbers, ends = itertools.count(1), shipment_ends(instance, route)
    for stop in route.stops:
        while pauses and pauses[0]["start"] < stop.start - 1e-6:
            own.append(pauses.pop(0))
        times = {"arrive": stop.arrival, "wait": waiting_at(stop, breaks), "start": stop.start, "leave": stop.leave}
        times |= {"late": late} if (late := lateness_at(instance, stop)) else {}
        place: Visit = {"kind": "reload"} if is_reload(instance, stop) else {"stop no": next(numbers)}
        own.append(at_node(instance, stop.customer, "stop") | times | {"load": stop.load} | place)
        if stop.customer in ends:
            word, other = ends[stop.customer]
            add_note(own[-1], f"{word.capitalize()} {other}.")
    own += pauses
    if route.end is not None:
        own.append(at_node(instance, route.end, "end") | {"arrive": route.departure + route.duration})
    own[-1] |= {"measures": route.measures} if route.measures else {}
    for side, note in absent_breaks(instance, route).items():
        add_note(own[0 if side == "start" else -1], note)
    if "reloads" in rules_of(instance):
        number_trips(instance, own)
    return iter(own)


def mark_past(past: Past, route: RouteSchedule, own: Sequence[Visit], standing: Standing, is_broken: bool) -> None:
    """Give a route's visits their `past`: "done" as reported, "past" by the plan, or "under way" for the next stop."""
    stops = [visit for visit in own if visit["kind"] in ("stop", "reload")]
    for visit in stops[: standing.fixed]:
        visit["past"] = "done" if visit["node"] in past.done else "past" if visit["leave"] <= past.now else "under way"
    for visit in own if has_left(route, past.now) else ():
        column = {"start": "leave", "break": "start", "end": "arrive"}.get(visit["kind"])
        if column and visit[column] < past.now:
            visit["past"] = "past"
    if is_broken:
        add_note(stops[-1], "The vehicle has broken down after this stop.")


def add_note(visit: Visit, note: str) -> None:
    visit["note"] = f"{visit['note']} {note}" if "note" in visit else note


def number_trips(instance: Instance, own: Sequence[Visit]) -> None:
    """Give each of a route's visits its `trip`, and say at the start of each what to load for it."""
    firsts = [k for k, visit in enumerate(own) if visit["kind"] in ("start", "reload")]
    for trip, (first, last) in enumerate(itertools.pairwise([*firsts, len(own)]), 1):
        for visit in own[first:last]:
            visit["trip"] = trip
        numbers = [visit["stop no"] for visit in own[first:last] if "stop no" in visit]
        stops = f"stops {numbers[0]} to {numbers[-1]}" if numbers[1:] else f"stop {numbers[0]}"
        add_note(own[first], f"Load {load_text(own[first]['load'], instance)} for {stops}.")


def at_node(instance: Instance, number: int, kind: str) -> Visit:
    node = node_at(instance, number)
    visit: Visit = {"kind": kind, "node": number, "name": node.name} | ({} if node.id is None else {"id": node.id})
    if number >= len(instance.depots):
        visit |= {"window": window} if (window := window_text(instance, node)) else {}
    return visit | ({"meta": node.meta} if node.meta else {})


def amount_columns(instance: Instance, word: str) -> list[str]:
    return [f"{word} ({own})" if own else word for own in load_labels(instance)]


def measure_heading(name: str) -> str:
    return f"{printable(name)} (route)"


def meta_columns(instance: Instance) -> list[str]:
    return list(dict.fromkeys(key for node in all_nodes(instance) for key in node.meta or ()))


def name_or_type(instance: Instance, route: RouteSchedule) -> str:
    return vehicle_name(instance, route) or f"type {route.vehicle_type}"


def marked_stops(schedule: Schedule) -> set[int | None]:
    """The customers that break a rule or are late."""
    return {violation.customer for violation in schedule.violations} | late_stops(schedule).keys()


def risky_stops(schedule: Schedule) -> set[int]:
    return set(schedule.outlook.risky if schedule.outlook else ())


def vehicle_title(schedule: Schedule, index: int) -> str:
    """For drivers, vehicles count from 1."""
    name = vehicle_name(schedule.instance, schedule.routes[index])
    return f"Vehicle {index + 1}" + (f": {printable(name)}" if name else "")


def reason_text(message: str, customer: int, instance: Instance) -> str:
    """Without the customer's label."""
    return message.removeprefix(f"{label(instance, customer)}: ")


def fault_text(violation: Violation) -> str:
    """With the vehicle's number in the place of the route's."""
    own = violation.route
    return violation.message if own is None else violation.message.replace(f"route {own}", f"Vehicle {own + 1}", 1)


def window_text(instance: Instance, node: Node) -> str:
    def text(opens: float, closes: float) -> str:
        first = time_text(instance, opens)
        if closes == math.inf:
            return "" if opens <= instance.depots[0].open else f"from {first}"
        return (
            f"until {time_text(instance, closes)}"
            if opens <= min(0, instance.depots[0].open)
            else f"{first} to {time_text(instance, closes)}"
        )

    return "; ".join(text(*window) for window in windows_of(node))


def by_route(schedule: Schedule) -> tuple[list[list[Visit]], list[Visit]]:
    """Each route's visits, and the customers that are in none."""
    routes: list[list[Visit]] = [[] for _ in schedule.routes]
    others: list[Visit] = []
    for visit in visits(schedule):
        if "kind" in visit:
            (routes[visit["route"]] if "route" in visit else others).append(visit)
    return routes, others


def driver_table(instance: Instance, own: Sequence[Visit], clock_cell: Callable[[float], Any]) -> list[list[Any]]:
    """The headings, and a row for each visit. Columns that would be empty are left out."""
    unit = f" ({unit})" if (unit := unit_of(instance, "time")) and not instance.clock else ""
    columns: list[tuple[str, list[Any]]] = [
        ("stop", [visit.get("stop no", visit["kind"].capitalize()) for visit in own])
    ]
    columns.append(("name", [visit.get("name") or (None if "id" in visit else visit.get("node")) for visit in own]))
    if any(visit["kind"] == "reload" for visit in own):
        columns.append(("trip", [visit.get("trip") for visit in own]))
    columns += [(key + unit, [clock_cell(visit[key]) if key in visit else None for visit in own]) for key in CLOCKS]
    lates = [measure_text(instance, "time", visit["late"]) if "late" in visit else None for visit in own]
    columns.append(("late by", lates))
    chances = [chance_texts(instance, visit) for visit in own]
    columns += [(key, [texts[k] for texts in chances]) for k, key in enumerate(("on time", "likely arrival"))]
    amounts = [*amount_columns(instance, "deliver"), *amount_columns(instance, "pick up")]
    columns += [(key, [visit.get(key) for visit in own]) for key in ("window", "id", *amounts)]
    if any(key in visit for key in amounts for visit in own):
        loads = by_kind([visit.get("load", math.nan) for visit in own], load_count(instance)).round(6) + 0.0
        for key, values in zip(amount_columns(instance, "on board"), loads.T.tolist(), strict=True):
            columns.append((key, [None if math.isnan(value) else value for value in values]))
    columns = [(key[0].upper() + key[1:], cells) for key, cells in columns]
    keys = dict.fromkeys(key for visit in own for key in visit.get("meta", ()))
    columns += [(key, [visit.get("meta", {}).get(key) for visit in own]) for key in keys]
    names = dict.fromkeys(name for visit in own for name in visit.get("measures", ()))
    for name in names:
        values = [round(visit["measures"][name], 6) if "measures" in visit else None for visit in own]
        columns.append((measure_heading(name), values))
    columns += [(key.capitalize(), [visit.get(key) for visit in own]) for key in ("past", "reason", "note")]
    faults = [(visit.get("violation") or "").replace(route_prefix(visit), "") or None for visit in own]
    kept = [[key, *cells] for key, cells in (*columns, ("Violation", faults)) if any(c is not None for c in cells)]
    return [[printable(cell) if isinstance(cell, str) else cell for cell in row] for row in zip(*kept, strict=True)]


def chance_texts(instance: Instance, visit: Visit) -> tuple[str | None, str | None]:
    """Its chance of being on time, and its likely arrival."""
    if "on time" not in visit:
        return None, None
    share, likely = chance_cells(instance, Chance(*(visit[key] for key in CHANCES[:3])))
    return share + " (risky)" * bool(visit["risky"]), likely


def route_prefix(visit: Visit) -> str:
    """What the messages of its route begin with."""
    return f"route {visit.get('route')}" + (f" ({printable(visit['vehicle'])}): " if "vehicle id" in visit else ": ")


def stop_name(instance: Instance, number: int) -> str:
    node = node_at(instance, number)
    return node.name or (label(instance, number) if node.id is None else str(node.id))
