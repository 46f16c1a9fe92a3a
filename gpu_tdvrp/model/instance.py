"""An instance: the nodes, the fleet, the traffic and the rules."""

import copy
import dataclasses
import functools
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_tdvrp.choices import DEPARTURES, OBJECTIVES, ROUNDINGS
from gpu_tdvrp.errors import InputError, at, printable, shown, unknown
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.mapping import build, build_each, plain_fields, without_header
from gpu_tdvrp.model.nodes import Customer, Depot, Node, Shipment, is_optional
from gpu_tdvrp.model.rules import (
    check_reloads,
    check_rules,
    check_shipments,
    count_loads,
    find_rules,
    has_trips,
    rules_of,
)
from gpu_tdvrp.model.traffic import TINY, Traffic, distances_under, driven_distances, traffic_from, traffic_object

FORMAT, VERSION = "gpu-tdvrp/instance", 3
LISTS: dict[str, type] = {"depots": Depot, "customers": Customer, "fleet": VehicleType, "shipments": Shipment}
MOST = {
    "depots": checks.MOST_DEPOTS,
    "customers": checks.MOST_CUSTOMERS,
    "fleet": checks.MOST_TYPES,
    "shipments": checks.MOST_CUSTOMERS,
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """A routing problem. Depots are numbered from 0, and customers follow. See `docs/model.md`.

    A `departure` that is left out becomes "best" where a later start can pay, and else "earliest".
    """

    name: str | None = None
    depots: Sequence[Depot]
    customers: Sequence[Customer]
    fleet: Sequence[VehicleType] = (VehicleType(),)
    distances: Any = None
    detour: float = 1.0
    rounding: str = "none"
    traffic: Traffic | None = None
    objective: str = "cost"
    departure: str | None = None
    waiting: bool = True
    finish_in_window: bool = False
    lateness_cost: float | None = None
    vehicles_first: bool = False
    clock: bool = False
    meta: Any = None
    loads: Sequence[str] = ()
    shipments: Sequence[Shipment] = ()

    def __post_init__(self) -> None:
        checks.fill_defaults(self)
        flags = ("waiting", "finish_in_window", "vehicles_first", "clock")
        checks.assign(
            self,
            name=checks.text("name", self.name),
            **{name: checks.records(name, getattr(self, name), kind, MOST[name]) for name, kind in LISTS.items()},
            distances=None if self.distances is None else checks.array("distances", self.distances, 2, 0, arcs=True),
            detour=checks.positive("detour", self.detour),
            rounding=checks.choice("rounding", self.rounding, ROUNDINGS),
            objective=checks.choice("objective", self.objective, OBJECTIVES),
            lateness_cost=None if self.lateness_cost is None else checks.number("lateness_cost", self.lateness_cost),
            meta=copy.deepcopy(checks.shallow("meta", self.meta)),
            loads=checked_loads(self.loads),
            _departure_given=self.departure is not None,
            **{flag: checks.flag(flag, getattr(self, flag)) for flag in flags},
        )
        stated = {"distances": self.distances, "objective": self.objective}
        take_driven_distances(self)
        checks.assign(self, _without_traffic={k: v for k, v in stated.items() if v is not getattr(self, k)})
        departure = default_departure(self) if self.departure is None else self.departure
        checks.assign(self, departure=checks.choice("departure", departure, DEPARTURES))
        check_fleet(self)
        check_geometry(self)
        checks.assign(self, _rules=find_rules(self), _kinds=count_loads(self))
        check_rules(self)
        check_shipments(self, functools.partial(label, self))
        check_reloads(self)

    def replace(self, **fields: Any) -> "Instance":
        """A copy with other values for some fields. What it took from its traffic goes with that."""
        given = given_fields(self)
        for key in fields.keys() - given.keys():
            raise unknown("field", key, given)
        if has_own_distances(self, fields):
            given |= vars(self).get("_without_traffic", {})
        return type(self)(**given | fields)

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Instance":
        """An instance from the object of a native JSON file."""
        fields = without_header(data, FORMAT, VERSION)
        for name, kind in LISTS.items():
            if fields.get(name) is not None:
                fields[name] = build_each(name, kind, checks.records(name, fields[name], object, MOST[name]))
        if fields.get("traffic") is not None:
            with at("traffic"):
                fields["traffic"] = traffic_from(fields["traffic"])
        return build(Instance, fields)

    def to_dict(self) -> dict[str, Any]:
        """The object of a native JSON file. Fields at their default are left out."""
        data = {
            "format": FORMAT,
            "version": version_of(self),
            **plain_fields(
                self, given_fields(self) | {"meta": None, "traffic": self.traffic and traffic_object(self.traffic)}
            ),
        }
        return data if self.meta is None else data | {"meta": copy.deepcopy(self.meta)}

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __hash__(self) -> int:
        return hash((self.name, len(self.depots), len(self.customers)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore(self, state)

    def __repr__(self) -> str:
        sizes = f"depots={len(self.depots)}, customers={len(self.customers)}, fleet={len(self.fleet)}"
        return f"<Instance {self.name!r}: {sizes}, objective={self.objective!r}, departure={self.departure!r}>"


def version_of(instance: Instance) -> int:
    """The oldest version of the file formats that holds it."""
    is_new = "max_travel_time" in rules_of(instance) or has_trips(instance) or any(d.loading for d in instance.depots)
    is_new = is_new or any(customer.preferred_vehicle for customer in instance.customers)
    if is_new or any(vehicle.ids or vehicle.meta or vehicle.max_reloads is not None for vehicle in instance.fleet):
        return 3
    customers, fleet, has_curves = instance.customers, instance.fleet, instance.traffic and instance.traffic.functions
    amounts = [*(amount for c in customers for amount in (c.demand, c.pickup)), *(v.capacity for v in fleet)]
    has_lists = any(isinstance(amount, tuple) for amount in amounts) or any(c.windows for c in customers)
    has_labels = instance.loads or any(v.skills for v in fleet) or any(node.meta for node in all_nodes(instance))
    return 2 if rules_of(instance) or has_ids(instance) or has_curves or has_lists or has_labels else 1


def checked_loads(value: Any) -> tuple[str, ...]:
    names = checks.records("loads", value, str, checks.MOST_LOADS)
    if len(set(names)) < len(names) or "" in names:
        raise InputError(f"loads is {shown(value)}; expected a different name for each kind of load.")
    return names


def has_ids(instance: Instance) -> bool:
    return any(node.id is not None for node in all_nodes(instance))


def has_vehicle_ids(instance: Instance) -> bool:
    return any(vehicle.ids for vehicle in instance.fleet)


def take_driven_distances(instance: Instance) -> None:
    """Speeds that were made of durations give those durations only with the distances that they were made for."""
    driven, given = driven_distances(instance.traffic), instance.distances
    if isinstance(traffic := instance.traffic, Traffic) and traffic.functions:
        check_classes(instance, traffic)
        lengths = driven if given is None else given
        if lengths is None and instance.objective == "cost":
            checks.assign(instance, objective="travel-time")
        if not np.array_equal(lengths := distances_under(traffic, lengths), given):
            checks.assign(instance, distances=checks.array("distances", lengths, 2, 0, arcs=True))
        return
    if driven is None:
        return
    if given is not None and (given.shape != driven.shape or not np.allclose(given, driven, rtol=0, atol=TINY)):
        raise InputError("distances differ from those that Traffic.from_durations was given. Give the same, or none.")
    if given is None and vars(instance.traffic)["_stands_in"] and instance.objective == "cost":
        checks.assign(instance, objective="travel-time")
    if given is None or not np.array_equal(given, driven):
        checks.assign(instance, distances=checks.array("distances", driven, 2, 0, arcs=True))


def has_own_distances(instance: Instance, fields: dict[str, Any]) -> bool:
    """Whether a copy with these fields can do without the distances that the instance took from its traffic."""
    traffic = fields.get("traffic", instance.traffic)
    if driven_distances(traffic) is not None or (isinstance(traffic, Traffic) and traffic.functions):
        return True
    stated = fields.get("distances", vars(instance).get("_without_traffic", {}).get("distances"))
    return stated is not None or all(node.x is not None or node.lat is not None for node in all_nodes(instance))


def given_fields(instance: Instance) -> dict[str, Any]:
    """The keywords that build this instance again."""
    given = {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}
    return given if vars(instance)["_departure_given"] else given | {"departure": None}


def with_priority(instance: Instance, priority: float) -> Instance:
    """For each customer that is not yet optional."""
    customers = [c if is_optional(c) else dataclasses.replace(c, priority=priority) for c in instance.customers]
    return instance.replace(customers=customers)


def all_nodes(instance: Instance) -> tuple[Node, ...]:
    return (*instance.depots, *instance.customers)


def node_at(instance: Instance, number: int) -> Node:
    depots = len(instance.depots)
    return instance.depots[number] if number < depots else instance.customers[number - depots]


def label(instance: Instance, number: int) -> str:
    """A node as messages name it: "customer 7 (Harbour Bakery)", with the planner's id for the number if it has one."""
    node, is_depot = node_at(instance, number), number < len(instance.depots)
    key, name = str(number), node.name
    if is_depot:
        name = name or (None if node.id is None else f"id {node.id}")
    elif node.id is not None:
        key = "id " * (str(node.id).isdigit() and str(node.id) != key) + str(node.id)
    return printable(f"{'depot' if is_depot else 'customer'} {key}" + f" ({name})" * (bool(name) and name != key))


def type_label(instance: Instance, kind: int) -> str:
    name = instance.fleet[kind].name
    return f"type {kind} ({printable(name)})" if name else f"type {kind}"


def cost_rates(instance: Instance, vehicle: VehicleType) -> tuple[float, float, float, float]:
    """What the objective charges per route, per distance, per time driving and per time on the road."""
    if instance.objective == "cost":
        return vehicle.fixed_cost, vehicle.distance_cost, vehicle.travel_cost, vehicle.duration_cost
    counts = instance.objective.__eq__
    return 0.0, float(counts("distance")), float(counts("travel-time")), float(counts("duration"))


def delay_can_fit(instance: Instance) -> bool:
    """Whether leaving later can make a route feasible."""
    return not instance.waiting or any(vehicle.max_duration < math.inf for vehicle in instance.fleet)


def departure_can_break(instance: Instance) -> bool:
    """Whether a route can be feasible at one departure and not at another, though it is late at neither."""
    return delay_can_fit(instance) or (instance.traffic is not None and "max_travel_time" in rules_of(instance))


def default_departure(instance: Instance) -> str:
    time_costs = any(any(cost_rates(instance, vehicle)[2:]) for vehicle in instance.fleet)
    return "best" if time_costs or delay_can_fit(instance) else "earliest"


def check_fleet(instance: Instance) -> None:
    for name in ("depots", "customers", "fleet"):
        if not getattr(instance, name):
            raise InputError(f"{name} is empty; an instance needs at least one depot, one customer and one vehicle.")
    if all(vehicle.count == 0 for vehicle in instance.fleet):
        raise InputError("fleet: every count is 0; an instance needs at least one vehicle.")
    owners: dict[str, int] = {}
    for index, vehicle in enumerate(instance.fleet):
        for name in vehicle.ids:
            if owners.setdefault(name, index) != index:
                raise InputError(f"fleet[{index}]: the id {shown(name)} is that of a vehicle of fleet[{owners[name]}].")
        for key in ("start", "end"):
            if isinstance(depot := getattr(vehicle, key), int) and depot >= len(instance.depots):
                raise InputError(
                    f"fleet[{index}]: {key} is {depot}, but the depots are numbered 0 to {len(instance.depots) - 1}."
                )


def check_classes(instance: Instance, traffic: Traffic) -> None:
    if traffic.arc_class is None:
        return
    nodes, known = len(all_nodes(instance)), len(traffic.arc_class)
    if traffic.functions and known != nodes:
        fault = (
            f"the arc from 0 to {known} has no function"
            if known < nodes
            else f"the arc from 0 to {nodes} has a function"
        )
        raise InputError(f"traffic: {fault}, and the instance's nodes are numbered 0 to {nodes - 1}.")
    checks.square("traffic: arc_class", traffic.arc_class, nodes)


def check_geometry(instance: Instance) -> None:
    nodes = all_nodes(instance)
    if instance.traffic is not None:
        if not isinstance(instance.traffic, Traffic):
            raise InputError(f"traffic is {shown(instance.traffic)}; expected a Traffic.")
        check_classes(instance, instance.traffic)
    if instance.distances is not None:
        checks.square("distances", instance.distances, len(nodes))
        if instance.rounding != "none" or instance.detour != 1:
            logging.getLogger(__name__).warning("rounding and detour are not applied to a given distance matrix.")

    pairs = ["x and y" if node.x is not None else "lat and lon" if node.lat is not None else "" for node in nodes]
    if "" in pairs and instance.distances is None:
        raise InputError(
            f"{label(instance, pairs.index(''))} has no position; give x and y, or lat and lon, or give distances."
        )
    if "x and y" in pairs and "lat and lon" in pairs:
        raise InputError(
            f"{label(instance, pairs.index('x and y'))} has x and y, but {label(instance, pairs.index('lat and lon'))} "
            "has lat and lon; use the same pair for all nodes."
        )


def check_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"instance is {shown(value)}; expected an Instance, such as `read_instance` gives.")
