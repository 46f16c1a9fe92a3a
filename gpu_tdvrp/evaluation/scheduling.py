"""From a `Plan` through the `schedule_plan` kernel to a `Schedule`."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.plans import records as routing
from cpu_fallback.plans.records import ScheduledRoute, ScheduleJob
from cpu_fallback.tables.records import ANY, MOST_BREAKS
from gpu_tdvrp.backends.base import COUNTS, MEASURES, Backend, ScoreArrays
from gpu_tdvrp.evaluation.unserved import explain_unserved
from gpu_tdvrp.evaluation.vehicles import with_free_ids
from gpu_tdvrp.measures.measure import for_each_type
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route, checked_plan
from gpu_tdvrp.model.rules import amounts_of, departure_range, rules_of
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Stop
from gpu_tdvrp.model.violations import Limits, find_violations

Starts = Sequence[float] | None
Amounts = tuple[NDArray[np.float64], NDArray[np.float64]]
ROUNDING = 1e-14
UNPINNED = {"start": ANY, "end": ANY, "departure": math.nan}


class ScheduledPlan(NamedTuple):
    """A plan as kernels take it, with every depot and departure settled. Searches keep plans in this form."""

    routes: list[list[int]]
    records: NDArray[Any]
    """A `ScheduledRoute` for each route."""
    totals: dict[str, Any]
    """The fields of `Scores`."""
    given: tuple[float | None, ...]
    """Departures as the user pinned them: shifting a clock to the tables' origin and back may round."""
    breaks: tuple[Starts, ...] = ()
    """Each route's, on the user's clock, if any type has some."""
    vehicles: tuple[str | None, ...] = ()
    """Those that its first routes name."""

    @property
    def customers(self) -> NDArray[np.int32]:
        return flattened(self.routes)

    @staticmethod
    def of(backend: Backend, plan: Plan) -> "ScheduledPlan":
        return settled_plan(backend, plan)[0]

    def changed(self, backend: Backend, routes: dict[int, list[int]], new_type: int = -1) -> "ScheduledPlan":
        """With other customers in some routes, which choose their depots after the rest. Empty routes disappear."""
        every = [routes.get(index, route) for index, route in enumerate(self.routes)]
        records, given = self.records.copy(), [None if k in routes else time for k, time in enumerate(self.given)]
        breaks = [None if k in routes else starts for k, starts in enumerate(self.breaks or [None] * len(every))]
        if len(every) in routes:
            every, given = [*every, routes[len(every)]], [*given, None]
            breaks.append(None)
            records = np.concatenate([records, make_records(ScheduledRoute, backend.real, 1, vehicle_type=new_type)])
        for field, value in UNPINNED.items():
            records[field][list(routes)] = value
        kept = [index for index, route in enumerate(every) if route]
        order = sorted(kept, key=routes.__contains__)
        settled = settle(backend, [every[k] for k in order], records[order], (), [breaks[k] for k in order])[0]
        places = np.argsort(order).astype(np.intp)
        return ScheduledPlan(
            [every[k] for k in kept],
            settled.records[places],
            settled.totals,
            tuple(given[k] for k in kept),
            tuple(settled.breaks[k] for k in places if settled.breaks),
            tuple(self.vehicles[k] for k in kept if k < len(self.vehicles)),
        )

    def plan(self, instance: Instance, origin: float) -> Plan:
        routes, types, blanks = [], self.records["vehicle_type"].tolist(), [None] * len(self.routes)
        vehicles = with_free_ids(instance, types, [*self.vehicles, *blanks][: len(types)])
        for customers, record, given, starts, vehicle in zip(
            self.routes, self.records, self.given, self.breaks or blanks, vehicles, strict=True
        ):
            start, end = int(record["start"]), int(record["end"]) if record["end"] < len(instance.depots) else None
            # Adding the origin back rounds, which must not take a departure out of the depot's window.
            first, last = departure_range(instance, instance.fleet[record["vehicle_type"]], start)
            departure = min(max(float(record["departure"]) + origin, first), last)
            departure = departure if given is None else given
            routes.append(Route(customers, int(record["vehicle_type"]), start, end, departure, starts, vehicle))
        return Plan(routes)


def flattened(routes: Sequence[Sequence[int]]) -> NDArray[np.int32]:
    return np.fromiter(itertools.chain.from_iterable(routes), np.int32)


def settled_plan(backend: Backend, plan: Plan) -> tuple[ScheduledPlan, ScheduleJob]:
    routes, breaks = [list(route.customers) for route in plan.routes], [route.breaks for route in plan.routes]
    settled, job = settle(backend, routes, *unsettled(backend, plan), breaks)
    return settled._replace(vehicles=tuple(route.vehicle for route in plan.routes)), job


def unsettled(backend: Backend, plan: Plan) -> tuple[NDArray[Any], tuple[float | None, ...]]:
    origin, routes = backend.tables.origin, plan.routes
    records = make_records(
        ScheduledRoute,
        backend.real,
        len(routes),
        vehicle_type=[route.vehicle_type for route in routes],
        start=[ANY if route.start is None else route.start for route in routes],
        end=[ANY if route.end is None else route.end for route in routes],
        departure=[math.nan if route.departure is None else route.departure - origin for route in routes],
    )
    return records, tuple(route.departure for route in routes)


def settle(
    backend: Backend,
    routes: list[list[int]],
    records: NDArray[Any],
    given: tuple[float | None, ...],
    pins: Sequence[Starts] = (),
) -> tuple[ScheduledPlan, ScheduleJob]:
    """Fill in what `records` leaves to the rules, and all measures. The job has the stops and a user's measures."""
    customers, records["size"] = flattened(routes), [len(route) for route in routes]
    tables, left_out = backend.tables, backend.tables.left_out(customers)
    results = backend.empty_scores(1)
    job = ScheduleJob(
        customers=backend.upload(np.concatenate([customers, left_out])),
        routes=backend.upload(records),
        stops=backend.empty(routing.Stop, len(customers)),
        values=backend.empty("real", len(routes) * len(tables.measures)) if tables.measures else None,
        scores=results.columns(),
        served=len(customers),
        left_out=len(left_out),
        rows=len(routes),
    )
    vehicles = tables.fields["fleet"][records["vehicle_type"]]
    counts = vehicles["break_count"].tolist()
    if any(counts):
        starts = pin_breaks(vehicles, pins, tables.origin)
        job.vehicles, job.breaks = backend.upload(vehicles), backend.zeros("real", starts.size)
    backend.launch("schedule_plan", job, ints=backend.fields["type_count"] + backend.fields["depot_count"])
    breaks: list[Starts] = []
    if any(counts):
        found = np.where(np.isnan(starts), backend.download(job.breaks).reshape(starts.shape) + tables.origin, starts)
        breaks = [np.maximum.accumulate(row[:count]).tolist() for row, count in zip(found, counts, strict=True)]
    settled = ScheduledPlan(routes, backend.download(job.routes), totals_of(backend, results), given, tuple(breaks))
    if "bonds" in tables.fields:
        charge_changes(settled, tables.fields["bonds"][customers])
    return settled, job


def charge_changes(settled: ScheduledPlan, bonds: NDArray[Any]) -> None:
    """Add the cost of each stop that is with another vehicle to its route's surcharge. `bonds` are the stops'."""
    routes = np.arange(len(settled.records)).repeat(settled.records["size"])
    types = settled.records["vehicle_type"][routes]
    charges = bonds["change_cost"] * ((types < bonds["first_type"]) | (types >= bonds["last_type"]))
    np.add.at(settled.records["surcharge"], routes, charges)
    settled.totals["fitness"] += float(charges.sum())


def pin_breaks(vehicles: NDArray[Any], pins: Sequence[Starts], origin: float) -> NDArray[np.float64]:
    """Let the breaks of each route's `Vehicle` start only at its pins. Tells those, with NaN where there is none."""
    starts = np.full((len(vehicles), MOST_BREAKS), np.nan)
    for row, pinned in zip(starts, pins, strict=False):
        row[: len(pinned or ())] = pinned or ()
    for name in ("earliest", "latest"):
        np.copyto(vehicles["breaks"][name][:, :MOST_BREAKS], starts - origin, where=~np.isnan(starts))
    return starts


def totals_of(backend: Backend, results: ScoreArrays) -> dict[str, Any]:
    """The results of one plan, under the names of `Scores`."""
    on_host = (array if isinstance(array, np.ndarray) else backend.download(array) for array in results)
    measures, counts, feasible = (array.ravel().tolist() for array in on_host)
    totals = dict(zip((*MEASURES, *COUNTS, "feasible"), measures[: len(MEASURES)] + counts + feasible, strict=True))
    del totals["unserved"]  # a schedule lists them
    return totals


def schedule_plan(backend: Backend, instance: Instance, plan: Plan) -> Schedule:
    schedule, scheduled = timed_plan(backend, instance, checked_plan(plan, instance))
    unserved = explain_unserved(backend, instance, scheduled.customers, scheduled.records)
    return replace(schedule, unserved=unserved) if unserved else schedule


def timed_plan(backend: Backend, instance: Instance, plan: Plan) -> tuple[Schedule, ScheduledPlan]:
    """The schedule of a plan that has been checked, but for who is left out."""
    tables, (scheduled, job) = backend.tables, settled_plan(backend, plan)
    values = values_of(backend, job)
    if any(starts and route.breaks is None for starts, route in zip(scheduled.breaks, plan.routes, strict=False)):
        # The stops' times are sure only once every break has its place.
        job = settle(backend, scheduled.routes, scheduled.records.copy(), (), scheduled.breaks)[1]
    times = iter(backend.download(job.stops).tolist())
    amounts = amounts_of(instance) if rules_of(instance) else None
    routes = tuple(
        route_schedule(instance, tables.origin, route, record, [next(times) for _ in route.customers], own, amounts)
        for route, record, own in zip(
            scheduled.plan(instance, tables.origin).routes, scheduled.records, values, strict=True
        )
    )
    tolerances = tables.fields["time_tolerance"], tables.fields["load_tolerance"]
    violations, totals = (
        tuple(find_violations(instance, routes, limits_of(backend, instance), *tolerances)),
        scheduled.totals,
    )
    if any(violation.rule in ("missing", "repeated") for violation in violations):
        totals |= {"fitness": math.inf, "feasible": False}
    measures = {own.name: float(sum(route[own.name] for route in values)) for own in tables.measures}
    return Schedule(**totals, routes=routes, violations=violations, instance=instance, measures=measures), scheduled


def values_of(backend: Backend, job: ScheduleJob) -> list[dict[str, float]]:
    """Each route's values in a user's measures."""
    names = [measure.name for measure in backend.tables.measures]
    rows = backend.download(job.values).reshape(job.rows, len(names)).tolist() if names else [[]] * job.rows
    return [dict(zip(names, row, strict=True)) for row in rows]


def limits_of(backend: Backend, instance: Instance) -> Limits:
    return {own.name: for_each_type(own, "limit", instance) for own in backend.tables.measures}


def route_schedule(
    instance: Instance,
    origin: float,
    route: Route,
    record: Any,
    times: list[Any],
    values: dict[str, float],
    amounts: Amounts | None,
) -> RouteSchedule:
    assert route.start is not None
    assert route.departure is not None
    delivered, early = [0.0, *(amount for *_, amount in times)], float(record["early"])  # noted only without rules
    loads = loads_along(instance, route, amounts) if amounts else [delivered[-1] - amount for amount in delivered]
    return RouteSchedule(
        vehicle_type=route.vehicle_type,
        start=route.start,
        end=route.end,
        departure=route.departure,
        load=loads[0],
        stops=tuple(
            Stop(customer, arrival + origin, start + origin, leave + origin, load)
            for customer, (arrival, start, leave, _), load in zip(route.customers, times, loads[1:], strict=True)
        ),
        cost=float(record["cost"]),
        distance=float(record["distance"]),
        travel_time=float(record["travel"]),
        duration=float(record["duration"]),
        waiting_time=early if instance.waiting else 0.0,
        lateness=float(record["late"]),
        earliness=0.0 if instance.waiting else early,
        overtime=float(record["overtime"]),
        excess_load=float(record["excess_load"]),
        breaks=tuple(route.breaks or ()),
        vehicle=route.vehicle,
        measures=values,
    )


def loads_along(instance: Instance, route: Route, amounts: Amounts) -> list[Any]:
    """On leaving the depot, and then each stop. `amounts` are as `amounts_of` gives them."""
    nodes, loads = np.array([0, *route.customers]), []
    for trip in np.split(nodes, np.flatnonzero(nodes < len(instance.depots))[1:]):
        delivered, added = (own[trip].cumsum(axis=0) for own in amounts)
        added[abs(added) <= ROUNDING * abs(added).max(axis=0)] = 0  # what is left of shipments that are delivered
        loads += (delivered[-1] - delivered + added).tolist()
    return [tuple(load) if len(load) > 1 else load[0] for load in loads]
