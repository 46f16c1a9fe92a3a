"""An instance as the flat arrays and numbers of the kernels' `Tables` record."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.catalogue import Features
from cpu_fallback.dialect import CURVES, RULES, TIME_RULES, TRIPS
from cpu_fallback.dialect.layout import dtype_of, make_records
from cpu_fallback.splits.scratch import GRADES
from cpu_fallback.tables import records
from gpu_tdvrp.backends.curve_tables import curve_bytes, pack_curves
from gpu_tdvrp.backends.rule_tables import pack_rules
from gpu_tdvrp.backends.threads import run_each, usable_cores
from gpu_tdvrp.backends.traffic_tables import extreme_paces, pack_traffic, span_numbers, without_far_period
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.measures.estimating import Estimate, estimate
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.measures.program import Program, program_of
from gpu_tdvrp.memory import require_memory, shortage_named
from gpu_tdvrp.model.distances import distance_blocks
from gpu_tdvrp.model.instance import Instance, cost_rates, departure_can_break
from gpu_tdvrp.model.nodes import Depot, hours_of, last_departure
from gpu_tdvrp.model.penalties import Penalties, complete
from gpu_tdvrp.model.rules import first_kind, first_kind_total, has_optional, has_time_rules, has_trips, rules_of
from gpu_tdvrp.model.scale import Scale, longest_drives, scale_of, unusual_arcs
from gpu_tdvrp.model.traffic import Traffic

NO_LIMIT = 2**31 - 1
ABSENT = -0.0
BYTES_PER_SPEED = 56
"""Its `Span`, and the arrays that this is made from."""
ARCS_PER_THREAD = 1 << 21
"""Fewer are not worth another thread to pack them."""
FLOAT32_LEAST, FLOAT32_MOST = 1e-24, 1e30
"""Numbers within these leave float32 room for their sums and products."""
GRADED, USED_GRADES = 0.95, 0.9
"""This share of the customers spans this share of the grades."""


@dataclass(frozen=True)
class HostTables:
    fields: dict[str, Any]
    """The fields of the record: numbers, and arrays where it has pointers. Those left out are 0."""
    real: str
    origin: float
    """The clock time that kernels call 0, which keeps Unix times precise."""
    penalties: Penalties
    scale: Scale
    spans: NDArray[np.intp]
    """For each interval of the instance, its number in the tables."""
    unusual_arcs: NDArray[np.bool_] | None
    """Those that are absent or outliers, if any is."""
    features: Features
    has_optional: bool
    """Whether a plan may leave some customer out."""
    measures: tuple[Measure, ...]
    program: Program
    estimate: Estimate | None
    """Of what the `measures` cost, if there are any."""

    @property
    def has_rules(self) -> bool:
        return RULES in self.features

    @property
    def has_trips(self) -> bool:
        return TRIPS in self.features

    @property
    def partners(self) -> NDArray[np.int32]:
        """For each node, the other end of its shipment, or else itself."""
        nodes = np.arange(self.fields["nowhere"], dtype=np.int32)
        ends = (self.fields["ties"]["delivery"] + self.fields["ties"]["pickup"])[:-1] if self.has_trips else 0
        return np.where(ends, ends, nodes).astype(np.int32)

    def left_out(self, served: NDArray[np.int32]) -> NDArray[np.int32]:
        """The optional customers that are not among these."""
        if not self.has_optional:
            return served[:0]
        is_out = self.fields["needs"]["optional"].copy()
        is_out[served] = False
        return np.flatnonzero(is_out).astype(np.int32)


@shortage_named("the instance's tables")
def pack_tables(
    instance: Instance, penalties: Penalties, real: str, threads: int | None = 1, measures: Sequence[Measure] = ()
) -> HostTables:
    check_size(instance, real)
    unusual, program = unusual_arcs(instance), program_of(measures, instance, real)
    with np.errstate(over="ignore"):
        fields = pack_arcs(instance, unusual, real, threads or usable_cores())
        scale = scale_of(instance, fields.pop("longest"), fields.pop("longest_drive"))
        origin = instance.depots[0].open if scale.is_usual(instance.depots[0].open) else scale.first_departure
        if (traffic := instance.traffic) and traffic.functions:
            fields |= pack_curves(instance, origin, real)
        else:
            traffic = traffic and without_far_period(traffic, scale)
            fields |= pack_traffic(traffic, scale, origin, real) | extreme_paces(traffic, instance.distances)
        fields |= pack_nodes(instance, scale, traffic, origin, real) | {"fleet": pack_fleet(instance, real)}
        if rules_of(instance):
            fields |= pack_rules(instance, fields["fleet"], origin, real)
    estimated = estimate(measures, instance, unusual) if measures else None
    if estimated:
        scale = scale._replace(measured_trip=estimated.trip)
        fields |= {**program.fields, "origin": origin, "clock_grid": clock_grid(scale, real)}
    penalties = complete(penalties, instance, scale)
    has_open_routes = any(vehicle.end == "open" for vehicle in instance.fleet)
    fields |= grades(instance, fields["nodes"][len(instance.depots) : -1], scale.reach)
    fields |= tolerances(instance, scale, real) | {
        "type_count": len(instance.fleet),
        "last_close": math.inf if has_open_routes else max(depot.close for depot in instance.depots) - origin,
        "lateness_cost": instance.lateness_cost or 0.0,
        "hard_windows": float(instance.lateness_cost is None),
        "waiting": instance.waiting,
        "best_departure": instance.departure == "best",
        "delay_can_fit": instance.departure == "best" and departure_can_break(instance),
        "any_end": any(vehicle.end == "any" for vehicle in instance.fleet),
    }
    fields |= penalty_fields(penalties)
    if real == "float32":
        check_range(instance, scale, penalties)
    return HostTables(
        fields,
        real,
        origin,
        penalties,
        scale,
        span_numbers(traffic),
        unusual,
        features_of(instance) + program.features,
        has_optional(instance),
        tuple(measures),
        program,
        estimated,
    )


def clock_grid(scale: Scale, real: str) -> float:
    """The clocks that a user's functions see lose about ten bits. float32 has none to spare."""
    return math.ldexp(1, math.frexp(scale.reach)[1] + 10) if real == "float64" and scale.reach else 0.0


def penalty_fields(penalties: Penalties) -> dict[str, Any]:
    return {
        "per_excess_load": penalties.excess_load,
        "per_time_violation": penalties.time_violation,
        "per_breach": penalties.breach,
        "per_excess_vehicle": penalties.excess_vehicles,
        "per_route": penalties.per_route,
        "per_priority": penalties.priority or 0.0,
    }


def features_of(instance: Instance) -> Features:
    has_curves = bool(instance.traffic and instance.traffic.functions)
    uses = {
        CURVES: has_curves,
        RULES: rules_of(instance),
        TIME_RULES: has_time_rules(instance),
        TRIPS: has_trips(instance),
    }
    return tuple(feature for feature, is_used in uses.items() if is_used)


def check_size(instance: Instance, real: str) -> None:
    nodes = len(instance.depots) + len(instance.customers)
    speeds = instance.traffic.speeds.size if instance.traffic else 0
    if speeds > NO_LIMIT:
        raise InputError(f"traffic has {speeds:,} speeds; the limit is {NO_LIMIT:,}.")
    needed = (
        nodes * (nodes + 1) * dtype_of(records.Arc, real).itemsize
        + speeds * BYTES_PER_SPEED
        + curve_bytes(instance, real)
    )
    advice = 'Use fewer nodes or speeds, or dtype="float32".' if real == "float64" else "Use fewer nodes or speeds."
    require_memory(f"the tables for {nodes:,} nodes and {speeds:,} speeds", needed, advice)


def check_range(instance: Instance, scale: Scale, penalties: Penalties) -> None:
    traffic = instance.traffic
    laps = traffic.speeds @ np.diff(traffic.edges) if traffic and not traffic.functions else np.ones(1)
    rates = [
        *filter(None, vars(penalties).values()),
        *(rate for vehicle in instance.fleet for rate in cost_rates(instance, vehicle)),
    ]
    amounts = [
        *map(abs, scale),
        *(max(first_kind(customer.demand), customer.service) for customer in instance.customers),
        1.0,
    ]
    if max(*rates, 1.0) * max(amounts) > FLOAT32_MOST or not FLOAT32_LEAST < laps.min() <= laps.max() < FLOAT32_MOST:
        raise InputError('the instance\'s numbers are beyond the range of float32. Use dtype="float64".')


def pack_arcs(instance: Instance, unusual: NDArray[np.bool_] | None, real: str, threads: int) -> dict[str, Any]:
    """The last column holds the empty arcs that end open routes."""
    depots, nodes = len(instance.depots), len(instance.depots) + len(instance.customers)
    arcs, nearest = make_records(records.Arc, real, (nodes, nodes + 1)), make_records(records.Nearest, real, nodes)
    from_depots, traffic, maxima = np.empty((depots, nodes)), instance.traffic, np.zeros((2, nodes))
    threads = min(threads, 1 + nodes * nodes // ARCS_PER_THREAD)

    @np.errstate(over="ignore")
    def pack_rows(thread: int, _: object) -> None:
        for rows, block in distance_blocks(instance, thread, threads):
            given = instance.distances is not None
            arcs["length"][rows, :nodes] = np.where(np.isinf(block), ABSENT, abs(block)) if given else block
            arcs["road"][rows, :nodes] = 0 if traffic is None or traffic.arc_class is None else traffic.arc_class[rows]
            nearest["end"][rows] = block[:, :depots].argmin(axis=1)
            from_depots[rows] = block[: max(0, depots - rows.start)]
            usual = np.arange(nodes) != np.arange(rows.start, rows.stop)[:, None]
            usual &= True if unusual is None else ~unusual[rows]
            for most, values in zip(maxima, (block, longest_drives(instance, block, rows)), strict=True):
                most[rows] = values.max(axis=1, where=usual, initial=0.0)

    run_each(pack_rows, threads, threads)
    longest, longest_drive = maxima.max(axis=1).tolist()
    nearest["start"] = from_depots.argmin(axis=0)
    sizes = {"longest": longest, "longest_drive": longest_drive, "depot_count": depots, "nowhere": nodes}
    return {"arcs": arcs, "nearest": nearest} | sizes


def latest_worthwhile(depot: Depot, scale: Scale, traffic: Traffic | None) -> float:
    """Once every window is open, later departures only repeat earlier ones, and far-off clocks would lose digits."""
    if scale.is_usual(last_departure(depot)):
        return last_departure(depot)
    latest = max(depot.open, scale.last_open)
    if traffic and traffic.repeat:
        latest += scale.period
    elif traffic:
        latest = traffic.edges.max(where=scale.is_usual_edge(traffic.edges), initial=latest)
    return min(latest, last_departure(depot))


def pack_nodes(instance: Instance, scale: Scale, traffic: Traffic | None, origin: float, real: str) -> dict[str, Any]:
    depots = [
        (depot.open - origin, latest_worthwhile(depot, scale, traffic) - origin, capped(depot.max_arrivals))
        for depot in instance.depots
    ]
    nodes = [(-math.inf, depot.close - origin, 0.0, 0.0) for depot in instance.depots]
    nodes += [
        (opens - origin, closes - origin - c.service * instance.finish_in_window, c.service, first_kind(c.demand))
        for c, (opens, closes) in zip(instance.customers, map(hours_of, instance.customers), strict=True)
    ]
    nodes.append((-math.inf, math.inf, 0.0, 0.0))
    return {
        "nodes": np.array(nodes, dtype_of(records.Node, real)),
        "depots": np.array(depots, dtype_of(records.Depot, real)),
    }


def grades(instance: Instance, customers: NDArray[Any], reach: float) -> dict[str, float]:
    """The scales of `sieve.py`. They span most deadlines and demands, so that an outlier blunts neither."""
    deadlines = np.sort(customers["deadline"][abs(customers["deadline"]) <= 2 * reach]).tolist()
    if instance.lateness_cost is not None or not deadlines:
        deadlines = [0.0]
    demands = np.sort(customers["demand"]).tolist()
    spans = deadlines[int(len(deadlines) * GRADED)] - deadlines[0], demands[int(len(demands) * GRADED)]
    per_time, per_load = (USED_GRADES * GRADES / span if span > 1 / FLOAT32_MOST else 0.0 for span in spans)
    return {"first_due": deadlines[0], "grades_per_time": per_time, "grades_per_load": per_load}


def pack_fleet(instance: Instance, real: str) -> NDArray[Any]:
    """The `Vehicle` records, but for a planner's rules."""
    depots = {"any": records.ANY, "start": records.HOME, "open": len(instance.depots) + len(instance.customers)}
    fleet = instance.fleet
    fixed, per_distance, per_travel, per_duration = zip(*(cost_rates(instance, v) for v in fleet), strict=True)
    return make_records(
        records.Vehicle,
        real,
        len(fleet),
        capacity=[first_kind(v.capacity) for v in fleet],
        max_duration=[v.max_duration for v in fleet],
        pace=[1 / v.speed for v in fleet],
        fixed_cost=fixed,
        distance_cost=per_distance,
        travel_cost=per_travel,
        duration_cost=per_duration,
        number=range(len(fleet)),
        count=[capped(v.count) for v in fleet],
        start=[depots[v.start] if isinstance(v.start, str) else v.start for v in fleet],
        end=[depots[v.end] if isinstance(v.end, str) else v.end for v in fleet],
    )


def capped(limit: int | None) -> int:
    return NO_LIMIT if limit is None else min(limit, NO_LIMIT)


def tolerances(instance: Instance, scale: Scale, real: str) -> dict[str, float]:
    """The figures are those of `docs/model.md`."""
    time, load, tie = max(1e-6, 1e-12 * scale.horizon), 1e-6, max(1e-9, 1e-14 * scale.horizon)
    if real == "float32":
        demand = first_kind_total(instance)
        capacity = max((own for v in instance.fleet if (own := first_kind(v.capacity)) <= 2 * demand), default=0.0)
        time, load, tie = max(time, 1e-5 * scale.reach), max(load, 5e-7 * capacity), max(tie, 1e-6 * scale.reach)
    if time > max(1e-6, 0.01 * scale.longest_drive) and scale.longest_drive:
        logging.getLogger(__name__).warning(
            "the clock times reach %g, so that in %s a route counts as on time when it is up to %g late. "
            "Let the clock start nearer to the windows.",
            *(scale.horizon, real, time),
        )
    return {"time_tolerance": time, "load_tolerance": load, "tie": tie, "epsilon": 4 * float(np.finfo(real).eps)}
