"""Reading a plan. A file's content tells its format."""

from collections.abc import Sequence

from gpu_tdvrp.io import starting
from gpu_tdvrp.io.day import timetable
from gpu_tdvrp.io.formats import PLAN_READERS
from gpu_tdvrp.io.native import is_json, warn_of_absent_measures
from gpu_tdvrp.io.text import archives, disk
from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, check_instance
from gpu_tdvrp.model.plan import Plan, checked_plan


def read_plan(path: FilePath, instance: Instance, *, initial: bool = False) -> Plan:
    """Read native JSON, a VROOM or MAMUT solution, a `.sol` file or a timetable. Its costs are ignored.

    An `initial` plan may be for another day: its stops are matched by id or name, and those that have gone are dropped.
    """
    check_instance(instance)
    return read_measured_plan(path, instance, None, initial=checks.flag("initial", initial))


def read_measured_plan(
    file: FilePath, instance: Instance, measures: Sequence[Measure] | None, *, initial: bool = False
) -> Plan:
    """If the plan was made with other `measures` than it is to be scored with, a warning says so."""
    with disk.reading(path := disk.as_path(file)):
        if (data := disk.read_bytes(path)).startswith(archives.ZIP):
            rows = timetable.rows_of_workbook(data)
        elif not is_json(document := Document(disk.decode(data), path.parent, Spelling())) and timetable.is_timetable(
            document
        ):
            rows = timetable.rows_of_text(document)
        elif initial:
            return starting.read_starting_plan(document, instance)
        else:
            plan = next(reader for reader in PLAN_READERS if reader.recognises(document)).read(document, instance)
            if measures is not None:
                warn_of_absent_measures(document, measures)
            return checked_plan(plan, instance)
        return checked_plan(timetable.Reader(rows, instance, known_only=initial).plan(), instance)
