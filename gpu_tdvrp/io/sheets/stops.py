"""A sheet of stops: a row for each depot and each customer."""

import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.sheets.clocks import Clocks, clocks_of
from gpu_tdvrp.io.sheets.depots import find_depots, is_pickup, take_pickup_flag, warn_of_other_types
from gpu_tdvrp.io.sheets.entries import Entry, column_unit
from gpu_tdvrp.io.sheets.loads import numbered as numbered_fields
from gpu_tdvrp.io.sheets.shipments import take_shipments
from gpu_tdvrp.io.sheets.windows import (
    MOST_COLUMNS,
    TIME,
    WINDOW_FIELDS,
    Window,
    in_order,
    on_its_day,
    split_windows,
    window_fields,
)
from gpu_tdvrp.io.text.times import DAY, HALF_DAY, is_clock
from gpu_tdvrp.io.text.units import KM, MINUTES, converted
from gpu_tdvrp.model.nodes import Customer, Depot, Shipment
from gpu_tdvrp.model.text import clock_text

HEADINGS = {
    "name": "name stopname customername locationname client label stop customer location site place title address "
    "store shop company recipient",
    "id": "id no nr num number index node nodeid cust custno custnum custid custnumber customerid customerno "
    "customernumber customercustno stopid stopno locationid code ref reference",
    "x": "x xcoord xcoordinate xcord xcor coordx xpos posx easting",
    "y": "y ycoord ycoordinate ycord ycor coordy ypos posy northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "demand": "demand demands load quantity qty weight volume amount units parcels packages pallets size kg "
    "boxes cartons cases crates tonnes tons litres liters lbs",
    "open": "open opens opening opentime openingtime ready readytime earliest earliesttime earlieststart "
    "earliestarrival from timefrom start starttime twstart twopen twearly windowstart windowopen timewindowstart "
    "opensat openfrom windowfrom twfrom timewindowfrom deliveryfrom deliverafter notbefore earliestdelivery",
    "close": "close closes closing closetime closingtime due duedate duetime deadline latest latesttime lateststart "
    "latestarrival to timeto until end endtime twend twclose twlate windowend windowclose timewindowend "
    "closesat openuntil windowto twto timewindowto deliveryto deliverby deliverbefore notafter latestdelivery",
    "window": "window timewindow deliverywindow openinghours slot timeslot hours",
    "service": "service servicetime serviceduration servtime duration stoptime dwell dwelltime unloadtime unloading "
    "unloadingtime loadingtime handlingtime timeonsite",
    "pickup": "pickup",
    "setup": "setup setuptime setupduration parkingtime",
    "skills": "skills skill requiredskills skillsrequired requiredskill requires equipment",
    "priority": "priority prio",
    "prize": "prize droppenalty penalty",
    "type": "type kind role stoptype nodetype",
    "depot": "depot isdepot",
    "latest_departure": "latestdeparture",
    "max_arrivals": "maxarrivals",
    "loading": "reloadtime reloadingtime reloadduration",
    "release": "",  # these four are found only as `--column` or `shipments.py` says
    "shipment": "",
    "vehicle": "",
    "preferred_vehicle": "",
    "capacity": "capacity vehiclecapacity",
    "vehicles": "vehicles vehiclenumber numberofvehicles numvehicles",
}
HEADINGS |= {field: field for name in ("demand", "pickup") for field in numbered_fields(name)[1:]}
HEADINGS |= {field: field for name in WINDOW_FIELDS for field in numbered_fields(name, MOST_COLUMNS)[1:]}
TIMES = ("open", "close", "latest_departure", "release")
VEHICLE_FIELDS = ("vehicle", "preferred_vehicle")
TIE = "Vehicle "
"""Before a vehicle's name, this makes the skill that only that has. A sheet's own skills are in lower case."""
CUSTOMER_FIELDS = {"pickup", "setup", "skills", "priority", "prize", "release", "preferred_vehicle"}


class Stops(NamedTuple):
    depots: list[Depot]
    customers: list[Customer]
    measures: Measures
    order: list[int]
    """For each node, its place among the rows."""
    ids: list[str]
    shipments: list[Shipment]


def read_stops(entries: Sequence[Entry], clock: bool, *, numbered: bool) -> Stops:
    """`clock` says that plain numbers are minutes after midnight, and `numbered` that ids only count the rows."""
    for entry in entries:
        with at(entry):
            split_windows(entry)
            take_pickup_flag(entry)
    times = sorted({*TIMES, *filter(TIME.fullmatch, set[str]().union(*(entry.texts for entry in entries)))})
    clocks = clocks_of(entries, times, on_globe="lat" in entries[0].units and not clock)
    measures = measures_of(entries, times, clocks, clock)
    nodes = []
    for entry in entries:
        with at(entry):
            nodes.append(node_fields(entry, times, clocks, measures) | rule_fields(entry, measures))
    homes, written = find_depots(entries, nodes, quiet=numbered), clocks.calendar is not None
    order = homes + sorted(set(range(len(nodes))) - set(homes))
    shipments = take_shipments([entries[k] for k in order], [nodes[k] for k in order], len(homes))
    depots: list[Depot] = []
    customers, shift = [], (math.inf, -math.inf)
    for number, index in enumerate(order):
        entry, fields = entries[index], nodes[index]
        label = entry.texts.get("id", "").removesuffix(".0")
        fields["name"] = entry.texts.get("name") or (None if label in ("", str(number)) else label)
        fields["id"], fields["meta"] = None if numbered else label or None, entry.others or None
        if (name := entry.texts.get("shipment")) not in (None, f"line {entry.row.line}"):
            fields["meta"] = {"shipment": name} | (entry.others or {})
        with at(entry):
            if number < len(homes):
                depots.append(as_depot(fields, written))
                shift = min(depot.open for depot in depots), max(depot.close for depot in depots)
            else:
                customers.append(as_customer(fields, shift if written else None))
    if not numbered:
        warn_of_repeats(entries)
    warn_of_other_types([entries[index] for index in order[len(homes) :] if "demand" in nodes[index]])
    return Stops(depots, customers, measures, order, [entries[index].texts.get("id", "") for index in order], shipments)


def measures_of(entries: Sequence[Entry], fields: Sequence[str], clocks: Clocks, clock: bool) -> Measures:
    """Times in several units become minutes after midnight."""
    times, service, on_globe = [], column_unit(entries, "service", "time"), "lat" in entries[0].units
    for entry in entries:
        with at(entry):
            times += [clocks.time(entry, field) for field in fields if field in entry.texts]
    mixed = clocks.mixed or bool(service and clocks.unit and service != clocks.unit)
    written = clocks.calendar or (
        not times
        and any(is_clock(entry.texts.get("service", "")) and ":" in entry.texts["service"] for entry in entries)
    )
    clock = clock or mixed or bool(written)
    measures = Measures(clock, True, on_globe, max(map(abs, times), default=0), MINUTES if clock else clocks.unit)
    measures.length = KM if on_globe else column_unit(entries, "x", "length") or column_unit(entries, "y", "length")
    pairs = list(zip(numbered_fields("demand"), numbered_fields("pickup"), strict=True))
    kinds = max((k for k, pair in enumerate(pairs, 1) if entries[-1].units.keys() & pair), default=1)
    measures.load, *measures.other_loads = (
        column_unit(entries, one, "load") or column_unit(entries, other, "load") for one, other in pairs[:kinds]
    )
    measures.time_factor(service, "the service time")
    return measures


def node_fields(entry: Entry, times: Sequence[str], clocks: Clocks, measures: Measures) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if measures.on_globe:
        fields |= {field: degrees(entry, field) for field in ("lat", "lon")}
    elif "x" in entry.units:
        fields |= {field: converted(*entry.amount(field, "length"), measures.length) for field in ("x", "y")}
    for field in entry.texts.keys() & {"service", "setup", "loading"}:
        fields[field] = converted(*entry.amount(field, "time"), measures.time)
    for field in entry.texts.keys() & times:
        has_unit = clocks.calendar or entry.amount(field, "time")[1]
        fields[field] = converted(clocks.time(entry, field), clocks.unit if has_unit else None, measures.time)
    return fields | ({"max_arrivals": entry.number("max_arrivals")} if "max_arrivals" in entry.texts else {})


def rule_fields(entry: Entry, measures: Measures) -> dict[str, Any]:
    """A row of the type pickup has its pickup under the demand."""
    texts, units = entry.texts, (measures.load, *measures.other_loads)
    fields: dict[str, Any] = {field: entry.number(field) for field in texts.keys() & {"priority", "prize"}}
    for name in ("demand", "pickup"):
        own = zip(numbered_fields(name), units, strict=False)
        if any(
            amounts := [converted(*entry.amount(field, "load"), unit) if field in texts else 0.0 for field, unit in own]
        ):
            fields[name] = amounts if measures.other_loads else amounts[0]
    if is_pickup(texts.get("type", "")) and "demand" in fields and "pickup" not in fields:
        fields["pickup"] = fields.pop("demand")
    ties, preferences = (
        [cell] if (cell := texts.get(name, "-")) not in ("-", "any") else [] for name in VEHICLE_FIELDS
    )
    skills = [*skills_in(texts.get("skills", "")), *(TIE + name for name in ties)]
    return (
        fields | ({"preferred_vehicle": preferences[0]} if preferences else {}) | ({"skills": skills} if skills else {})
    )


def skills_in(cell: str) -> list[str]:
    names = (name.strip().lower().removesuffix(".0") for name in re.split(r"[,;|/+]", cell))
    return [name for name in names if name not in ("", "-", "none")]


def degrees(entry: Entry, field: str) -> float:
    if entry.units[field].startswith("rad"):
        return math.degrees(entry.number(field))
    return entry.number(field)


def warn_of_repeats(entries: Sequence[Entry]) -> None:
    """Two orders may be for one place, so only an id or a whole row that repeats is suspect."""
    keys = [entry.texts.get("id") or tuple(entry.row.cells) for entry in entries]
    counts = Counter(keys)
    if repeats := [entry for entry, key in zip(entries, keys, strict=True) if counts[key] > 1]:
        places = ", ".join(entry.place for entry in repeats[:10]) + " and more" * (len(repeats) > 10)
        logging.getLogger(__name__).warning(
            "These rows repeat an id or each other, and each is a stop of its own: %s.", places
        )


def as_depot(fields: dict[str, Any], written: bool) -> Depot:
    """A shift that ends at an earlier clock time than it begins ends on the next day."""
    for field in ("demand", *sorted(CUSTOMER_FIELDS)):
        if fields.pop(field, 0):
            raise InputError(f"this depot has {'a ' * (field != 'skills')}{field}; expected none.")
    if fields.keys() & {"open2", "close2"}:
        raise InputError("this depot has several windows; expected one. Give the vehicles shifts instead.")
    opening, closing = fields.get("open", 0), fields.get("close", math.inf)
    overnight = written and (closing < opening or DAY < closing < math.inf)
    for field in ("close", "latest_departure"):
        if overnight and fields.get(field, math.inf) < opening:
            fields[field] += DAY
    if overnight and 0 < closing < opening:
        doubt = f" If it ends in the afternoon, write {clock_text(closing + HALF_DAY)}." * (
            opening < closing + HALF_DAY
        )
        logging.getLogger(__name__).log(
            logging.WARNING if doubt else logging.INFO,
            "The depot's hours, %s to %s, are read as an overnight shift.%s",
            *(clock_text(opening), clock_text(closing), doubt),
        )
    if loading := fields.pop("service", 0):
        logging.getLogger(__name__).info(
            "The depot's service time of %g is loading, so vehicles leave that much after it opens.", loading
        )
        fields["open"] = opening + loading
    return Depot(**fields)


def as_customer(fields: dict[str, Any], shift: tuple[float, float] | None) -> Customer:
    """`shift` runs from the first depot's opening to the last one's close, if the times are clock times."""
    for field in fields.keys() & {"latest_departure", "max_arrivals"}:
        raise InputError(f"this customer has a {field}, which only a depot can have.")
    if fields.pop("loading", 0):
        raise InputError("this customer has a reload time, which only a depot can have.")
    if shift and "release" in fields:
        fields["release"] = on_its_day((fields["release"], None), shift)[0]
    windows: list[Window] = []
    while (own := window_fields(len(windows) + 1))[0] in fields or own[1] in fields:
        window = fields.pop(own[0], None), fields.pop(own[1], None)
        windows.append(on_its_day(window, shift) if shift else window)
    if len(joined := in_order(windows)) > 1:
        return Customer(**fields, windows=joined)
    fields["open"], fields["close"] = joined[0] if joined else (None, None)
    return Customer(**fields)
