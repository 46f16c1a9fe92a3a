"""Which rows of a sheet of stops are depots, and which are pickups."""

import logging
import re
from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.sheets.entries import Entry

DEPOT = re.compile(r"\b(d[eé]p[oô]t|warehouse|hub)\b", re.IGNORECASE)
DEPOT_TYPE = re.compile(rf"{DEPOT.pattern}|base|dc|distribution cent(re|er)", re.IGNORECASE)
PICKUP = re.compile(r"p|pu|(.* )?(pick[ _-]?ups?|collect(ion)?s?|returns?|backhaul)( .*)?", re.IGNORECASE)
DELIVERY = re.compile(r"[cd]?|(.* )?(deliver|drop|customer|client|stop|order|job|visit).*", re.IGNORECASE)
YES, NO = {"1", "yes", "y", "true", "x", "depot"}, {"", "0", "no", "n", "false"}


def find_depots(entries: Sequence[Entry], nodes: Sequence[dict[str, Any]], *, quiet: bool) -> list[int]:
    """Those that a column marks; or else those with nothing to deliver that are named so, or come first."""
    for entry in entries:
        if entry.texts.get("depot", "").lower() not in YES | NO:
            raise InputError(f"{entry.place}: depot is {shown(entry.texts['depot'])}; expected yes or no.")
    if marked := [k for k, entry in enumerate(entries) if is_marked(entry)]:
        return marked

    idle = [k for k, node in enumerate(nodes) if not (node.get("demand") or node.get("pickup") or node.get("service"))]
    idle = [k for k in idle if "shipment" not in entries[k].texts]
    found = lettered(entries, idle) or named(entries, idle)
    if not found and idle[:1] != [0]:
        raise InputError(
            f"{entries[0].place}: no row is a depot, and this first one has a demand or a service time. "
            "Add a column 'type' that says 'depot' in each depot's row, or give --depots."
        )
    if not quiet:
        places = ", ".join(entries[k].place for k in (found or [0])[:10])
        logging.getLogger(__name__).info(
            "The depot is taken to be %s. A column 'type' or --depots can say otherwise.", places
        )
    return found or [0]


def take_pickup_flag(entry: Entry) -> None:
    """A yes in the column `pickup` becomes the row's type, and a no is dropped."""
    if (flag := entry.texts.get("pickup", "0").lower()) in YES | NO and not flag.isdigit():
        del entry.texts["pickup"]
        entry.texts.update({"type": "pickup"} if flag in YES and not is_marked(entry) else {})


def is_pickup(word: str) -> bool:
    """Whether a cell of the column `type` means a pickup, also if it is cut short, as "COL" and "Coll." are."""
    return bool(PICKUP.fullmatch(word)) or is_short_for(word, "collection", "pickup")


def is_short_for(word: str, *whole: str) -> bool:
    return len(letters := word.lower().rstrip(".")) >= 3 and any(own.startswith(letters) for own in whole)


def warn_of_other_types(customers: Sequence[Entry]) -> None:
    """C is a customer, unless it stands beside D, where it may be a collection."""
    words = dict.fromkeys(entry.texts.get("type", "") for entry in customers)
    others = [w for w in words if not (is_pickup(w) or DELIVERY.fullmatch(w) or is_short_for(w, "delivery"))]
    if others := others + ["C"] * ({"c", "d"} <= set(map(str.lower, words))):
        logging.getLogger(__name__).warning(
            "Stops of the type %s are read as deliveries. For a collection, write 'pickup' there.",
            ", ".join(map(shown, others[:10])) + " and more" * (len(others) > 10),
        )


def is_marked(entry: Entry) -> bool:
    return bool(DEPOT_TYPE.fullmatch(entry.texts.get("type", ""))) or entry.texts.get("depot", "").lower() in YES


def lettered(entries: Sequence[Entry], idle: Sequence[int]) -> list[int]:
    """D is a depot beside C for a customer, and a delivery beside P for a pickup."""
    kinds = [entry.texts.get("type", "").lower() for entry in entries]
    found = [k for k, kind in enumerate(kinds) if kind == "d"]
    is_depot = set(found) <= set(idle) and 2 * len(found) <= len(kinds) and not any(map(is_pickup, kinds))
    return found if is_depot else []


def named(entries: Sequence[Entry], idle: Sequence[int]) -> list[int]:
    """Where nobody has a load or a service time, "Home Depot" may be a shop."""
    labels = {k: [entries[k].texts.get(field, "").lstrip("0123456789 ") for field in ("id", "name")] for k in idle}
    finds = DEPOT.match if len(idle) == len(entries) else DEPOT.search
    return [k for k in idle if any(map(finds, labels[k]))]
