"""The list of the file formats. A file's content tells which one reads it, and a suffix which one writes it."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gpu_tdvrp.io import native
from gpu_tdvrp.io.benchmarks import cordeau, dabia, keyed, mamut, paired, sol, vrplib, vrplib_writing
from gpu_tdvrp.io.reports import geojson, page, timetables
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.vroom import plans as vroom_plans
from gpu_tdvrp.io.vroom.writing import check_writable, write_solution
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import Schedule


class InstanceReader(NamedTuple):
    recognises: Callable[[Document], bool]
    read: Callable[[Document], Instance]
    depots_last: bool = False
    """In the file, and so in any matrix that goes with it."""


class PlanReader(NamedTuple):
    recognises: Callable[[Document], bool]
    read: Callable[[Document, Instance], Plan]


class PlanWriter(NamedTuple):
    write: Callable[[Path, Schedule], None]
    check: Callable[[Instance], None] = lambda _: None
    """Refuses, before any search, what it could not write."""
    draws_roads: bool = False


INSTANCE_READERS = {
    "dabia": InstanceReader(dabia.is_dabia, dabia.read_dabia),
    "mamut": InstanceReader(mamut.is_mamut, mamut.read_mamut),
    "keyed": InstanceReader(keyed.is_keyed, keyed.read_keyed),
    "native": InstanceReader(native.is_json, native.read_instance),
    "vrplib": InstanceReader(vrplib.is_vrplib, vrplib.read_vrplib),
    "li-lim": InstanceReader(paired.is_li_lim, paired.read_li_lim),
    "sartori": InstanceReader(paired.is_sartori, paired.read_sartori),
    "belhaiza": InstanceReader(cordeau.has_one_depot, cordeau.read_one_depot),
    "cordeau": InstanceReader(cordeau.is_cordeau, cordeau.read_cordeau, depots_last=True),
}
"""The first that recognises a file reads it. A file that none recognises is a sheet of stops, or one of Solomon's.

Those and VROOM's problems are not whole without the options of `read_instance`, so `reading.py` reads them.
"""
PLAN_READERS = (
    PlanReader(mamut.is_mamut_solution, mamut.read_mamut_solution),
    PlanReader(vroom_plans.is_plan, vroom_plans.read_plan),
    PlanReader(native.is_json, native.read_plan),
    PlanReader(lambda _: True, lambda document, instance: sol.read_sol(document.text, instance)),
)
INSTANCE_WRITERS = {".json": native.instance_text, ".vrp": vrplib_writing.vrplib_text}
PLAN_WRITERS = {
    ".json": PlanWriter(native.write_plan),
    ".sol": PlanWriter(sol.write_sol),
    ".csv": PlanWriter(timetables.write_csv),
    ".xlsx": PlanWriter(timetables.write_xlsx, timetables.check_workbook),
    ".geojson": PlanWriter(geojson.write_geojson, geojson.check_geographic, draws_roads=True),
    ".html": PlanWriter(page.write_page, draws_roads=True),
    ".vroom.json": PlanWriter(write_solution, check_writable),
}
