"""Solomon's text files: a name, a VEHICLE block and a CUSTOMER block."""

import re

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
FLEET_COLUMNS = {"number": "NUMBER|VEHICLES", "capacity": "CAPACITY"}
NODE_COLUMNS = {
    "number": "CUST",
    "x": "X",
    "y": "Y",
    "demand": "DEMAND",
    "ready": "READY",
    "due": "DUE",
    "service": "SERV",
}

Line = tuple[int, list[str]]


def is_solomon(text: str) -> bool:
    return re.search(r"^\s*VEHICLE\s*$", text, re.MULTILINE | re.IGNORECASE) is not None


def read_solomon(text: str) -> Instance:
    lines = [(number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split())]
    titles = [" ".join(words).upper() for _, words in lines]
    vehicle = titles.index("VEHICLE")
    if "CUSTOMER" not in titles[vehicle:]:
        raise InputError(f"line {lines[vehicle][0]}: no CUSTOMER block follows this VEHICLE block.")
    customer = titles.index("CUSTOMER", vehicle)

    fleet_rows = block(lines[vehicle:customer], FLEET_COLUMNS)
    if len(fleet_rows) != 1:
        raise InputError(f"line {lines[vehicle][0]}: the VEHICLE block has {len(fleet_rows)} rows; expected one.")
    with at(f"line {fleet_rows[0][0]}"):
        count, capacity = fleet_rows[0][1]
        fleet = [VehicleType(count=count, capacity=capacity)]  # type: ignore[arg-type]

    depots, customers = [], []
    for expected, (line, (number, x, y, demand, ready, due, service)) in enumerate(
        block(lines[customer:], NODE_COLUMNS)
    ):
        with at(f"line {line}"):
            if number != expected:
                raise InputError(f"the row is numbered {number:g}; expected {expected}, counting from the depot's 0.")
            if expected:
                customers.append(Customer(x=x, y=y, demand=demand, open=ready, close=due, service=service))
            elif demand or service:
                raise InputError("row 0 has a demand or a service time; expected the depot, which has neither.")
            else:
                depots.append(Depot(x=x, y=y, open=ready, close=due))
    name = " ".join(lines[vehicle - 1][1]) if vehicle else None
    return Instance(name=name, depots=depots, customers=customers, fleet=fleet, objective="distance")


def block(lines: list[Line], columns: dict[str, str]) -> list[tuple[int, list[float]]]:
    """The rows under a block's title and its heading, which must name the columns in their usual order."""
    rows = lines[1:]
    if rows and not any(NUMBER.fullmatch(word) for word in rows[0][1]):
        (line, heading), *rows = rows
        if not re.search(".*".join(f"({word})" for word in columns.values()), " ".join(heading), re.IGNORECASE):
            raise InputError(f"line {line}: the heading is {shown(' '.join(heading))}; expected {', '.join(columns)}.")
    for line, words in rows:
        if len(words) != len(columns):
            raise InputError(f"line {line}: found {len(words)} fields; expected {len(columns)}: {', '.join(columns)}.")
        for column, word in zip(columns, words, strict=True):
            if not NUMBER.fullmatch(word):
                raise InputError(
                    f"line {line}: {column} is {shown(word)}; expected a number, with a point for decimals."
                )
    return [(line, [float(word) for word in words]) for line, words in rows]
