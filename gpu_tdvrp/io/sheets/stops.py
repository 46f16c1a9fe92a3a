"""A sheet of stops: a row for each depot and each customer."""

import logging
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.sheets.headings import Entry
from gpu_tdvrp.io.text.cells import DAY, is_clock
from gpu_tdvrp.model.nodes import Customer, Depot
from gpu_tdvrp.model.text import clock_text

HEADINGS = {
    "name": "name stopname customername locationname client label stop customer location site place title address",
    "id": "id no nr num number index node nodeid cust custno custnum custid custnumber customerid customerno "
    "customernumber customercustno stopid stopno locationid code",
    "x": "x xcoord xcoordinate xcord xcor coordx xpos posx easting",
    "y": "y ycoord ycoordinate ycord ycor coordy ypos posy northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "demand": "demand demands load quantity qty weight volume amount units parcels packages pallets size kg",
    "open": "open opens opening opentime openingtime ready readytime earliest earliesttime earlieststart "
    "earliestarrival from timefrom start starttime twstart twopen twearly windowstart windowopen timewindowstart "
    "opensat openfrom windowfrom twfrom timewindowfrom deliveryfrom deliverafter notbefore earliestdelivery",
    "close": "close closes closing closetime closingtime due duedate duetime deadline latest latesttime lateststart "
    "latestarrival to timeto until end endtime twend twclose twlate windowend windowclose timewindowend "
    "closesat openuntil windowto twto timewindowto deliveryto deliverby deliverbefore notafter latestdelivery",
    "window": "window timewindow deliverywindow openinghours",
    "service": "service servicetime serviceduration servtime duration stoptime dwell dwelltime unloadtime",
    "type": "type kind role stoptype nodetype",
    "depot": "depot isdepot",
    "latest_departure": "latestdeparture",
    "max_arrivals": "maxarrivals",
    "capacity": "capacity vehiclecapacity",
    "vehicles": "vehicles vehiclenumber numberofvehicles numvehicles",
}
DEPOT = re.compile(r"\b(d[eé]p[oô]t|warehouse|hub)\b", re.IGNORECASE)
YES, NO = {"1", "yes", "y", "true", "x", "depot"}, {"", "0", "no", "n", "false"}
TIMES = ("open", "close", "latest_departure")


class Stops(NamedTuple):
    depots: list[Depot]
    customers: list[Customer]
    clock: bool
    order: list[int]
    """For each node, its place among the rows."""
    ids: list[str]


def read_stops(entries: Sequence[Entry], clock: bool) -> Stops:
    """`clock` says that plain numbers are minutes after midnight."""
    for entry in entries:
        with at(entry.place):
            split_window(entry)
    written = any(is_clock(entry.texts.get(field, "")) for entry in entries for field in TIMES)
    timed = any(field in entry.texts for entry in entries for field in TIMES)
    clock = clock or written or (not timed and any(is_clock(entry.texts.get("service", "")) for entry in entries))
    nodes = []
    for entry in entries:
        with at(entry.place):
            nodes.append(node_fields(entry, written, clock or not timed))
    homes = find_depots(entries, nodes)
    order = homes + sorted(set(range(len(nodes))) - set(homes))
    depots: list[Depot] = []
    customers, shift = [], (math.inf, -math.inf)
    for number, index in enumerate(order):
        entry, fields = entries[index], nodes[index]
        label = entry.texts.get("id", "").removesuffix(".0")
        fields["name"] = entry.texts.get("name") or (None if label in ("", str(number)) else label)
        with at(entry.place):
            if number < len(homes):
                depots.append(as_depot(fields, written))
                shift = min(depot.open for depot in depots), max(depot.close for depot in depots)
            else:
                customers.append(as_customer(fields, shift if written else None))
    return Stops(depots, customers, clock, order, [entries[index].texts.get("id", "") for index in order])


def split_window(entry: Entry) -> None:
    if window := entry.texts.pop("window", None):
        ends = re.split(r" ?(?:[-\u2013\u2014]|\bto\b) ?", window)
        if len(ends) != 2 or entry.texts.keys() & {"open", "close"}:
            raise InputError(f"window is {shown(window)}; expected one, like 8:00-10:30, and no open or close besides.")
        entry.texts.update({field: text for field, text in zip(("open", "close"), ends, strict=True) if text})


def node_fields(entry: Entry, written: bool, clock: bool) -> dict[str, Any]:
    """With `written`, the sheet has clock times, and a plain number among them could be hours or minutes."""
    pair = next((pair for pair in (("lat", "lon"), ("x", "y")) if entry.units.keys() >= set(pair)), ())
    fields: dict[str, Any] = {field: entry.number(field) for field in pair}
    fields |= {field: entry.number(field) for field in ("demand", "max_arrivals") if field in entry.texts}
    for field in entry.texts.keys() & TIMES:
        fields[field] = entry.duration(field, True) if clock and not written else entry.time(field, written)
    return fields | ({"service": entry.duration("service", clock)} if "service" in entry.texts else {})


def find_depots(entries: Sequence[Entry], nodes: Sequence[dict[str, Any]]) -> list[int]:
    """Those that a column marks; or else those with nothing to deliver that are named so, or come first."""
    for entry in entries:
        if entry.texts.get("depot", "").lower() not in YES | NO:
            raise InputError(f"{entry.place}: depot is {shown(entry.texts['depot'])}; expected yes or no.")
    if marked := [k for k, entry in enumerate(entries) if is_marked(entry)]:
        return marked
    idle = [k for k, node in enumerate(nodes) if not (node.get("demand") or node.get("service"))]
    labels = {k: f"{entries[k].texts.get('id', '')} {entries[k].texts.get('name', '')}" for k in idle}
    # Where nobody has a load or a service time, "Home Depot" may be a shop.
    begins = len(idle) == len(nodes)
    found = [k for k in idle if (DEPOT.match(labels[k].lstrip("0123456789 ")) if begins else DEPOT.search(labels[k]))]
    if not found and idle[:1] != [0]:
        raise InputError(
            f"{entries[0].place}: no row is a depot, and this first one has a demand or a service time. "
            "Add a column 'type' that says 'depot' in each depot's row."
        )
    if "name" in entries[0].units:
        places = ", ".join(entries[k].place for k in (found or [0])[:10])
        logging.getLogger(__name__).info("The depot is taken to be %s. A column 'type' can say otherwise.", places)
    return found or [0]


def is_marked(entry: Entry) -> bool:
    kind = entry.texts.get("type", "")
    return bool(DEPOT.fullmatch(kind)) or kind.lower() == "d" or entry.texts.get("depot", "").lower() in YES


def as_depot(fields: dict[str, Any], written: bool) -> Depot:
    """A shift that ends at an earlier clock time than it begins ends on the next day."""
    if any([fields.pop("demand", 0), fields.pop("service", 0)]):
        raise InputError("this depot has a demand or a service time; expected neither.")
    opening = fields.get("open", 0)
    overnight = written and (fields.get("close", math.inf) < opening or fields.get("close", 0) > DAY)
    for field in ("close", "latest_departure"):
        if overnight and fields.get(field, math.inf) < opening:
            fields[field] += DAY
    return Depot(**fields)


def as_customer(fields: dict[str, Any], shift: tuple[float, float] | None) -> Customer:
    """`shift` runs from the first depot's opening to the last one's close, if the times are clock times."""
    for field in fields.keys() & {"latest_departure", "max_arrivals"}:
        raise InputError(f"this customer has a {field}, which only a depot can have.")
    if shift is None:
        return Customer(**fields)
    opening, closing = fields.get("open"), fields.get("close")
    begins, morning_ends = shift[0], shift[1] - DAY if shift[1] < math.inf else 0
    given = [time for time in (opening, closing) if time is not None]
    if opening is not None and closing is not None and closing < opening:
        if not (0 < morning_ends < opening and (opening >= begins or closing <= morning_ends)):
            raise InputError(
                f"the window closes at {clock_text(closing)}, before it opens at {clock_text(opening)}. "
                f"If that is on the next day, write {clock_text(closing + DAY)}."
            )
        fields["close"] += DAY
    elif given and morning_ends > 0 and given[0] <= morning_ends and given[-1] < begins:
        fields |= {field: fields[field] + DAY for field in ("open", "close") if field in fields}
    return Customer(**fields)
