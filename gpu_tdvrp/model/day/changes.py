"""What differs between two plans of one instance."""

import difflib
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.day.orders import Orders
from gpu_tdvrp.model.day.past import standings
from gpu_tdvrp.model.day.violations import violations_ahead
from gpu_tdvrp.model.instance import label
from gpu_tdvrp.model.schedule import Schedule, Violation, route_label, served_stops, vehicle_name
from gpu_tdvrp.model.text import amount_text, counted, measure_text


class Change(NamedTuple):
    """A stop that has another vehicle, or another place with the same one. `None` stands for no vehicle."""

    customer: int
    before: str | None
    after: str | None


class Changes(NamedTuple):
    old: Schedule
    new: Schedule
    stops: list[Change]
    broken: list[Violation]
    """Those of the new plan that the old one lacks."""
    mended: list[Violation]
    """And the other way round."""


def changes_between(old: Schedule, new: Schedule) -> Changes:
    names = vehicle_names(new)
    former = matched_names(old, new, names)
    before, after = stops_by_vehicle(old, former), stops_by_vehicle(new, names)
    was, now = ({stop: name for name, stops in own.items() for stop in stops} for own in (before, after))
    stayed = set()
    for name in before.keys() & after.keys():
        for first, _, size in difflib.SequenceMatcher(None, before[name], after[name], False).get_matching_blocks():
            stayed.update(before[name][first : first + size])
    stops = [Change(k, was.get(k), now.get(k)) for k in (now | was) if k not in stayed]
    faults, known = faults_of(new, names), faults_of(old, former)
    broken = [fault for key, fault in faults.items() if key not in known]
    broken += goods_astray(old, new)
    mended = [fault for key, fault in known.items() if key not in faults and fault.rule != "missing"]
    return Changes(old, new, stops, broken, mended)


def vehicle_names(schedule: Schedule) -> list[str]:
    routes = enumerate(schedule.routes)
    return [vehicle_name(schedule.instance, own) or "" if own.vehicle else f"route {k}" for k, own in routes]


def matched_names(old: Schedule, new: Schedule, names: list[str]) -> list[str]:
    """For each old route. One with no vehicle's id is the new one of its type with which it shares most stops."""
    found = [
        own if route.vehicle else f"the old {own}" for own, route in zip(vehicle_names(old), old.routes, strict=True)
    ]
    route_of = {stop.customer: k for k, route in enumerate(new.routes) for stop in served_stops(new.instance, route)}
    shared = Counter((k, route_of[c]) for k, own in enumerate(old.routes) for c in own.customers if c in route_of)
    for (before, after), _ in shared.most_common():
        one, other = old.routes[before], new.routes[after]
        is_free = found[before] not in names and names[after] not in found
        if is_free and not (one.vehicle or other.vehicle) and one.vehicle_type == other.vehicle_type:
            found[before] = names[after]
    return found


def stops_by_vehicle(schedule: Schedule, names: list[str]) -> dict[str, list[int]]:
    pairs = zip(names, schedule.routes, strict=True)
    return {name: [stop.customer for stop in served_stops(schedule.instance, route)] for name, route in pairs}


def faults_of(schedule: Schedule, names: list[str]) -> dict[object, Violation]:
    """Each by its rule, and by its customer or else its vehicle."""
    return {
        (own.rule, own.customer if own.customer is not None or own.route is None else names[own.route]): own
        for own in violations_ahead(schedule)
    }


def goods_astray(old: Schedule, new: Schedule) -> Iterator[Violation]:
    """Of two plans with the same past: each stop to which the new one takes goods that its vehicle has not loaded.

    A plan alone cannot show that, since what is on board follows from its stops.
    """
    if old.past and new.past and old.past.now == new.past.now:
        was, now = (Orders(own, standings(own), ()).on_board for own in (old, new))
        for customer, index in now.items():
            if customer not in was or old.routes[was[customer]].customers[0] != new.routes[index].customers[0]:
                text = f"it has left without the goods of {label(new.instance, customer)}."
                route = route_label(new.instance, index, new.routes[index])
                yield Violation(index, customer, "goods", 1, f"{route}: {text}")


def change_text(changes: Changes, change: Change) -> str:
    before, after = (name and printable(name) for name in change[1:])
    what = f"from {before} to {after}" if before != after else f"another place on {after}"
    what = f"added to {after}" if before is None else f"taken off {before}" if after is None else what
    return f"{label(changes.new.instance, change.customer)}: {what}."


def changes_text(changes: Changes) -> str:
    """How many stops have changed, and what that costs."""
    old, new, instance = changes.old, changes.new, changes.new.instance

    def signed(amount: float, measure: str = "") -> str:
        text = measure_text(instance, measure, round(amount, 2)) if measure else amount_text(round(amount, 2))
        return text if text.startswith("-") else f"+{text}"

    totals = [
        f"cost {signed(new.cost - old.cost)}",
        f"distance {signed(new.distance - old.distance, 'distance')}",
        f"duration {signed(new.duration - old.duration, 'time')}",
        *[f"vehicles {signed(new.vehicles - old.vehicles)}"] * (new.vehicles != old.vehicles),
    ]
    return f"{counted(len(changes.stops), 'stop')} changed: {', '.join(totals)}"
