"""The rules for running a day, slowly and plainly. It shares no code with the product.

A route is anything with the fields of a pinned `Route`.
"""

import itertools

from tests.reference.naive import INF
from tests.reference.naive_trips import Trips

NEAR = 1e-5


class Day(Trips):
    def __init__(self, data):
        super().__init__(data, None)
        self.ready = {}
        """For a customer, when the reload after it may begin."""

    def node_at(self, customers, position):
        node = super().node_at(customers, position)
        if customers[position] not in self.depots:
            return node
        return node | {"windows": [(max(node["windows"][0][0], self.ready.get(customers[position - 1], -INF)), INF)]}

    def timeline(self, route, done):
        """(start, leave) of each stop. Up to the last that is done, only the times in `done` are known."""
        stops, vehicle = route.customers, self.fleet[route.vehicle_type]
        pairs = zip(route.breaks or (), vehicle.get("breaks", ()), strict=True)
        breaks, known = [(at, at + own["duration"]) for at, own in pairs], [k for k, c in enumerate(stops) if c in done]
        first = known[-1] + 1 if known else 0
        times = [(-INF, done.get(stop, -INF)) for stop in stops[:first]]
        here, clock = (stops[first - 1], times[-1][1]) if known else (route.start, route.departure)
        breaks = [own for own in breaks if not known or own[0] >= clock - 1e-6]
        for position in range(first, len(stops)):
            node, stop = self.node_at(stops, position), stops[position]
            service = node["service"] + (node.get("setup", 0) if self.distances[here][stop] else 0)
            start = self.service_start(node, self.drive(here, stop, clock, vehicle["speed"], breaks), service, breaks)
            here, clock = stop, start + service
            times.append((start, clock))
        return times

    def fixed(self, route, now, done, is_broken):
        """How many of a route's stops cannot change, and the depot that must come next, if any."""
        times, stops = self.timeline(route, done), route.customers
        if route.departure >= now - 1e-6 and not done.keys() & set(stops):
            return 0, None
        count = sum(start <= now + 1e-6 for start, _ in times)
        if is_broken:
            return count - (count > 0 and stops[count - 1] in self.depots), None
        if count and times[count - 1][1] >= now - 1e-6:
            return count, None
        if count == len(stops):
            return count, "nowhere" if route.end is None else route.end
        return (count, stops[count]) if stops[count] in self.depots else (count + 1, None)

    def has_goods(self, customer):
        return any(self.nodes[customer]["demand"]) or "release" in self.nodes[customer]

    def on_board(self, stops, count):
        """The stops after the first so many for which the vehicle has the goods."""
        trip = self.trips(stops[count:])[0] if count else []
        return {stop for stop in trip if self.has_goods(stop) or self.partners.get(stop) in stops[:count]}

    def continues(self, old, count, heading, stops, end):
        """Whether these stops may follow the first so many of an old route."""
        goes_to = stops[count] if stops[count:] else "nowhere" if end is None else end
        return (
            tuple(stops[:count]) == old.customers[:count]
            and heading in (None, goes_to)
            and self.on_board(stops, count) == self.on_board(old.customers, count)
        )

    def check(self, before, schedule, now, done, broken):
        """`before` has the routes that were being driven. Their vehicles have names."""
        after, earlier = {route.vehicle: route for route in schedule.routes}, dict(self.ready)
        assert len(after) == len(schedule.routes), "a vehicle has two routes"
        fixed = {old.vehicle: (old, *self.fixed(old, now, done, old.vehicle in broken)) for old in before}
        for name, (old, count, heading) in fixed.items():
            if not count:
                continue
            new, self.ready = after[name], dict(earlier)
            was = self.timeline(old, done)[:count]
            assert new.start == old.start
            assert new.departure == old.departure or (
                new.departure < old.departure and done.keys() & set(old.customers)
            )
            for (start, leave), stop in zip(was, new.stops, strict=False):
                assert start == -INF or abs(stop.start - start) < NEAR, "a time of the past has changed"
                assert leave == -INF or abs(stop.leave - leave) < NEAR, "a time of the past has changed"
            if name in broken:
                assert (new.customers, new.end) == (old.customers[:count], None)
                earlier |= {old.customers[k - 1]: was[k][0] for k in range(count) if old.customers[k] in self.depots}
                continue
            assert self.continues(old, count, heading, new.customers, new.end), "its course or its goods have changed"
            self.ready |= {old.customers[count - 1]: now} if heading is not None else {}
            for (start, leave), stop in list(zip(self.timeline(new, done), new.stops, strict=True))[count:]:
                assert start >= now - NEAR
                assert abs(stop.start - start) + abs(stop.leave - leave) < NEAR, "a time to come is wrong"
            earlier = dict(self.ready)
        for name, new in after.items():
            if name not in fixed or not fixed[name][1]:
                assert name not in broken
                assert new.departure >= now - NEAR
            times = [new.departure, *(time for stop in new.stops for time in (stop.arrival, stop.start, stop.leave))]
            assert all(b >= a - NEAR for a, b in itertools.pairwise(times)), "its clock runs backwards"
        self.ready = earlier
        served = [stop for route in schedule.routes for stop in route.customers if stop not in self.depots]
        listed = sorted(served + [own.customer for own in schedule.unserved])
        assert listed == list(range(len(self.depots), len(self.nodes))), "an order is lost, or is there twice"

    def sequences(self, orders, kind):
        """Every order of these stops, with every choice of a reload before each."""
        gaps = [(), *((depot,) for depot in self.fleet[kind].get("reload_depots", ()))]
        for order in itertools.permutations(orders):
            for reloads in itertools.product(gaps, repeat=len(order)):
                yield [stop for gap, customer in zip(reloads, order, strict=True) for stop in (*gap, customer)]

    def continuations(self, old, count, heading, now, orders):
        """{set of orders: the least cost} over the feasible ways for a route to go on. It has no breaks."""
        kind, found = old.vehicle_type, {}
        ends = self.depots if self.fleet[kind]["end"] == "any" else [old.end]
        self.ready |= {old.customers[count - 1]: now} if heading is not None else {}
        for served in (own for size in range(len(orders) + 1) for own in itertools.combinations(orders, size)):
            for ahead, end in itertools.product(list(self.sequences(served, kind)), ends):
                stops = [*old.customers[:count], *ahead]
                is_whole = all(self.partners.get(stop, stop) in stops for stop in stops)
                if is_whole and all(self.trips(stops)) and self.continues(old, count, heading, stops, end):
                    m = self.walk(stops, kind, old.start, end, old.departure)
                    if m["feasible"]:
                        found[frozenset(served)] = min(found.get(frozenset(served), INF), m["cost"])
        return found
