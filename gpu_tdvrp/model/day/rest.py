"""The rest of a day as an instance of its own, and plans to it and back.

Each vehicle that is under way starts from a depot of its own at the time that it really left. Its first stop, the
*anchor*, lasts until its fixed stops are done, and lies where they end. So its duration, load and limits go on
as they would. With no past, all that is left is the bonds of `locked` and `change_cost`.
"""

import dataclasses
import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.model.day import vehicles
from gpu_tdvrp.model.day.bonds import ANCHOR, Behind, Bond, BoundInstance
from gpu_tdvrp.model.day.orders import Orders
from gpu_tdvrp.model.day.past import TOLERANCE, broken_in, standings
from gpu_tdvrp.model.day.roads import Roads
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import given_fields, label
from gpu_tdvrp.model.nodes import Customer, Depot, last_departure
from gpu_tdvrp.model.plan import Past, Plan, Route
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, pinned_route
from gpu_tdvrp.model.trips.routes import without_empty_trips


class Rest:
    """What a scheduled plan leaves open. Its `instance` has other numbers for nodes and types than the user's."""

    def __init__(self, schedule: Schedule, locked: Collection[int] = (), change_cost: float = 0.0) -> None:
        self.schedule, self.day, self.change_cost = schedule, schedule.instance, change_cost
        self.now, self.standings = schedule.past.now if schedule.past else -math.inf, standings(schedule)
        self.orders = orders = Orders(schedule, self.standings, locked)
        routes = range(len(schedule.routes)) if schedule.past or change_cost else set(orders.tied.values())
        names = {self.preference(k) for k in orders.open if change_cost and k not in orders.planned}
        self.units = vehicles.units_of(schedule, self.standings, routes, names - {""})
        self.type_of = {unit.route: k for k, unit in enumerate(self.units) if unit.route is not None}
        for customer in (k for k, route in orders.tied.items() if route not in self.type_of):
            raise InputError(f"{label(self.day, customer)} is locked, but no vehicle is left for its route.")

        self.under_way = [k for k in self.type_of if self.standings[k].is_under_way]
        first, count = len(self.day.depots), len(self.under_way)
        self.depot_of = {route: first + k for k, route in enumerate(self.under_way)}
        self.anchor_of = {route: first + count + k for k, route in enumerate(self.under_way)}
        self.numbers = {node: node for node in range(first)} | {
            k: n for n, k in enumerate(orders.open, first + 2 * count)
        }
        ends = [route.start if route.end is None else route.end for route in self.routes_under_way]
        anchors = [schedule.routes[k].customers[self.standings[k].fixed - 1] for k in self.under_way]
        self.nodes = [*range(first), *ends, *anchors, *orders.open]
        """For each of its nodes, the user's."""
        self.breaks = [self.breaks_of(unit) for unit in self.units]

    @property
    def routes_under_way(self) -> list[RouteSchedule]:
        return [self.schedule.routes[k] for k in self.under_way]

    @functools.cached_property
    def roads(self) -> Roads:
        return Roads(self.day, self.nodes, [(self.depot_of[k], self.anchor_of[k]) for k in self.under_way])

    @functools.cached_property
    def instance(self) -> BoundInstance | None:
        """It is `None` if no stop or no vehicle is left."""
        day, orders, behind = self.day, self.orders, [self.behind(unit) for unit in self.units]
        fleet = list(map(self.vehicle, range(len(self.units)), behind))
        if not (orders.open or self.under_way) or all(vehicle.count == 0 for vehicle in fleet):
            return None
        bonds = [Bond(node) for node in self.nodes[: len(day.depots) + len(self.under_way)]]
        customers: list[Customer] = []
        for route in self.under_way:
            kind, (fixed, _, heading) = self.type_of[route], self.standings[route]
            customers.append(orders.anchor(self.schedule.routes[route], fixed, skill_of(kind)))
            node, heading = self.nodes[self.anchor_of[route]], -1 if heading is None else heading
            bonds.append(Bond(node, ANCHOR, (kind, kind + 1), tied=True, heading=heading))
        for customer in orders.open:
            bonds.append(bond := self.bond(customer))
            customers.append(
                orders.customer(customer, skill_of(bond.types[0]) if bond.tied else None, bond.change_cost)
            )
        shipments = [
            replace(own, pickup=self.numbers[own.pickup], delivery=self.numbers[own.delivery])
            for own in day.shipments
            if orders.is_open(own.pickup) and orders.is_open(own.delivery)
        ]
        fields: dict[str, Any] = {"depots": self.depots(), "customers": customers, "fleet": fleet}
        fields |= {"shipments": shipments, "departure": day.departure, "bonds": tuple(bonds), "behind": tuple(behind)}
        closed = [depot for route, depot in self.depot_of.items() if fleet[self.type_of[route]].end != depot]
        roads = self.roads.fields(closed) if self.schedule.past else {}
        with at("the rest of the day, in which each vehicle with stops of its own is a type"):
            return BoundInstance(**given_fields(day) | fields | roads)

    def preference(self, customer: int) -> str:
        return self.day.customers[customer - len(self.day.depots)].preferred_vehicle or ""

    def bond(self, customer: int) -> Bond:
        orders, kinds = self.orders, list[int]()
        bond = Bond(customer, orders.role(customer), tied=customer in orders.tied, rank=orders.ranks.get(customer, 0))
        if (route := orders.tied.get(customer, orders.planned.get(customer))) in self.type_of:
            kinds = [self.type_of[route]]
        elif self.change_cost and (name := self.preference(customer)):
            kinds = [k for k, unit in enumerate(self.units) if name in unit.ids]
            named = next((k for k, vehicle in enumerate(self.day.fleet) if vehicle.name == name), None)
            kinds = kinds or [k for k, unit in enumerate(self.units) if unit.kind == named]
        return bond._replace(types=(kinds[0], kinds[-1] + 1), change_cost=self.change_cost) if kinds else bond

    def breaks_of(self, unit: vehicles.Unit) -> vehicles.Breaks:
        route, free = None if unit.route is None else self.schedule.routes[unit.route], math.inf
        if route and unit.route is not None and (fixed := self.standings[unit.route].fixed):
            free = route.stops[fixed - 1].leave
        return vehicles.breaks_from(self.day, self.day.fleet[unit.kind], route, self.now, free)

    def behind(self, unit: vehicles.Unit) -> Behind:
        if unit.route is None or unit.route not in self.under_way:
            return Behind(unit.kind)
        return vehicles.behind_anchor(self.day, self.schedule.routes[unit.route], self.standings[unit.route].fixed)

    def vehicle(self, kind: int, behind: Behind) -> VehicleType:
        """One with bonds has a skill of its own, so that nothing takes it for another."""
        unit, vehicle = self.units[kind], self.day.fleet[self.units[kind].kind]
        if self.change_cost or behind.under_way or unit.route in self.orders.tied.values():
            vehicle = replace(vehicle, skills=[*vehicle.skills, skill_of(kind)])
        if unit.route is None or not behind.under_way:
            return vehicles.at_depot(vehicle, unit, self.now, self.breaks[kind])
        reloads = self.standings[unit.route].fixed - behind.stops - 1
        return vehicles.under_way(vehicle, unit, self.depot_of[unit.route], behind, reloads, self.breaks[kind])

    def depots(self) -> list[Depot]:
        """No reload begins before now. A depot opens just before that, since it may be too late to leave it."""
        routes, depots, own_depots = self.schedule.routes, [], []
        arrivals = Counter(route.end for route, own in zip(routes, self.standings, strict=True) if own.is_over)
        for route in self.routes_under_way:
            has_end = self.day.fleet[route.vehicle_type].end not in ("any", "open")
            close = self.day.depots[route.end].close if has_end and route.end is not None else math.inf
            hours = {"open": route.departure, "latest_departure": route.departure, "close": max(close, route.departure)}
            own_depots.append(Depot(**hours, max_arrivals=int(has_end)))  # type: ignore[arg-type]
            arrivals[route.end] += has_end
        for number, depot in enumerate(self.day.depots):
            if self.schedule.past and self.day.waiting:
                opens = min(max(depot.open, self.now - TOLERANCE / 10 - 4 * math.ulp(self.now)), depot.close)
                depot = replace(depot, open=opens, latest_departure=max(last_departure(depot), opens))
            room = None if depot.max_arrivals is None else max(depot.max_arrivals - arrivals[number], 0)
            depots.append(replace(depot, max_arrivals=room))
        return depots + own_depots

    def scenarios(self, whole: Scenarios) -> Scenarios:
        return self.roads.scenarios(whole) if self.schedule.past else whole

    def start(self) -> Plan:
        """What is open of the plan, with its pins. A stop that is where its bonds do not allow is missing."""
        assert self.instance is not None
        routes, seen, orders = [], set[int](), self.orders
        pools = {unit.kind: k for k, unit in enumerate(self.units)}
        for index, (route, standing) in enumerate(zip(self.schedule.routes, self.standings, strict=True)):
            kind, stops = self.type_of.get(index, pools[route.vehicle_type]), list[int]()
            for stop in () if standing.is_over else route.customers[standing.fixed :]:
                is_later = any(own < orders.depots for own in stops)
                is_astray = orders.tied.get(stop, index) != index or (is_later and stop in orders.on_board)
                if stop < orders.depots or (stop in self.numbers and stop not in seen and not is_astray):
                    stops.append(self.numbers[stop])
                    seen.add(stop)
            own = replace(pinned_route(route), vehicle_type=kind, breaks=self.breaks[kind].planned)
            if standing.is_under_way:
                stops, depot = [self.anchor_of[index], *stops], self.depot_of[index]
                own = replace(own, start=depot, end=depot if self.instance.fleet[kind].end == depot else own.end)
            elif index not in self.type_of:
                own = replace(own, vehicle=own.vehicle if own.vehicle in self.units[kind].ids else None, breaks=None)
            else:
                own = replace(own, departure=max(route.departure, self.now))
            is_on_duty = standing.is_under_way or self.instance.fleet[kind].close >= self.now
            if (stops := without_empty_trips(self.instance, stops)) and is_on_duty:
                routes.append(replace(own, customers=stops))
        return Plan(routes)

    def whole(self, plan: Plan) -> Plan:
        """The user's plan for the whole day, from a pinned plan of the rest. Vehicles stay in their order."""
        routes: list[tuple[float, Route]] = []
        for k, (old, standing) in enumerate(zip(self.schedule.routes, self.standings, strict=True)):
            if standing.is_over and standing.fixed:
                routes.append((k, replace(pinned_route(old), customers=old.customers[: standing.fixed])))
        used = set[int | None]()
        for route in plan.routes:
            unit, stops = self.units[route.vehicle_type], [self.nodes[stop] for stop in route.customers]
            index, count = unit.route, len(self.day.fleet[unit.kind].breaks)
            start, end = (None if own is None else self.nodes[own] for own in (route.start, route.end))
            if index is not None and index in self.under_way and index not in used:
                old, fixed = self.schedule.routes[index], self.standings[index].fixed
                start, stops = old.start, [*old.customers[:fixed], *stops[1:]]
            breaks = self.breaks[route.vehicle_type].joined(count, route.breaks or ())
            joined = Route(stops, unit.kind, start, end, route.departure, breaks, route.vehicle)
            routes.append((math.inf if index is None else index, joined))
            used.add(index)
        routes.sort(key=lambda pair: pair[0])
        return Plan([route for _, route in routes], self.schedule.past and self.past(self.schedule.past, routes))

    def past(self, old: Past, routes: list[tuple[float, Route]]) -> Past:
        """That of the whole plan, whose routes come with their former indices."""
        places, broken = {index: k for k, (index, _) in enumerate(routes)}, broken_in(self.day, self.schedule.plan)
        names, idle = [name or f"type {kind}" for kind, name in broken.spares], dict(old.idle)
        for index in sorted(broken.routes):
            route, stops = self.schedule.routes[index], self.schedule.routes[index].stops[: self.standings[index].fixed]
            names.append(route.vehicle or (f"route {places[index]}" if stops else f"type {route.vehicle_type}"))
            # It has lost the stops whose goods its last reload may have waited for.
            idle |= {a.customer: b.start for a, b in itertools.pairwise(stops) if b.customer < self.orders.depots}
        for index in self.under_way:
            fixed, stops_now = self.standings[index].fixed, routes[places[index]][1].customers
            if self.standings[index].heading is not None and len(stops_now) > fixed and self.day.waiting:
                idle[stops_now[fixed - 1]] = self.now
        return dataclasses.replace(old, broken=names, idle=idle)


def skill_of(kind: int) -> str:
    return f"being vehicle {kind} of the rest of the day"
