"""Cordeau's multi-depot files, with windows (type 6) or without (type 2). Their depots come last.

Files with several windows (Belhaiza, Hansen and Laporte 2014) have his layout for one depot, which comes first.
"""

import itertools
from typing import Any

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import Row, is_number
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot

PROBLEMS = ("VRP", "periodic VRP", "MDVRP", "site-dependent VRP", "VRPTW", "periodic VRPTW", "MDVRPTW")
WITHOUT_WINDOWS, ONE_DEPOT, WITH_WINDOWS = 2, 4, 6
DEPOT_FIELDS = 7
"""Without a window."""


def is_cordeau(document: Document) -> bool:
    rows = without_title(document.first_rows())
    return [len(row.cells) for row in rows[:2]] in ([4, 2], [3, 2]) and all(map(is_number, rows[1].cells))


def has_one_depot(document: Document) -> bool:
    return is_cordeau(document) and without_title(document.first_rows())[0].cells[:-3] == [str(ONE_DEPOT)]


def read_one_depot(document: Document) -> Instance:
    """With several windows, the number of vehicles is no limit, and each costs its capacity."""
    head, limits, *rows = without_title(document.rows())
    (_, vehicles, n, _) = head.numbers(("type", "vehicles", "customers", "depots"))
    (duration, capacity) = limits.numbers(("duration", "capacity"))
    if len(rows) != n + 1 or not n:
        raise InputError(f"{len(rows)} rows follow the first two; expected {n + 1:g} for a depot and {n:g} customers.")
    fields, customers = node_fields(rows[0], 0, True), []
    with at(f"line {rows[0].line}"):
        if fields.pop("service") + fields.pop("demand"):
            raise InputError("this depot has a demand or a service time; expected 0 for both.")
        depot = Depot(**fields)
    for number, row in enumerate(rows[1:], 1):
        count = int(min(max(row.number(7, "the number of windows"), 1), len(row.cells))) if len(row.cells) > 7 else 1
        names = ["number", "x", "y", "service", "demand", "frequency", "length", "windows", *["open", "close"] * count]
        found, x, y, service, demand, _, _, _, *times = row.numbers(names)
        if found != number:
            raise row.error(f"the row is numbered {found:g}; expected {number}.")
        with at(f"line {row.line}"):
            windows = list(zip(times[::2], times[1::2], strict=True))
            customers.append(Customer(x=x, y=y, service=service, demand=demand, windows=windows))
    several = any(len(customer.windows or ()) > 1 for customer in customers)
    terms: dict[str, Any] = {"fixed_cost": capacity} if several else {"count": vehicles}
    with at(f"line {limits.line}"):
        vehicle = VehicleType(capacity=capacity, max_duration=duration or float("inf"), **terms)
    return Instance(depots=[depot], customers=customers, fleet=[vehicle])


def without_title(rows: list[Row]) -> list[Row]:
    return list(itertools.dropwhile(lambda row: not all(map(is_number, row.cells)), rows))


def read_cordeau(document: Document) -> Instance:
    rows, names = without_title(document.rows()), ("type", "vehicles", "customers", "depots")
    if len(rows[0].cells) < len(names):  # some copies have no type, which then shows in the last depot's row
        has_window = len(rows[-1].cells) > DEPOT_FIELDS
        rows[0] = rows[0]._replace(cells=[str(WITH_WINDOWS if has_window else WITHOUT_WINDOWS), *rows[0].cells])
    values = rows[0].numbers(names)
    with at(f"line {rows[0].line}"):
        problem, vehicles, n, t = map(checks.whole, names, values)
    if problem not in (WITHOUT_WINDOWS, WITH_WINDOWS):
        name = f" ({PROBLEMS[problem]})" if problem < len(PROBLEMS) else ""
        raise rows[0].error(f"the type is {problem}{name}; of Cordeau's types, only 2, 4 and 6 can be read.")
    if len(rows) != 1 + n + 2 * t:
        raise InputError(
            f"{len(rows) - 1} rows follow the first; expected {n + 2 * t} for {n} customers and {t} depots."
        )

    fleet, depots, customers = [], [], []
    for depot, row in enumerate(rows[1 : 1 + t]):
        duration, capacity = row.numbers(("duration", "capacity"))
        with at(f"line {row.line}"):
            limit = duration or float("inf")
            fleet.append(VehicleType(count=vehicles, capacity=capacity, max_duration=limit, start=depot))
    for number, row in enumerate(rows[1 + t :], 1):
        fields = node_fields(row, number, problem == WITH_WINDOWS)
        with at(f"line {row.line}"):
            if number <= n:
                customers.append(Customer(name=str(number), **fields))
            elif fields.pop("service") + fields.pop("demand"):
                raise InputError("this depot has a demand or a service time; expected 0 for both.")
            else:
                depots.append(Depot(name=str(number), **fields))
    return Instance(depots=depots, customers=customers, fleet=fleet, objective="distance")


def node_fields(row: Row, number: int, has_window: bool) -> dict[str, Any]:
    """Between the demand and the window stand a frequency and a list of days, which only periodic types use."""
    days = int(min(max(row.number(6, "the list's length"), 0), len(row.cells))) if len(row.cells) > 6 else 0
    names = ["number", "x", "y", "service", "demand", "frequency", "length", *["day"] * days]
    fields = dict(zip(names := names + ["open", "close"] * has_window, row.numbers(names), strict=True))
    if fields["number"] != number:
        raise row.error(f"the row is numbered {fields['number']:g}; expected {number}.")
    return {name: fields[name] for name in ("x", "y", "service", "demand", "open", "close") if name in fields}
