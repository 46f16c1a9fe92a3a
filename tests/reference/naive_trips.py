"""Shipments, reloads and release times, slowly and plainly. It shares no code with the product."""

import itertools

from tests.reference.naive import INF
from tests.reference.naive_rules import LEFT_OUT, Rules


class Trips(Rules):
    def __init__(self, data, penalties):
        super().__init__(data, penalties)
        self.shipments = {own["pickup"]: own["delivery"] for own in data.get("shipments", ())}
        self.partners = self.shipments | {delivery: pickup for pickup, delivery in self.shipments.items()}
        self.shipped = {own["pickup"]: self.by_kind(own.get("amount", 0)) for own in data.get("shipments", ())}
        totals = [
            sum(n["demand"][k] + n["pickup"][k] for n in self.nodes) + sum(own[k] for own in self.shipped.values())
            or len(data["customers"])
            for k in range(self.kinds)
        ]
        self.scales = [totals[0] / total for total in totals]
        self.latest_time = max(self.latest_time, *(node.get("release", -INF) for node in self.nodes))

    def trips(self, stops):
        trips = [[]]
        for stop in stops:
            trips = [*trips, []] if stop in self.depots else [*trips[:-1], [*trips[-1], stop]]
        return trips

    def release(self, customers):
        return max((self.nodes[c].get("release", -INF) for c in customers), default=-INF)

    def earliest(self, customers, kind, start, end):
        ready = min(self.release(self.trips(customers)[0]), self.nodes[start]["latest_departure"])
        return max(super().earliest(customers, kind, start, end), ready)

    def node_at(self, customers, position):
        node = self.nodes[customers[position]]
        if customers[position] not in self.depots:
            return node
        ready = max(node["open"], self.release(self.trips(customers[position + 1 :])[0]))
        return node | {"windows": [(ready, INF)], "service": node.get("loading", 0)}

    def trip_loads(self, trip):
        loads, on_board = super().loads(trip), [0] * self.kinds
        for position, stop in enumerate(trip, 1):
            if stop in self.partners:
                sign, amount = (
                    (1, self.shipped[stop]) if stop in self.shipped else (-1, self.shipped[self.partners[stop]])
                )
                on_board = [load + sign * own for load, own in zip(on_board, amount, strict=True)]
            loads[position] = [load + own for load, own in zip(loads[position], on_board, strict=True)]
        return loads

    def loads(self, customers):
        return [load for trip in self.trips(customers) for load in self.trip_loads(trip)]

    def excess_load(self, customers, kind):
        capacities = self.by_kind(self.fleet[kind]["capacity"])
        return sum(
            max(0, max(load[k] for load in self.trip_loads(trip)) - capacities[k]) * self.scales[k]
            for trip in self.trips(customers)
            for k in range(self.kinds)
        )

    def breaches_apart(self, route, departure):
        (customers, kind, start, _), count = route, super().breaches_apart(route, departure)
        vehicle, trips = self.fleet[kind], self.trips(customers)
        for earlier, depot in enumerate(stop for stop in customers if stop in self.depots):
            count += depot not in vehicle.get("reload_depots", ()) or earlier >= vehicle.get("max_reloads", INF)
        count += self.release(trips[0]) - min(departure, self.nodes[start]["latest_departure"]) > 1e-6
        return count + sum(
            self.shipments[c] not in trip[k:] for trip in trips for k, c in enumerate(trip) if c in self.shipments
        )

    def score(self, routes):
        scores, served = super().score(routes), {customer for route in routes for customer in route[0]}
        half = sum(delivery in served and pickup not in served for pickup, delivery in self.shipments.items())
        return scores | {
            "breaches": scores["breaches"] + half,
            "fitness": scores["fitness"] + self.penalties.breach * half,
            "feasible": scores["feasible"] and not half,
        }

    def default_type(self, routes, customer):
        order = [customer, *([self.shipments[customer]] if customer in self.shipments else [])]
        skills = {skill for stop in order for skill in self.nodes[stop].get("skills", ())}
        left = [k for k, vehicle in enumerate(self.fleet) if sum(r[1] == k for r in routes) < vehicle["count"]]
        suited = [
            k for k in left if skills <= set(self.fleet[k].get("skills", ())) and self.excess_load(order, k) <= 1e-6
        ]
        return (suited or left or [len(self.fleet) - 1])[0]

    def so_far(self, stops, kind, end=None):
        """The earliest walk of a route that ends at its last stop, or else at `end`."""
        start = self.fleet[kind]["start"]
        start = min(self.depots, key=lambda depot: self.distances[depot][stops[0]]) if start == "any" else start
        return self.walk(stops, kind, start, end, self.earliest(stops, kind, start, end))

    def standing(self, stops, kind):
        """A route's lateness, with that of its reloads, and when it leaves its last stop."""
        m = self.so_far(stops, kind)
        late = sum(
            max(0, arrival - self.nodes[stop]["close"]) for stop, _, arrival, _, _ in m["calls"] if stop in self.depots
        )
        return m["lateness"] + late, m["departure"] + m["duration"]

    def loaded_at(self, stops, kind):
        """When the last trip of a route can begin to be loaded."""
        trip = self.trips(stops)[-1]
        if len(trip) == len(stops):
            return max(self.so_far(stops, kind)["departure"], self.release(trip))
        *before, depot = stops[: -len(trip)]
        return max(self.so_far(before, kind, depot)["calls"][-1][2], self.nodes[depot]["open"], self.release(trip))

    def may_reload(self, stops, kind):
        vehicle = self.fleet[kind]
        return vehicle.get("reload_depots") and len(self.trips(stops)) <= vehicle.get("max_reloads", INF)

    def with_bundle(self, stops, kind, bundle):
        held = [*stops, *bundle]
        if not (stops and self.may_reload(stops, kind)):
            return held
        depots = sorted(self.fleet[kind]["reload_depots"])
        reloaded = [
            *stops,
            min(depots, key=lambda d: self.distances[stops[-1]][d] + self.distances[d][bundle[0]]),
            *bundle,
        ]
        if self.excess_load(self.trips(held)[-1], kind) > 1e-6:
            return reloaded
        if self.release(bundle) <= self.loaded_at(stops, kind):
            return held
        last_departure = self.nodes[self.so_far(stops, kind)["route"][2]]["latest_departure"]
        if len(self.trips(stops)) == 1 and self.release(bundle) > last_departure + 1e-6:
            return reloaded
        (late, clock), (held_late, held_clock) = self.standing(reloaded, kind), self.standing(held, kind)
        gain = held_late - late if abs(held_late - late) > 1e-6 else held_clock - clock
        return reloaded if gain > 1e-6 else held

    def with_reloads(self, bundles, kind):
        stops = []
        for bundle in bundles:
            stops = self.with_bundle(stops, kind, bundle)
        return stops

    def runs(self, genes):
        """The bundles of one route that stands as it is."""
        open_at = [any(self.shipments.get(c) in genes[cut:] for c in genes[:cut]) for cut in range(len(genes) + 1)]
        cuts = [cut for cut, is_open in enumerate(open_at) if not is_open]
        return [genes[first:last] for first, last in itertools.pairwise(cuts)]

    def bundles(self, genes, split, kinds):
        """`kinds` has each customer's type, or is `None`. A separator is an empty bundle."""
        if split == "marked":
            kept = [gene for gene in genes if gene in self.depots or not kinds or kinds[gene] != LEFT_OUT]
            return [bundle for route in self.trips(kept) for bundle in (*self.runs(route), [])]
        left = [c for c in genes if not kinds or LEFT_OUT not in (kinds[c], kinds[self.partners.get(c, c)])]
        for pickup, delivery in self.shipments.items():
            if pickup in left:
                first, second = sorted((left.index(pickup), left.index(delivery)))
                left[first], left[second] = pickup, delivery
        bundles = []
        while left:
            run, kind = self.runs(left)[0], kinds[left[0]] if kinds else self.default_type([], left[0])
            if len(run) > 2 and not (
                self.excess_load(run, kind) <= 1e-6 if split == "capacity" else self.fits(run, kind)
            ):
                run = [run[0], self.shipments[run[0]]]
            bundles.append(run)
            left = [gene for gene in left if gene not in run]
        return bundles

    def split(self, genes, split, types=None):
        kinds = types and dict(zip(genes, types, strict=True))
        left, routes = self.bundles([gene for gene in genes if gene >= 0], split, kinds), []
        if split == "optimal":
            return self.optimal(left, kinds)
        while left:
            if not (stops := left.pop(0)):
                continue
            kind = kinds[stops[0]] if kinds else self.default_type(routes, stops[0])
            has_vehicle = sum(route[1] == kind for route in routes) < self.fleet[kind]["count"]
            if not kinds and all(map(self.is_optional, stops)) and not (has_vehicle and self.fits(stops, kind)):
                continue
            for bundle in list(left):
                if split == "marked":
                    joins = bundle
                elif split == "capacity":
                    joins = (
                        self.may_reload(stops, kind) or self.excess_load(self.trips(stops)[-1] + bundle, kind) <= 1e-6
                    )
                else:
                    is_wanted = split == "feasible" or not kinds or kinds[bundle[0]] == kind
                    joins = is_wanted and self.fits(self.with_bundle(stops, kind, bundle), kind)
                if joins:
                    stops = self.with_bundle(stops, kind, bundle)
                    left.remove(bundle)
                elif split != "first-fit":
                    break
            routes.append((stops, kind))
        return routes

    def optimal(self, bundles, kinds):
        best = [(0, [])]
        for cut in range(1, len(bundles) + 1):
            options = [
                (best[first][0] + self.route_fitness(self.place(stops, kind)), [*best[first][1], (stops, kind)])
                for first in range(cut)
                for kind in ([kinds[bundles[first][0]]] if kinds else range(len(self.fleet)))
                if (stops := self.with_reloads(bundles[first:cut], kind)) == bundles[first] or self.fits(stops, kind)
            ]
            if all(map(self.is_optional, bundles[cut - 1])):
                options.append((best[-1][0] + sum(map(self.omission, bundles[cut - 1])), best[-1][1]))
            best.append(min(options, key=lambda option: option[0]))
        return best[-1][1]
