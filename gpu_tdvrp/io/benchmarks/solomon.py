"""Solomon's files, as they are published and as people keep them: the rules that tell their rows and their fleet."""

import logging
import re
from collections.abc import Sequence

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.sheets.entries import Entry
from gpu_tdvrp.io.sheets.headings import field_of, regrouped
from gpu_tdvrp.io.sheets.stops import HEADINGS
from gpu_tdvrp.io.text.rows import Row, is_number, number_in
from gpu_tdvrp.model.nodes import Customer

COLUMNS = ["id", "x", "y", "demand", "open", "close", "service"]
FLEET = {
    "capacity": "capacity cap q vehiclecapacity maxcapacity maxload truckcapacity capacityofvehicles",
    "vehicles": "vehicles number k vehiclenumber vehiclesnumber numberofvehicles numvehicles maxvehicles "
    "vehiclecount fleetsize trucks",
    "customers": "customers n numberofcustomers numcustomers dimension nodes",
}


def spread(row: Row) -> Row:
    """The row with a cell for each word, for lines in which spaces and separators are mixed."""
    return row._replace(cells=" ".join(row.cells).split())


def is_node(row: Row) -> bool:
    return len(row.cells) >= 6 and all(map(is_number, row.cells[1:]))


def find_body(rows: Sequence[Row]) -> int | None:
    """Where the rows of nodes begin. A row that only counts the columns is a heading."""
    for index, row in enumerate(map(spread, rows[:60])):
        counts = [[str(first + k) for k in range(len(row.cells))] for first in (0, 1)]
        if is_node(row) and row.cells not in counts:
            return index
    return None


def usual_header(above: Row | None, first: Row) -> Row:
    """Solomon's seven columns, for rows whose headings are missing or in another language."""
    if len(first.cells) != len(COLUMNS):
        raise first.error(
            f"found {len(first.cells)} fields under no known headings; expected Solomon's {len(COLUMNS)}, from the "
            f"depot on. Put a line of headings above them, such as: {' '.join(COLUMNS)}."
        )
    headings = regrouped(spread(above).cells, HEADINGS) if above else []
    known = [field for heading in headings if (field := field_of(heading, HEADINGS)) in COLUMNS[1:]]
    placed = len(headings) != len(COLUMNS) or all(
        field_of(heading, HEADINGS) in (None, "name", field) for heading, field in zip(headings, COLUMNS, strict=True)
    )
    if above and not (placed and known == [field for field in COLUMNS if field in known]):
        raise above.error(f"only some of these headings are known, and they are not in the order {' '.join(COLUMNS)}.")
    if above and len(headings) == len(COLUMNS) and not is_node(spread(above)):
        logging.getLogger(__name__).warning(
            "Not all headings are known. The columns are read as %s.", ", ".join(COLUMNS)
        )
    return Row(first.line, COLUMNS)


def check_unheaded(entries: Sequence[Entry]) -> None:
    """With no headings, only the numbers can show that the columns are in another order."""
    depot, customers = entries[0], entries[1:]
    if depot.number("demand") or depot.number("service") or depot.number("close") <= depot.number("open"):
        raise depot.row.error(
            "this is no depot, with no demand, a window and no service time. Either the depot is missing, or the "
            f"columns are not {' '.join(COLUMNS)}, and need headings."
        )
    demands, services = ({entry.texts.get(field) for entry in customers} for field in ("demand", "service"))
    if len(demands) == 1 and len(services) > 2:
        raise depot.row.error("the demand is constant and the service time is not, as if swapped. Add headings.")


def without_end_row(entries: list[Entry]) -> list[Entry]:
    """Some files end on a row numbered 999, or on the depot again."""
    first, last = entries[0], entries[-1]
    if len(entries) < 3 or "name" in last.texts or not all(is_number(last.texts.get(field, "")) for field in COLUMNS):
        return entries
    again = all(first.texts.get(field) == last.texts[field] for field in COLUMNS[1:])
    ends = again or (last.number("id") == 999 and len(entries) not in (999, 1000))
    return entries[:-1] if ends and not (last.number("demand") or last.number("service")) else entries


def check_numbering(entries: Sequence[Entry]) -> None:
    """A gap means a lost row."""
    first = entries[0].number("id") if is_number(entries[0].texts.get("id", "")) else 0
    for expected, entry in enumerate(entries[1:], 1 + (first == 1)):
        if not is_number(entry.texts.get("id", "")) or entry.number("id") != expected:
            raise entry.row.error(f"the row is numbered {printable(entry.texts.get('id', ''))}; expected {expected}.")


def block_name(preamble: Sequence[Row]) -> tuple[bool, str | None]:
    """Whether there is a VEHICLE block, and the name above it."""
    titles = [" ".join(row.cells).strip() for row in preamble]
    index = next((k for k, title in enumerate(titles) if title.upper() == "VEHICLE"), None)
    return index is not None, titles[index - 1] if index else None


def words_in(row: Row) -> list[str]:
    return re.sub(r"[:=]|,(?!\d)|(?<!\d),", " ", " ".join(row.cells)).split()


def read_preamble(preamble: Sequence[Row], customers: Sequence[Customer], numeric: bool) -> dict[str, float]:
    """The capacity and the vehicles, from the lines above the sheet.

    A number has its label before it or above it. If the sheet is `numeric`, as Solomon's are, it may have none.
    """
    found: dict[str, float] = {}
    bare: list[Row] = []
    labels: list[str] = []
    for row in preamble:
        words = words_in(row)
        numbers = row._replace(cells=[word for word in words if is_number(word)])
        texts = regrouped([word for word in words if not is_number(word)], FLEET)
        titles = texts or labels
        if numbers.cells and len(titles) == len(numbers.cells) and any(field_of(title, FLEET) for title in titles):
            for title, cell in zip(titles, numbers.cells, strict=True):
                if field := field_of(title, FLEET):
                    found[field] = number_in(cell, f"line {row.line}: {field}", row.marks)
                else:
                    logging.getLogger(__name__).warning("%s, on line %d, is ignored.", shown(title), row.line)
        elif numbers.cells and numeric and not texts and words not in (list("0123456"), list("1234567")):
            if "capacity" in (field_of(title, FLEET) for title in labels):
                raise row.error(f"found {len(words)} fields; expected {len(labels)}: {printable(', '.join(labels))}.")
            bare.append(numbers)
        labels = [] if numbers.cells else texts
    if found.pop("customers", len(customers)) not in (len(customers), len(customers) + 1):
        raise InputError(f"the lines above the sheet state another number of customers than its {len(customers)}.")
    return (unlabelled(bare, customers) if bare else {}) | found


def unlabelled(rows: Sequence[Row], customers: Sequence[Customer]) -> dict[str, float]:
    """Bare numbers count the rows, or are the vehicles and then the capacity, as far as the demands allow that."""
    values = [row.number(k, "a field") for row in rows for k in range(len(row.cells))]
    demands, counts = [customer.demand for customer in customers], (len(customers), len(customers) + 1)
    if not (len(rows) == 1 and len(values) == 2 and values[0] < values[1]):
        for count in [value for value in values if value in counts][:1]:
            values.remove(count)
    found = dict(zip(("capacity", "vehicles"), reversed(values), strict=False))
    capacity, vehicles = found.get("capacity", max(demands)), found.get("vehicles", len(demands))
    if len(values) > 2 or values != sorted(values) or capacity < max(demands) or capacity * vehicles < sum(demands):
        raise rows[0].error("cannot tell what these numbers are. Label them, as in 'vehicles 25' and 'capacity 200'.")
    for name, value in found.items():
        logging.getLogger(__name__).info("The number %g above the sheet is taken to be the %s.", value, name)
    return found
