"""A user's measures, called in plain Python along the naive model's walks. It shares no code with the product."""

import math
from types import SimpleNamespace as Record

from tests.reference import naive_arrivals
from tests.reference.naive import INF
from tests.reference.naive_rules import Rules
from tests.reference.naive_trips import Trips

SLIVER = 1e-7
"""A drive that begins or ends so near to an edge does not cross it."""


def for_type(value, kind):
    return value[kind] if isinstance(value, tuple) else value


class Measuring:
    """`departure_of` gives the departure that a route has without measures."""

    def __init__(self, data, penalties, measures, departure_of):
        super().__init__(data, penalties)
        self.measures, self.departure_of = measures, departure_of

    def route(self, customers, kind, start, end, departure=None):
        departure = self.departure_of(tuple(customers), kind, start, end) if departure is None else departure
        m = self.walk(customers, kind, start, end, departure)
        records = self.records(m)
        m["values"] = {measure.name: self.value(measure, records) for measure in self.measures}
        m["surcharge"] = 0
        for measure in self.measures:
            value, limit = m["values"][measure.name], for_type(measure.limit, kind)
            m["cost" if measure.in_cost else "surcharge"] += for_type(measure.rate, kind) * value
            if limit is not None and value > limit * (1 + 1e-9):
                m["absent"], m["feasible"] = m["absent"] + 1, False
        return m

    def route_fitness(self, m):
        return super().route_fitness(m) + m["surcharge"]

    def fits(self, customers, kind):
        return self.place(customers, kind)["feasible"]

    def value(self, measure, records):
        data, functions = Record(**measure.data), {role: getattr(measure, role) for role in records}
        parts = [
            functions[role](own, data)
            for role in ("stretch", "arc", "stop")
            if functions[role]
            for own in records[role]
        ]
        return measure.route(Record(**vars(records["route"]), sum=sum(parts)), data) if measure.route else sum(parts)

    def records(self, m):
        customers, kind, here, _ = m["route"]
        shared, loads = {"vehicle_type": kind, "departure": m["departure"]}, self.first_loads(customers)
        rests = zip(m.get("breaks", ()), self.fleet[kind].get("breaks", ()), strict=True)
        breaks, found = [(at, at + own["duration"]) for at, own in rests], {"stretch": [], "arc": [], "stop": []}
        for position, (stop, clock, arrival, begins, service) in enumerate(self.calls_of(m)):
            if (length := self.distances[here][stop]) < INF:
                ends = shared | {"origin": here, "destination": stop, "load": loads[position]}
                time = arrival - clock - sum(max(0, min(b, arrival) - max(a, clock)) for a, b in breaks)
                arc = Record(
                    **ends, clock=clock, distance=length, time=time, speed=length / time if length and time else 0
                )
                found["arc"].append(arc)
                found["stretch"] += self.stretches(arc, breaks) if length else []
            if stop not in self.depots:
                times = {"arrival": arrival, "start": begins, "leave": begins + service}
                found["stop"].append(
                    Record(**shared, **times, customer=stop, position=len(found["stop"]), load=loads[position + 1])
                )
            here = stop
        totals = {name: m[name] for name in ("distance", "travel_time", "duration", "waiting_time", "lateness")}
        return found | {"route": Record(**shared, **totals, size=len(found["stop"]))}


class MeasuredRules(Measuring, Rules):
    def calls_of(self, m):
        return m["calls"]

    def first_loads(self, customers):
        return [max(load[0], 0) for load in self.loads(customers)]

    def speed_from(self, arc, clock):
        """The speed, and when it next differs."""
        factor = self.fleet[arc.vehicle_type]["speed"]
        if not self.traffic:
            return factor, INF
        classes = self.traffic.get("arc_class")
        speeds, speed, until = self.traffic["speeds"][classes[arc.origin][arc.destination] if classes else 0], None, INF
        for k, end in self.intervals_from(clock + SLIVER) if len(set(speeds)) > 1 else [(0, INF)]:
            if speed not in (None, speeds[k]):
                break
            speed, until = speeds[k], end
        return speed * factor, until

    def stretches(self, arc, breaks):
        clock, left, found = arc.clock, arc.distance, []
        while left:
            for start, end in breaks:
                clock = end if start - SLIVER <= clock < end else clock
            speed, until = self.speed_from(arc, clock)
            pauses = (start for start, _ in breaks if clock + SLIVER < start < clock + left / speed - 1e-6)
            until = min([until, *pauses])
            distance = left if clock + left / speed <= until + SLIVER else speed * (until - clock)
            found.append(
                Record(**vars(arc) | {"clock": clock, "distance": distance, "time": distance / speed, "speed": speed})
            )
            clock, left = until, left - distance
        return found


class MeasuredTrips(MeasuredRules, Trips):
    pass


class MeasuredArrivals(Measuring, naive_arrivals.Model):
    def calls_of(self, m):
        customers, _, _, end = m["route"]
        for k, stop in enumerate([*customers, *([] if end is None else [end])]):
            clock, arrival = m["clocks"][2 * k : 2 * k + 2]
            opens = self.nodes[stop]["open"] if self.waiting else -math.inf
            yield stop, clock, arrival, max(arrival, opens), self.nodes[stop]["service"]

    def first_loads(self, customers):
        return [sum(self.nodes[c]["demand"] for c in customers[k:]) for k in range(len(customers) + 1)]

    def stretches(self, arc, breaks):
        return [arc]


class MeasuredSchedules(MeasuredTrips):
    """For rules under arrival functions, which the naive model lacks. The times are those of a given schedule."""

    def stretches(self, arc, breaks):
        return [arc]

    def values_of(self, route):
        ends = [] if route.end is None else [(route.end, route.departure + route.duration, 0, 0)]
        stops = [(stop.customer, stop.arrival, stop.start, stop.leave) for stop in route.stops]
        clocks = [route.departure, *(stop.leave for stop in route.stops)]
        calls = [
            (node, clock, arrival, start, leave - start)
            for (node, arrival, start, leave), clock in zip(stops + ends, clocks, strict=False)
        ]
        records = self.records(
            vars(route) | {"route": (route.customers, route.vehicle_type, route.start, route.end), "calls": calls}
        )
        return {measure.name: self.value(measure, records) for measure in self.measures}
