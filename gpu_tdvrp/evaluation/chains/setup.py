"""What every chain knows of the instance before it starts."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.searches.records import NeighbourSearch
from cpu_fallback.solutions.records import NEAR_DEPOTS, ORDERS, ChainSettings, ChainSetup, FittedRates, LoneService
from cpu_fallback.tables.records import ANCHOR, ANY
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.evaluation.estimates import estimated_arcs, estimated_fleet, estimated_nodes, mean_pace, without_outliers
from gpu_tdvrp.model.instance import Instance, departure_can_break
from gpu_tdvrp.model.penalties import costliest
from gpu_tdvrp.model.rules import has_time_rules, rules_of

RUIN_REACH = 128
"""Among so many neighbours a ruin looks for further routes."""
MOST_VIOLATING, FEW_CUSTOMERS = 0.5, 5
"""The share of iterations that allow violations falls with the square of the size, from about so many customers."""
REMOVED, LONGEST_STRING, BLINK_RATE, NEAR = 10, 10, 0.01, 20
"""The defaults of `RuinRecreate`."""
REMOVED_SHARE, FEW_REMOVED = 0.2, 4
"""An extended ruin takes at most this share of the customers, or so many. A larger one leaves too little to keep."""
UNRANKED = 5
"""One in so many orders of insertion does not put required customers, and then higher priorities, first."""
ALL_WAYS_UP_TO = 2000
"""Nodes. A shipment, or a new trip, is seldom best beside a near neighbour, so up to so many it tries every place."""
TRIP_TRADES, TRIP_CUTS = 0.6, 0.5
"""The rates of trades and cuts where there are reloads. Whole trips change vehicles at no cost, and so make room."""
FEW_DEPOTS = 6
"""Up to so many, a route tries every pair of depots."""
MARGIN = 0.6
"""By how many mean arcs an estimate of times may be wrong before a solution is given up on it."""
LEAST_WEIGHT = 0.01
"""The lowest price of a mean demand of excess load, in mean arcs."""
DEVIATIONS = 2
"""A place's estimate of a user's measures is doubted by so many times an arc's usual error."""
MOST_DOUBT = 0.25
"""Where the estimate of a user's measures may be wrong by this share of an arc's cost, all iterations check places."""
ARCS_FROM_DEPOT = 3
"""A customer lies about so many of a plan's arcs from its depot."""


def chain_settings(
    instance: Instance,
    removed: float = REMOVED,
    longest_string: int = LONGEST_STRING,
    blink_rate: float = BLINK_RATE,
    extended: bool = True,
) -> ChainSettings:
    most = max(REMOVED_SHARE * len(instance.customers), FEW_REMOVED) if extended else removed
    has_reloads = "reloads" in rules_of(instance)
    return ChainSettings(
        removed=min(removed, most),
        longest_string=longest_string,
        blink_rate=blink_rate,
        split_depth=0.1 if extended else 0.01,
        trade_rate=(TRIP_TRADES if has_reloads else 0.1) * extended,
        cut_rate=(TRIP_CUTS if has_reloads else 0.02) * extended,
        open_rate=0.02 * extended,
        leap_rate=0.1 * extended,
    )


class Setup(NamedTuple):
    """What chains know of the instance, on the host."""

    settings: ChainSettings
    record: ChainSetup
    neighbours: NDArray[np.int32]
    """A row for each node, with the nearest customer first."""
    estimated_arcs: NDArray[Any]
    arcs_without_outliers: NDArray[Any]
    exact: bool
    """Whether places are priced exactly until there is a feasible plan."""
    departure_counts: bool

    @staticmethod
    def of(instance: Instance, backend: Backend, settings: ChainSettings, near: int) -> "Setup":
        tables, arcs = backend.tables, estimated_arcs(backend.tables)
        return Setup(
            settings,
            chain_setup(instance, tables, near),
            find_neighbours(backend if tables.unusual_arcs is None else backend.with_fields(arcs=arcs), near),
            arcs,
            without_outliers(tables),
            needs_exact_prices(instance),
            departure_counts(instance, tables),
        )

    @property
    def alone(self) -> Any:
        return self.record.alone


def find_neighbours(backend: Backend, near: int) -> NDArray[np.int32]:
    tables, depots, nowhere = backend.tables, backend.fields["depot_count"], backend.fields["nowhere"]
    count, pace = min(max(near, RUIN_REACH), nowhere - depots - 1), mean_pace(tables)
    nodes, neighbours = backend.upload(estimated_nodes(tables)), backend.zeros("int32", nowhere * count)

    def work(first: int, last: int) -> None:
        job = NeighbourSearch(
            nodes=nodes,
            neighbours=neighbours,
            remoteness=backend.empty("real", count * (last - first if backend.name == "cuda" else 1)),
            pace=pace,
            count=count,
            first=depots + first,
            rows=last - first,
        )
        backend.launch("find_neighbours", job)

    backend.spread("neighbours", (nowhere - depots) * bool(count), 1, work)
    return backend.download(neighbours).reshape(nowhere, count)


def chain_setup(instance: Instance, tables: HostTables, near: int) -> ChainSetup:
    fields, fleet, estimate = tables.fields, estimated_fleet(tables), tables.estimate
    limited, soft = bool(np.isfinite(fleet["max_duration"]).any()), instance.lateness_cost is not None
    time_costs = bool(fleet["travel_cost"].any() or fleet["duration_cost"].any())
    round_trip = costliest(instance, 1, 2 * tables.scale.longest_arc, *[2 * tables.scale.longest_drive] * 2)
    round_trip = round_trip + tables.scale.measured_trip or 1.0
    return ChainSetup(
        near=0 if tables.has_trips and fields["nowhere"] <= ALL_WAYS_UP_TO else near,
        orders=insertion_orders(tables),
        alone=make_records(LoneService, "float64", fields["nowhere"]),
        near_depots=near_depots(tables),
        fitted=fitted_rates(tables),
        doubt=DEVIATIONS * estimate.error if estimate else 0.0,
        check_rate=check_rate(tables),
        has_optional=tables.has_optional,
        timed=time_costs or limited or soft or not instance.waiting,
        several_types=len(fleet) > 1 or (len(instance.depots) > 1 and ANY in (*fleet["start"], *fleet["end"])),
        free_depots=len(instance.depots) > 1
        and any("any" in (v.start, v.end) and v.end != "start" for v in instance.fleet),
        breach_time=2 * tables.scale.longest_drive or 1.0,
        violation_rate=min(MOST_VIOLATING, (FEW_CUSTOMERS / len(instance.customers)) ** 2),
        fair_charge=round_trip,
        time_scale=round_trip / (2 * tables.scale.longest_drive or 1.0),
    )


def fitted_rates(tables: HostTables) -> NDArray[Any] | None:
    if not tables.estimate:
        return None
    rates = {name: tables.estimate.rates[name] for name in ("per_stop", "per_haul")}
    return make_records(FittedRates, "float64", tables.fields["type_count"], **rates)


def near_depots(tables: HostTables) -> NDArray[np.int32] | None:
    """For each node, the nearest depots to come from, and then to go to. `None` if all can be tried."""
    depots, lengths = tables.fields["depot_count"], tables.fields["arcs"]["length"]
    if depots <= FEW_DEPOTS:
        return None
    both = np.stack([lengths[:depots, :-1].T, lengths[:, :depots]], axis=1)
    return np.where(np.signbit(both), np.inf, both).argsort(kind="stable")[..., :NEAR_DEPOTS].astype(np.int32)


def needs_exact_prices(instance: Instance) -> bool:
    """Whether estimates may break a rule unawares, which will not do until there is a feasible plan to fall back on."""
    varies = instance.traffic is not None or has_time_rules(instance)
    limited = varies and any(vehicle.max_duration < math.inf for vehicle in instance.fleet)
    limited |= "max_travel_time" in rules_of(instance)
    return limited or instance.lateness_cost is not None or not instance.waiting


def check_rate(tables: HostTables) -> float:
    """The worse a user's measures follow their fitted rates, the more iterations price places exactly.

    All do under a limit, of which estimates know nothing.
    """
    if not (estimate := tables.estimate) or tables.fields["has_limits"]:
        return float(bool(estimate))
    arc = estimate.arc + cost_per_distance(tables, fitted=False) * float(remoteness(tables).mean()) / ARCS_FROM_DEPOT
    return min(DEVIATIONS * estimate.error / (MOST_DOUBT * arc), 1.0) if arc else 0.0


def departure_counts(instance: Instance, tables: HostTables) -> bool:
    """Whether a later departure can change what a route costs or breaks."""
    fleet, speeds_change = tables.fields["fleet"], tables.fields["intervals"] > 1
    time_costs = fleet["duration_cost"].any() or (speeds_change and fleet["travel_cost"].any())
    return bool(time_costs or departure_can_break(instance) or instance.lateness_cost is not None or tables.measures)


def remoteness(tables: HostTables) -> NDArray[np.float64]:
    """Each node's distance from its nearest depot."""
    fields = tables.fields
    lengths = fields["arcs"]["length"][fields["nearest"]["start"], np.arange(fields["nowhere"])]
    return np.where(np.signbit(lengths), tables.scale.longest_arc, lengths.clip(max=tables.scale.longest_arc))


def insertion_orders(tables: HostTables) -> NDArray[np.float64]:
    """Keys by which customers are sorted before they go back in, each as often as it should be drawn."""
    nodes, far = estimated_nodes(tables)[:-1], remoteness(tables)
    if tables.fields.get("has_shipments"):  # a pickup stands for its shipment
        nodes["demand"] += tables.fields["needs"]["pickup"][:-1]
        far = far + far[tables.partners]
    orders = [np.zeros(len(nodes))] * 4 + [-nodes["demand"]] * 3 + [-far] * 2 + [far]
    orders += [nodes["deadline"] - nodes["open"], nodes["open"], -nodes["deadline"]] * 2
    assert len(orders) == ORDERS
    if tables.has_rules and (needs := tables.fields["needs"][:-1])["optional"].any():
        sizes = abs(nodes["demand"]) + (abs(nodes["demand"]).mean() or 1.0)
        orders[1], orders[2] = -needs["prize"], -needs["prize"] / sizes
        orders[UNRANKED] = -urgency(tables) / sizes if needs["priority"].any() else orders[UNRANKED]
        levels = len(nodes) * ranks_of(-urgency(tables))
        orders = [levels * (k % UNRANKED > 0) + ranks_of(keys) for k, keys in enumerate(orders)]
    if "bonds" in tables.fields:  # all other places in a route depend on its anchor
        return np.where(tables.fields["bonds"]["role"][:-1] == ANCHOR, -np.inf, orders)
    return np.array(orders)


def ranks_of(keys: NDArray[np.float64]) -> NDArray[np.float64]:
    """Equal keys have the same."""
    return np.sort(keys).searchsorted(keys).astype(float)


def urgency(tables: HostTables) -> NDArray[np.float64]:
    """Each node's priority, or more than any if it is required."""
    if not tables.has_rules:
        return np.zeros(tables.fields["nowhere"])
    needs = tables.fields["needs"][:-1]
    return np.asarray(np.where(needs["optional"], needs["priority"], 2 * needs["priority"].max() + 1))


def cost_per_distance(tables: HostTables, *, fitted: bool = True) -> float:
    """With the `fitted` rates of a user's measures."""
    fleet = estimated_fleet(tables) if fitted else tables.fields["fleet"]
    rates = fleet["distance_cost"] + (fleet["travel_cost"] + fleet["duration_cost"]) * mean_pace(tables)
    if fitted and tables.estimate:
        rates += tables.estimate.rates["per_haul"] * tables.estimate.load
    return float(rates.mean())


def arc_cost(tables: HostTables, length: float) -> float:
    """What an arc of this length costs, with the part of a user's measures that no rate explains."""
    return length * cost_per_distance(tables) + (tables.estimate.error if tables.estimate else 0.0)
