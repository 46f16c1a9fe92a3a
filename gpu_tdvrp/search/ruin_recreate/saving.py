"""Plans in a checkpoint or a message. Their whole numbers index memory, so they are checked on the way back."""

from typing import Any

import msgspec
import numpy as np

from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.solutions.records import QUEUED
from cpu_fallback.tables.records import ANY, HOME
from gpu_tdvrp.evaluation.chains.tasks import Task
from gpu_tdvrp.evaluation.chains.visits import Visits, firsts_of, limits_of, waiting
from gpu_tdvrp.search.states import checked, expect


def has_whole_shipments(visits: Visits, ties: np.ndarray) -> bool:
    """Whether each is on one trip with its pickup first, or has both ends in no route for the same reason."""
    places, customers = np.full(len(ties), -1), visits["customer"]
    places[customers] = np.arange(len(visits))
    trips = np.where(visits["size"] < 0, visits["size"], ((visits["size"] > 0) | (visits["reload"] > 0)).cumsum())
    pickups = np.flatnonzero(ties["delivery"])
    first, second = places[pickups], places[ties["delivery"][pickups]]
    is_whole = (
        (np.minimum(first, second) >= 0) & (trips[first] == trips[second]) & ((first < second) | (trips[first] < 0))
    )
    return bool((is_whole | (np.maximum(first, second) < 0)).all())


class StoredVisits(msgspec.Struct):
    columns: dict[str, np.ndarray]

    @staticmethod
    def of(visits: Visits) -> "StoredVisits":
        return StoredVisits({name: visits[name] for name in visits.dtype.names or ()})

    def visits(self, fields: dict[str, Any], *, whole: bool = True, complete: bool = True) -> Visits:
        """If `whole`, they have every customer, and if `complete`, each is in a route or may be left out."""
        visits = waiting(checked("a plan", self.columns.get("customer"), np.int32, None), 0)
        columns = {"reload": visits["reload"]} | self.columns  # earlier releases had none
        for name in visits.dtype.names or ():
            visits[name] = checked("a plan", columns.get(name), visits[name].dtype, len(visits))
        depots, nowhere, sizes, customers = fields["depot_count"], fields["nowhere"], visits["size"], visits["customer"]
        expect(
            depots <= customers.min() <= customers.max() < nowhere and len(np.unique(customers)) == len(visits),
            "a plan",
        )
        expect(not whole or len(visits) == nowhere - depots, "a plan")

        starts = np.flatnonzero(sizes)
        is_out = (sizes == LEFT_OUT) & ("needs" in fields and fields["needs"]["optional"][customers])
        expect(sizes[0] and sizes.min(where=~is_out, initial=0) >= (0 if complete else QUEUED), "a plan")
        expect((np.diff(starts, append=len(visits)) == sizes[starts].clip(1)).all(), "a plan")
        expect(0 <= visits["reload"].min() <= visits["reload"].max() <= depots * ("ties" in fields), "a reload")
        expect(not fields.get("has_shipments") or has_whole_shipments(visits, fields["ties"]), "a shipment")
        routes = visits.take(firsts_of(visits))
        expect(((routes["vehicle_type"] >= 0) & (routes["vehicle_type"] < fields["type_count"])).all(), "a route")
        fleet = fields["fleet"][routes["vehicle_type"]]
        for side in ("start", "end"):
            is_depot, rule = (routes[side] >= 0) & (routes[side] < depots), fleet[side]
            expect(
                np.where(rule == ANY, is_depot, routes[side] == np.where(rule == HOME, routes["start"], rule)).all(),
                "a route",
            )
        expect(all((routes[name] >= 0).all() for name in ("cost", "violation", "excess_load")), "a route")
        return visits


class StoredTask(msgspec.Struct):
    visits: StoredVisits
    limits: np.ndarray
    load_weight: float
    absences: np.ndarray | None

    @staticmethod
    def of(task: Task) -> "StoredTask":
        return StoredTask(StoredVisits.of(task.visits), task.limits, task.load_weight, task.absences)

    def task(self, fields: dict[str, Any], *, whole: bool = True, complete: bool = True) -> Task:
        most = limits_of(fields)
        limits = checked("the limits", self.limits, np.int64, len(most))
        expect(
            ((limits >= 0) & (limits <= most)).all() and (0 < self.load_weight < np.inf or not complete), "the limits"
        )
        absences = None if complete else checked("a chain", self.absences, np.int64, fields["nowhere"])
        return Task(self.visits.visits(fields, whole=whole, complete=complete), limits, self.load_weight, absences)
