"""A plan with all its times and measures, and what it breaks."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.instance import Instance, label, node_at, type_label
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.plan import Past, Plan, Route
from gpu_tdvrp.model.scenarios.outlook import Outlook, chance_cells, outlook_text, risk_heading, risk_texts
from gpu_tdvrp.model.text import (
    aligned,
    amount_text,
    counted,
    load_labels,
    load_text,
    measure_text,
    rules_text,
    time_text,
)


@dataclass(frozen=True)
class Stop:
    """A visit, or a reload if `customer` is a depot. `load` is what is on board on leaving, of one kind or of each."""

    customer: int
    arrival: float
    start: float
    leave: float
    load: float | tuple[float, ...]


@dataclass(frozen=True)
class RouteSchedule:
    """A route's depots, times and measures. `end` is `None` if it is open, and `load` is what it sets out with."""

    vehicle_type: int
    start: int
    end: int | None
    departure: float
    load: float | tuple[float, ...]
    stops: tuple[Stop, ...]
    cost: float
    distance: float
    travel_time: float
    duration: float
    waiting_time: float
    lateness: float
    earliness: float
    overtime: float
    excess_load: float
    breaks: tuple[float, ...] = ()
    """The start of each of its type's breaks, also of those before its departure and after its end."""
    vehicle: str | None = None
    """Its id, where its type has `ids`."""
    measures: dict[str, float] = field(default_factory=dict, hash=False)
    """Its value in each of a user's measures."""

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"measures": {}} | state)

    @property
    def customers(self) -> tuple[int, ...]:
        return tuple(stop.customer for stop in self.stops)


@dataclass(frozen=True)
class Violation:
    """A broken rule. `route` is an index into the plan's routes, and `customer` a node number."""

    route: int | None
    customer: int | None
    rule: str
    amount: float
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Unserved:
    """An optional customer who is left out. `reason` is "no vehicle can", "no room" or "not worth it"."""

    customer: int
    reason: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Schedule:
    """The fields of `Scores` for one plan, its routes, its violations and who is left out. It prints as a timetable."""

    fitness: float
    cost: float
    feasible: bool
    vehicles: int
    distance: float
    travel_time: float
    duration: float
    waiting_time: float
    lateness: float
    earliness: float
    overtime: float
    excess_load: float
    excess_vehicles: int
    routes: tuple[RouteSchedule, ...] = field(repr=False)
    violations: tuple[Violation, ...] = field(repr=False)
    instance: Instance = field(repr=False, compare=False)
    unserved: tuple[Unserved, ...] = field(default=(), repr=False)
    breaches: int = 0
    measures: dict[str, float] = field(default_factory=dict, repr=False, hash=False)
    """The routes' sum in each of a user's measures."""
    outlook: Outlook | None = field(default=None, repr=False, compare=False)
    """What reports tell of its scenarios, if it was solved or checked with some."""
    past: Past | None = field(default=None, repr=False)
    """That of its plan. `feasible` then judges only what follows `now`."""
    courses: dict[tuple[int, int], Any] | None = field(default=None, repr=False, compare=False)
    """For maps, the longitudes and latitudes along the roads of its arcs, if a router was asked for them."""

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"measures": {}} | state)

    @property
    def plan(self) -> Plan:
        """The plan, with every vehicle, depot, departure and break pinned."""
        return Plan([pinned_route(route) for route in self.routes], self.past)

    def __str__(self) -> str:
        return timetable(self)


def pinned_route(route: RouteSchedule) -> Route:
    return Route(
        route.customers, route.vehicle_type, route.start, route.end, route.departure, route.breaks, route.vehicle
    )


def totals_text(schedule: Schedule) -> str:
    always = {"Distance": schedule.distance, "travel time": schedule.travel_time, "duration": schedule.duration}
    at_times = {"waiting": schedule.waiting_time, "lateness": schedule.lateness}
    measures = always | {name: amount for name, amount in at_times.items() if amount > 1e-6}
    texts = (
        f"{name} {measure_text(schedule.instance, 'distance' if name == 'Distance' else 'time', amount)}"
        for name, amount in measures.items()
    )
    return ", ".join([*texts, *value_texts(schedule)])


def value_texts(measured: Schedule | RouteSchedule) -> list[str]:
    """The name and the value of each of a user's measures."""
    return [f"{printable(name)} {amount_text(value)}" for name, value in measured.measures.items()]


def verdict_text(schedule: Schedule) -> str:
    verdict = "Feasible" if schedule.feasible else "Infeasible"
    left_out = f", and {counted(len(schedule.unserved), 'customer')} left out" * bool(schedule.unserved)
    return f"{verdict}: cost {amount_text(schedule.cost)} with {counted(schedule.vehicles, 'vehicle')}{left_out}"


def past_text(schedule: Schedule) -> str:
    """When a plan that has a past was made, and which vehicles had broken down."""
    assert schedule.past is not None
    broken = printable(f", with {', '.join(schedule.past.broken)} broken down") * bool(schedule.past.broken)
    return f"Planned again at {time_text(schedule.instance, schedule.past.now)}{broken}"


def vehicle_name(instance: Instance, route: RouteSchedule) -> str | None:
    """What every message, sheet and page calls a route's vehicle: its own name, or else that of its type."""
    kind, own = instance.fleet[route.vehicle_type], route.vehicle
    if own is None:
        return kind.name
    if kind.meta and own in kind.meta:
        return kind.meta[own]
    if kind.name and own in kind.name and len(kind.ids) == 1:
        return kind.name
    return f"{kind.name} {own}" if kind.name else own


def route_label(instance: Instance, index: int, route: RouteSchedule) -> str:
    """A route as messages name it: "route 2", or "route 2 (van VN-3)" if its vehicle has a name of its own."""
    return f"route {index}" + f" ({printable(vehicle_name(instance, route) or '')})" * bool(route.vehicle)


def vehicle_facts(instance: Instance, route: RouteSchedule) -> list[str]:
    """The other columns of its row in the fleet, such as "Driver: Kim"."""
    kind = instance.fleet[route.vehicle_type]
    return [f"{key}: {text}" for key, text in (kind.meta or {}).items() if key not in kind.ids]


def path_of(route: RouteSchedule) -> list[int]:
    """Its nodes, with its depots."""
    return [route.start, *route.customers, *([] if route.end is None else [route.end])]


def is_reload(instance: Instance, stop: Stop) -> bool:
    return stop.customer < len(instance.depots)


def served_stops(instance: Instance, route: RouteSchedule) -> list[Stop]:
    """Those that are no reloads."""
    return [stop for stop in route.stops if not is_reload(instance, stop)]


def trips_text(instance: Instance, route: RouteSchedule) -> str:
    """Such as "12 stops", or "12 stops in 2 trips"."""
    stops = len(served_stops(instance, route))
    return counted(stops, "stop") + f" in {len(route.stops) - stops + 1} trips" * (stops < len(route.stops))


def shipment_ends(instance: Instance, route: RouteSchedule) -> dict[int, tuple[str, str]]:
    """For each of its stops that is in a shipment, "for" or "from", and the label of the other end."""
    served, ends = set(route.customers), {}
    for own in instance.shipments:
        for word, here, other in (("for", own.pickup, own.delivery), ("from", own.delivery, own.pickup)):
            if here in served:
                ends[here] = word, label(instance, other)
    return ends


def deadline_of(instance: Instance, stop: Stop) -> float:
    """The latest start of its service that is not late. A reload has none."""
    if is_reload(instance, stop):
        return math.inf
    customer = instance.customers[stop.customer - len(instance.depots)]
    service = stop.leave - stop.start if customer.setup else customer.service
    return hours_of(customer)[1] - service * instance.finish_in_window


def lateness_at(instance: Instance, stop: Stop) -> float:
    late = stop.start - deadline_of(instance, stop)
    return late if late > 1e-6 else 0.0


def late_stops(schedule: Schedule) -> dict[int, float]:
    """By how much each customer is served late, of those that are."""
    stops = (stop for route in schedule.routes if route.lateness for stop in route.stops)
    return {stop.customer: late for stop in stops if (late := lateness_at(schedule.instance, stop))}


def absent_breaks(instance: Instance, route: RouteSchedule) -> dict[str, str]:
    """Where the breaks went that are not on a route's timetable, in a text for its "start" and one for its "end"."""
    notes: dict[str, list[str]] = {}
    for start, rest in zip(route.breaks, instance.fleet[route.vehicle_type].breaks, strict=True):
        is_before = start + rest.duration <= route.departure + 1e-6
        if rest.duration and (is_before or start >= route.departure + route.duration - 1e-6):
            when = f"at {time_text(instance, start)}, " + ("before it leaves" if is_before else "after its end")
            text = f"Its break of {measure_text(instance, 'time', rest.duration)} is {when}."
            notes.setdefault("start" if is_before else "end", []).append(text)
    return {side: " ".join(texts) for side, texts in notes.items()}


def breaks_on(instance: Instance, route: RouteSchedule) -> list[tuple[float, float]]:
    """The start and the end of each that falls between the route's departure and its end."""
    own = zip(route.breaks, instance.fleet[route.vehicle_type].breaks, strict=True)
    times = [(start, start + rest.duration) for start, rest in own]
    first = route.departure
    last = route.departure + route.duration
    return [(start, end) for start, end in times if end > first + 1e-6 and start < last - 1e-6]


def waiting_at(stop: Stop, breaks: list[tuple[float, float]]) -> float:
    paused = sum(max(min(end, stop.start) - max(start, stop.arrival), 0) for start, end in breaks)
    return max(stop.start - stop.arrival - paused, 0.0)


def load_heading(instance: Instance) -> str:
    return f"load ({labels})" if (labels := " / ".join(load_labels(instance))) else "load"


def timetable(schedule: Schedule) -> str:
    instance = schedule.instance
    lines = [f"{verdict_text(schedule)} ({rules_text(instance)})", totals_text(schedule)]
    lines += [past_text(schedule)] if schedule.past else []
    lines += [outlook_text(outlook)] if (outlook := schedule.outlook) else []
    headings = (
        "stop",
        "arrive",
        "wait",
        "start",
        "leave",
        load_heading(instance),
        *("on time", "likely") * bool(outlook),
    )
    for index, route in enumerate(schedule.routes):
        vehicle = vehicle_name(instance, route) if route.vehicle else type_label(instance, route.vehicle_type)
        title = ", ".join([f"Route {index}, {vehicle}: cost {amount_text(route.cost)}", *value_texts(route)])
        lines += ["", printable("; ".join([title, *vehicle_facts(instance, route)]))]
        rows = ((*row, "", "")[: len(headings)] for row in route_rows(instance, route, outlook, schedule.past))
        lines += aligned([headings, *rows])
        lines += [f"  {note}" for note in absent_breaks(instance, route).values()]
    if outlook and outlook.risky:
        lines += ["", f"{risk_heading(outlook)}:", *(f"  {text}" for text in risk_texts(instance, outlook))]
    if schedule.unserved:
        lines += ["", "Left out:", *(f"  {customer}" for customer in schedule.unserved)]
    if schedule.violations:
        lines += ["", "Violations:", *(f"  {violation}" for violation in schedule.violations)]
    return "\n".join(lines)


def route_rows(
    instance: Instance, route: RouteSchedule, outlook: Outlook | None, past: Past | None
) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [
        (label(instance, route.start), "", "", "", time_text(instance, route.departure), load_text(route.load))
    ]
    breaks = breaks_on(instance, route)
    pauses = [
        (start, ("break", "", "", time_text(instance, start), time_text(instance, end), "")) for start, end in breaks
    ]
    if past and route.departure < past.now < route.departure + route.duration:
        pauses = sorted([*pauses, (past.now, ("-- now --", "", "", time_text(instance, past.now), "", ""))])

    def add_breaks(until: float) -> None:
        while pauses and pauses[0][0] < until - 1e-6:
            rows.append(pauses.pop(0)[1])

    trips, others = itertools.count(2), shipment_ends(instance, route)
    for stop in route.stops:
        add_breaks(stop.start)
        node = node_at(instance, stop.customer)
        key = str(stop.customer if node.id is None else node.id)
        name = printable(key if node.name in (None, key) else f"{key} {node.name}")
        if is_reload(instance, stop):
            name = f"{label(instance, stop.customer)}: load trip {next(trips)}"
        if stop.customer in others:
            name += " ({} {})".format(*others[stop.customer])
        if late := lateness_at(instance, stop):
            name += f" (late by {measure_text(instance, 'time', late)})"
        name += " (risky)" * bool(outlook and not is_reload(instance, stop) and outlook.is_risky(stop.customer))
        chance = (
            chance_cells(instance, outlook.chances[stop.customer]) if outlook and not is_reload(instance, stop) else ()
        )
        arrival, start, leave = (time_text(instance, time) for time in (stop.arrival, stop.start, stop.leave))
        wait = measure_text(instance, "time", waiting_at(stop, breaks))
        rows.append((name, arrival, wait, start, leave, load_text(stop.load), *chance))
    add_breaks(math.inf)
    if route.end is not None:
        rows.append((label(instance, route.end), time_text(instance, route.departure + route.duration), "", "", "", ""))
    return rows
