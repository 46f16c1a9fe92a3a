"""VRPLIB instances: each family as its published solutions round and cost it."""

import itertools
import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.benchmarks import metrics
from gpu_tdvrp.io.benchmarks.keywords import Section, split_keywords
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import Row, is_number
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot

ROUNDINGS = {
    **dict.fromkeys(("CVRP", "ACVRP", "DCVRP", "TSP", "ATSP"), "round"),
    **dict.fromkeys(("VRPTW", "CVRPTW", "PCVRPTW", "MTVRPTW", "MTVRPTWR"), "trunc1"),
    **dict.fromkeys(("MDVRP", "MDVRPTW", "SDVRPTW", "VRPSPD", "VRPSPDTW"), "round3"),
    "HFVRP": "none",
}
SCALED = {("EUC_2D", 1): "round", ("FLOOR_2D", 10): "trunc1", ("EUC_2D", 1000): "round3"}
"""LKH's files say how they round: by a metric, after multiplying by `SCALE`."""
NODE_SECTIONS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("open", "close"),
    "SERVICE_TIME_SECTION": ("service",),
}
PICKUPS, ALLOWED = "PICKUP_AND_DELIVERY_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"
RELEASES, RELOADS = "RELEASE_TIME_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"
RULE_SECTIONS = {
    "PRIZE_SECTION": ("prize",),
    RELEASES: ("release",),
    PICKUPS: ("unused", "open", "close", "service", "pickup", "demand"),
}
NO_DISTANCE = 999_999
"""What files with pickups write for no limit."""
VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_DEPOT": "start",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
}
"""Each is a key for all vehicles, or a section with a row for each."""
KNOWN = {
    *(
        "NAME",
        "COMMENT",
        "TYPE",
        "DIMENSION",
        "SCALE",
        "VEHICLES",
        "SERVICE_TIME",
        "DISTANCE",
        "EDGE_WEIGHT_TYPE",
        "EDGE_WEIGHT_FORMAT",
    ),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "DEPOT_SECTION", "EDGE_WEIGHT_SECTION"),
    *(
        *NODE_SECTIONS,
        *RULE_SECTIONS,
        ALLOWED,
        RELOADS,
        *VEHICLE_FIELDS,
        *(f"{name}_SECTION" for name in VEHICLE_FIELDS),
    ),
}
TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
}


KEYWORDS = re.compile(
    r'^[ \t"]*(DIMENSION[ \t;"]*:[ \t;"]*(?P<nodes>\d{0,18})|(NODE_COORD|EDGE_WEIGHT)_SECTION)', re.M | re.I
)
MOST_NODES = checks.MOST_CUSTOMERS + checks.MOST_DEPOTS


def is_vrplib(document: Document) -> bool:
    return KEYWORDS.search(document.text) is not None


def check_size(text: str) -> None:
    if (found := KEYWORDS.search(text)) and int(found["nodes"] or 0) > MOST_NODES:
        raise InputError(f"DIMENSION is {found['nodes']}; the limit is {MOST_NODES:,}.")


def read_vrplib(document: Document) -> Instance:
    check_size(document.text)
    keys, sections = split_keywords(document.rows())
    # Above the first known key, an unknown one with words for its value is a title.
    first = min((row.line for name, row in keys.items() if name in KNOWN), default=0)
    for name, line in [(k, row.line) for k, row in keys.items()] + [(s.name, s.line) for s in sections.values()]:
        if name not in KNOWN and not (name in keys and line < first and not is_number(keys[name].cells[0])):
            raise InputError(f"line {line}: {name} is not part of the model, and reading on would drop it.")
    if "DIMENSION" not in keys:
        raise InputError("DIMENSION is missing; expected the number of depots and customers.")
    count = whole(keys, "DIMENSION", 2, MOST_NODES)
    problem = word(keys, "TYPE", "VRPTW" if "TIME_WINDOW_SECTION" in sections else "CVRP", *ROUNDINGS)
    metric = word(
        keys,
        "EDGE_WEIGHT_TYPE",
        "EXPLICIT" if "EDGE_WEIGHT_SECTION" in sections else "EUC_2D",
        "EUC_2D",
        "FLOOR_2D",
        "EXACT_2D",
        "EXPLICIT",
        *metrics.METRICS,
    )
    is_tour, has_pickups = problem.endswith("TSP"), problem.startswith("VRPSPD")
    if PICKUPS in sections and (not has_pickups or sections.keys() & (NODE_SECTIONS.keys() - {"NODE_COORD_SECTION"})):
        raise InputError(f"line {sections[PICKUPS].line}: {PICKUPS} is read only in a VRPSPD or VRPSPDTW, and alone.")
    if has_pickups and "DISTANCE" in keys and keys["DISTANCE"].number(0, "DISTANCE") >= NO_DISTANCE:
        del keys["DISTANCE"]
    for needed in (
        *[PICKUPS if has_pickups else "DEMAND_SECTION"] * (not is_tour),
        *{
            "PCVRPTW": ["PRIZE_SECTION"],
            "SDVRPTW": [ALLOWED],
            "MTVRPTW": [RELOADS],
            "MTVRPTWR": [RELOADS, RELEASES],
        }.get(problem, ()),
        "EDGE_WEIGHT_SECTION" if metric == "EXPLICIT" else "NODE_COORD_SECTION",
    ):
        if needed not in sections:
            raise InputError(f"{needed} is missing.")
    if metric != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in sections:
        raise keys["EDGE_WEIGHT_TYPE"].error(f"it is {metric}, but the file has a matrix; expected EXPLICIT.")
    if problem.endswith(("TW", "TWR")) and not has_pickups and "TIME_WINDOW_SECTION" not in sections:
        raise InputError(f"TIME_WINDOW_SECTION is missing, though TYPE is {problem}.")

    axes = ("x", "y", "z")[
        : 3
        if word(keys, "NODE_COORD_TYPE", "", "TWOD_COORDS", "THREED_COORDS", "NO_COORDS") == "THREED_COORDS"
        else metrics.dimensions_of(metric)
    ]
    distances = read_matrix(keys, sections["EDGE_WEIGHT_SECTION"], count) if metric == "EXPLICIT" else None
    if metric in metrics.METRICS:
        distances = metrics.matrix_of(metric, np.array(sections["NODE_COORD_SECTION"].numbered("node", count, *axes)))
    needed, skills = read_allowed(sections[ALLOWED], count) if ALLOWED in sections else ({}, [])
    depots, customers = read_nodes(keys, sections, count, axes, needed)
    # The published HFVRP files state both of their costs in hundredths.
    hundredths = problem == "HFVRP" and any(
        name.startswith("VEHICLES_UNIT_DISTANCE_COST") for name in (*keys, *sections)
    )
    fleet = read_fleet(keys, sections, len(depots), 100 if hundredths else 1, 1 if is_tour else None, skills)
    return Instance(
        name=keys["NAME"].cells[0] or None if "NAME" in keys else None,
        depots=depots,
        customers=customers,
        fleet=fleet,
        distances=distances,
        rounding=rounding_of(keys, metric, problem),
        objective="cost" if any(v.fixed_cost or v.distance_cost != 1 for v in fleet) else "distance",
    )


def rounding_of(keys: dict[str, Row], metric: str, problem: str) -> str:
    if (
        metric == "EXACT_2D"
        and problem.startswith("VRPSPD")
        and ("SCALE" not in keys or whole(keys, "SCALE", 1, 10**9) == 1000)
    ):
        return ROUNDINGS[problem]
    if metric in ("EXPLICIT", "EXACT_2D", *metrics.METRICS):
        return "none"
    if metric == "EUC_2D" and "SCALE" not in keys:
        if "DISTANCE" in keys:
            logging.getLogger(__name__).info("Distances are not rounded, as in the solutions of files with a DISTANCE.")
            return "none"
        return ROUNDINGS[problem]
    scale = whole(keys, "SCALE", 1, 10**9) if "SCALE" in keys else 1
    if (metric, scale) not in SCALED:
        raise InputError(f"{metric} at a SCALE of {scale} is no rounding of the model. Write EXACT_2D for none.")
    return SCALED[metric, scale]


def whole(keys: dict[str, Row], name: str, least: int, most: int) -> int:
    value = keys[name].number(0, name)
    with at(f"line {keys[name].line}"):
        return checks.whole(name, value, least, most)


def word(keys: dict[str, Row], name: str, default: str, *known: str) -> str:
    if name not in keys:
        return default
    with at(f"line {keys[name].line}"):
        return checks.choice(name, keys[name].cells[0].upper().partition(" (")[0], known)  # "TSP (its author)"


def count_depots(section: Section | None) -> int:
    listed = [(row, word) for row in (section.rows if section else ()) for word in row.cells]
    listed = listed[:-1] if listed and listed[-1][1] == "-1" else listed
    for expected, (row, found) in enumerate(listed, 1):
        if found != str(expected):
            raise row.error(f"the depot is {shown(found)}; expected {expected}, because depots are the first nodes.")
    return len(listed) or 1


def read_nodes(
    keys: dict[str, Row], sections: dict[str, Section], count: int, axes: Sequence[str], skills: dict[int, str]
) -> tuple[list[Depot], list[Customer]]:
    nodes: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, columns in (NODE_SECTIONS | RULE_SECTIONS | {"NODE_COORD_SECTION": axes}).items():
        for index, values in enumerate(sections[name].numbered("node", count, *columns) if name in sections else ()):
            nodes[index] |= {
                key: value for key, value in zip(columns, values, strict=True) if key not in ("z", "unused")
            }
    service = keys["SERVICE_TIME"].number(0, "SERVICE_TIME") if "SERVICE_TIME" in keys else 0.0
    depot_count, depots, customers = count_depots(sections.get("DEPOT_SECTION")), [], []
    for number, node in enumerate(nodes, 1):
        with at(f"node {number}"):
            if number > depot_count:
                node.setdefault("service", service)
                customers.append(Customer(**node, skills=[skills[number]] if number in skills else ()))
            elif sum(abs(node.pop(field, 0)) for field in ("demand", "service", "pickup", "prize", "release")):
                raise InputError(
                    "this depot has a demand or a service time, or a pickup, a prize or a release; expected 0 for each."
                )
            else:
                depots.append(Depot(**node))
    return depots, customers


def read_allowed(section: Section, count: int) -> tuple[dict[int, str], list[tuple[str, ...]]]:
    """As a skill for each set of vehicles that some node is kept to: the nodes' and each vehicle's."""
    vehicles = dict(enumerate(section.node_lists("vehicle", count), 1))
    kept_to = {node: frozenset(k for k, nodes in vehicles.items() if node in nodes) for node in range(2, count + 1)}
    names = {
        own: f"site {k}"
        for k, own in enumerate(dict.fromkeys(own for own in kept_to.values() if len(own) < len(vehicles)), 1)
    }
    skills = [tuple(name for own, name in names.items() if vehicle in own) for vehicle in sorted(vehicles)]
    return {node: names[own] for node, own in kept_to.items() if own in names}, skills


def read_fleet(
    keys: dict[str, Row], sections: dict[str, Section], depots: int, per_unit: int, count: int | None, skills: list[Any]
) -> list[VehicleType]:
    """Vehicles that follow each other and are alike make one type, so a `.sol` file's route k stays vehicle k."""
    count = whole(keys, "VEHICLES", 1, 10**9) if "VEHICLES" in keys else count
    common = {field: keys[name].number(0, name) for name, field in VEHICLE_FIELDS.items() if name in keys}
    if "DISTANCE" in keys and (limit := keys["DISTANCE"].number(0, "DISTANCE")):  # with the service times; 0 is none
        common["max_duration"] = min(limit, common.get("max_duration", limit))
    listed = {field: found for name, field in VEHICLE_FIELDS.items() if (found := sections.get(f"{name}_SECTION"))}
    columns: list[list[Any]] = [
        [value for (value,) in section.numbered("vehicle", count or len(section.rows), field)]
        for field, section in listed.items()
    ]
    reloads = sections[RELOADS].node_lists("vehicle", depots) if RELOADS in sections else []
    reloads_from_0 = [[depot - 1 for depot in sorted(own)] for own in reloads]
    for field, name, column in (("skills", ALLOWED, skills), ("reload_depots", RELOADS, reloads_from_0)):
        if name in sections:
            if len(column) != (count or len(column) or 1):
                raise InputError(
                    f"line {sections[name].line}: {name} has {len(column)} rows; expected {count or 'some'}."
                )
            listed[field], columns = sections[name], [*columns, column]
    if len(set(map(len, columns))) > 1:
        raise InputError("the vehicles' sections differ in length, and VEHICLES is missing.")
    groups: list[tuple[Any, int | None]] = [
        (values, len(list(alike))) for values, alike in itertools.groupby(zip(*columns, strict=True))
    ]

    fleet, first = [], 1
    for values, size in groups or [((), count)]:
        fields: dict[str, Any] = common | dict(zip(listed, values, strict=True))
        fields |= {cost: fields[cost] / per_unit for cost in ("fixed_cost", "distance_cost") if cost in fields}
        with at(f"vehicle {first}"):
            unsaid = "any" if depots > 1 else 0
            fields["start"] = checks.whole("its depot", fields["start"], 1, depots) - 1 if "start" in fields else unsaid
            fleet.append(VehicleType(count=size, **fields))
        first += size or 0
    return fleet


def read_matrix(keys: dict[str, Row], section: Section, count: int) -> NDArray[np.float64]:
    """Line breaks mean nothing in it."""
    shape = word(keys, "EDGE_WEIGHT_FORMAT", "FULL_MATRIX", "FULL_MATRIX", *TRIANGLES)
    values = np.array([row.number(k, "a distance") for row in section.rows for k in range(len(row.cells))])
    expected = count * count if shape == "FULL_MATRIX" else count * (count + (-1 if TRIANGLES[shape][1] else 1)) // 2
    if len(values) != expected:
        raise InputError(
            f"line {section.line}: {section.name} has {len(values):,} numbers; expected {expected:,} for {shape}."
        )
    if shape == "FULL_MATRIX":
        return values.reshape(count, count)
    matrix, (indices, offset) = np.zeros((count, count)), TRIANGLES[shape]
    matrix[indices(count, offset)] = matrix.T[indices(count, offset)] = values
    return matrix
