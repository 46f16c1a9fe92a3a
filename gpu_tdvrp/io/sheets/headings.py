"""A sheet's columns, found by their headings."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import printable, shown, unknown
from gpu_tdvrp.io.text.rows import Row, is_number
from gpu_tdvrp.io.text.units import BRACKETS, NAMES, folded

Vocabulary = Mapping[str, str]
"""For each field, the headings that mean it, without spaces or signs. The first is the field's own."""
FILLERS = {
    *("store", "shop", "customer", "cust", "client", "order", "job", "task", "visit", "stop", "site", "location"),
    *("delivery", "drop", "dropoff", "dest", "destination", "geo", "gps", "vehicle", "truck", "van", "depot"),
    *("time", "window", "tw", "total", "gross", "num", "no", "number", "of", "est", "estimated", "planned", "max"),
    *("req", "required", "package", "parcel", "shipment", "item"),
}
"""Words that may stand around a known heading, as in `store_name`."""
VAGUE = {
    "amount",
    "size",
    "from",
    "to",
    "units",
    "code",
    "index",
    "title",
    "label",
    "stop",
    "customer",
    "location",
    "depot",
    "vehicles",
    "van",
    "vehicle",
    "shift",
    "reload",
    "reloads",
}
"""Headings that mean their field only when they stand alone."""
PRICED = re.compile(r"(.*(?:cost|rate|prize|penalty)\b.*?)(?: in)?(?<! per) (?!min|day|max|avg)[a-z]{3}")
"""A heading of money, and then three letters, which are a currency's code."""
TOP_ROWS = 40
"""The headings are among so many."""
LOOSE = 1000
"""Added to the rank of a heading that is known only without its fillers."""


class Match(NamedTuple):
    rank: int
    field: str
    unit: str


def heading_words(heading: str) -> tuple[list[str], str]:
    """Its words, and what it has in brackets: (["service", "time"], "min") from "ServiceTime (min)"."""
    text = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:100]))
    brackets = [found for found in BRACKETS.findall(text) if found.strip()]
    return re.findall(r"[a-z0-9]+(?:/[a-z]+)?", BRACKETS.sub(" ", text)), brackets[-1].strip(" .") if brackets else ""


def heading_unit(heading: str) -> str:
    """The unit of a column whose heading is no field's."""
    words, unit = heading_words(heading)
    return unit or "".join(word for word in words[-1:] if is_unit(word))


def is_unit(word: str) -> bool:
    return all(part in NAMES for part in word.split("/"))


def exact_match(words: Sequence[str], unit: str, vocabulary: Vocabulary) -> Match | None:
    for word in ("".join(words).replace("/", "per"), "".join(words).replace("/", "")):
        for field, known in vocabulary.items():
            if word in (headings := known.split()):
                return Match(headings.index(word), field, unit)
    return None


def match_of(heading: str, vocabulary: Vocabulary, *, loose: bool = True) -> Match | None:
    """The heading as it is; or else without a unit at its end; or else, if `loose`, without fillers too."""
    words, unit = heading_words(heading)
    rate = re.search(r"(?:/|\bper )(\w+)$", unit)  # "Cost (£/km)" is a cost per km
    if rate and (found := exact_match([*words, "per", rate[1]], unit, vocabulary)):
        return found
    if found := exact_match(words, unit or "".join(filter(is_unit, words if len(words) == 1 else ())), vocabulary):
        return found
    if priced := PRICED.fullmatch(" ".join(words)):
        return match_of(priced[1], vocabulary, loose=loose)
    if len(words) > 1 and is_unit(words[-1]):
        bare = words[: -2 if words[-2] == "in" else -1]
        if found := match_of(" ".join(bare), vocabulary, loose=loose):
            return found._replace(unit=unit or words[-1])
    for first in range(len(words) if loose else 0):
        for last in range(len(words), first, -1):
            core, rest = words[first:last], {*words[:first], *words[last:]}
            telling = rest <= FILLERS and "".join(core) not in VAGUE and (first or not set(core) <= FILLERS)
            if telling and (found := exact_match(core, unit or "".join(filter(is_unit, core[:1])), vocabulary)):
                return found._replace(rank=found.rank + LOOSE)
    return None


def field_of(heading: str, vocabulary: Vocabulary, *, loose: bool = True) -> str | None:
    return found.field if (found := match_of(heading, vocabulary, loose=loose)) else None


def regrouped(words: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """Headings from a line in which spaces part both the headings and their words."""
    headings, first = [], 0
    while first < len(words):
        count = next((k for k in (3, 2) if field_of(" ".join(words[first : first + k]), vocabulary, loose=False)), 1)
        headings.append(" ".join(words[first : first + count]))
        first += count
    return headings


def columns_of(header: Row, vocabulary: Vocabulary, told: Mapping[str, str] = {}, prefix: str = "") -> dict[str, int]:
    """`told` holds the user's headings for fields, which an empty one leaves out. The rest are found.

    Of several headings for one field, the field's own name wins. For a label, so does the likelier heading.
    """
    cells, named = [cell.lower() for cell in header.cells], dict[str, int]()
    for field, heading in told.items():
        if field not in vocabulary:
            raise unknown("field for a column", prefix + field, (prefix + known for known in vocabulary))
        if heading and cells.count(heading := " ".join(heading.lower().split())) != 1:
            raise header.error(
                f"--column {prefix}{field} needs one column headed {shown(heading)}; found "
                f"{printable(', '.join(header.cells))[:200]}."
            )
        named |= {field: cells.index(heading)} if heading else {}
    found: dict[str, list[tuple[int, int]]] = {}
    for index, heading in enumerate(header.cells):
        if index not in named.values() and (match := match_of(heading, vocabulary)) and match.field not in told:
            found.setdefault(match.field, []).append((match.rank, index))
    for field, ranked in found.items():
        (first, one), (second, other) = sorted([*ranked, (2 * LOOSE, 0)])[:2]
        if field not in ("name", "id") and first // LOOSE == second // LOOSE and not first == 0 < second:
            both = f"{shown(header.cells[one])} and {shown(header.cells[other])}"
            raise header.error(f"{both} could each be the {field}. Say which, with --column {prefix}{field}=HEADING.")
    return {field: min(ranked)[1] for field, ranked in found.items()} | named


def find_header(
    rows: Sequence[Row], vocabulary: Vocabulary, least: int = 2, told: Mapping[str, str] = {}
) -> int | None:
    """Among the first rows, the first with the most known headings, if it has `least`."""
    named = {" ".join(heading.lower().split()): field for field, heading in told.items() if heading}
    fields = (
        {named.get(cell.lower()) or field_of(cell, vocabulary) for cell in row.cells[:200] if not is_number(cell)}
        for row in rows[:TOP_ROWS]
    )
    counts = [len(found - {None}) for found in fields]
    counts = [count * (not is_data(rows, index, count)) for index, count in enumerate(counts)]
    return counts.index(max(counts)) if max(counts, default=0) >= least else None


def is_data(rows: Sequence[Row], index: int, known: int) -> bool:
    """Whether a row with so many known headings is rather an entry, such as one that says "Van" or "Depot".

    Any two of these tell it: it has a number, the row above is as full, and it has only one known heading.
    """
    filled = [cell for cell in rows[index].cells if cell]
    follows = index > 0 and sum(map(bool, rows[index - 1].cells)) >= len(filled)
    return any(map(is_number, filled[:200])) + follows + (known == 1) >= 2


def told_for(purpose: str, told: Mapping[str, str]) -> dict[str, str]:
    """Of the user's columns or units, those for one sheet: `fleet.count` is the fleet's, and `demand` the stops'."""
    parts = ((*key.rpartition(".")[::2], value) for key, value in told.items())
    return {field: value for sheet, field, value in parts if (sheet or "stops") == purpose}
