"""A sheet of the stops that are done, and when each was left."""

from typing import Any

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.day.cells import Labels, Times
from gpu_tdvrp.io.sheets import sources, stops
from gpu_tdvrp.io.sheets.entries import Entry, entries_of
from gpu_tdvrp.io.sheets.headings import columns_of, find_header, told_for
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.model.instance import Instance, label

HEADINGS = {
    "id": stops.HEADINGS["id"] + " order job",
    "name": stops.HEADINGS["name"],
    "time": "left leftat leave departed departedat departure done doneat completed completedat finished finishedat "
    "delivered deliveredat served servedat time timestamp",
}


def read_done(source: Any, instance: Instance, spelling: Spelling) -> dict[int, float]:
    """For each customer, its time. A row with no time is for a stop that is still to come."""
    with sources.named(source, "done"):
        rows, told = sources.rows_in(sources.content_of(source, "done"), "done", spelling, HEADINGS), spelling.columns
        start = find_header(rows, HEADINGS, told=told_for("done", told))
        columns = {} if start is None else columns_of(rows[start], HEADINGS, told_for("done", told), "done.")
        if start is None or "time" not in columns:
            raise InputError(
                "expected a column of order ids and one of times, with headings such as id and left. "
                "--column done.time=HEADING names another."
            )
        entries = [own for own in entries_of(rows[start], rows[start + 1 :], columns, HEADINGS) if "time" in own.texts]
        labels, times = Labels(instance), Times(instance, (entry.texts["time"] for entry in entries))
        done: dict[int, float] = {}
        for entry in entries:
            with at(entry):
                customer, time = customer_in(entry, labels), times.read(entry.texts["time"], "time", entry.row.marks)
                if done.setdefault(customer, time) != time:
                    raise InputError(f"{label(instance, customer)} has another time in an earlier row.")
        return done


def customer_in(entry: Entry, labels: Labels) -> int:
    key, name = entry.texts.get("id", ""), entry.texts.get("name", "")
    found = labels.matches(key, name) or labels.named(key or name)
    if len(found) != 1:
        raise InputError(f"{'several orders are' if found else 'the instance has no order'} {shown(key or name)}.")
    return found[0]
