"""The naive model under arrival functions. It lists every corner by going back from it, and skips none."""

import functools
import itertools
import math

from tests.reference import naive


class Model(naive.Model):
    def edges_of(self, traffic):
        times = [time for departures, _ in traffic["functions"] for time in departures]
        return [min(times), max(times)]

    @functools.cache  # noqa: B019
    def points(self, origin, destination, speed):
        """One that repeats is written out for as long as any route can take."""
        departures, arrivals = self.traffic["functions"][self.traffic["arc_class"][origin][destination]]
        points = [[x, x + (y - x) / speed] for x, y in zip(departures, arrivals, strict=True)]
        if self.traffic.get("repeat"):
            first, last = min(node["open"] for node in self.nodes), self.latest_time + 2000
            laps = range(
                math.floor((first - self.edges[0]) / self.period) - 1, math.ceil((last - self.edges[0]) / self.period)
            )
            points = [[x + lap * self.period, y + lap * self.period] for lap in laps for x, y in points[:-1]]
        for later, earlier in itertools.pairwise(reversed(points)):
            earlier[1] = min(earlier[1], later[1])
        return points

    def arrive(self, origin, destination, clock, factor=1):
        if self.distances[origin][destination] == math.inf:
            return clock
        points = self.points(origin, destination, factor)
        if clock <= points[0][0] + self.tie:
            return max(points[0][1] + min(clock - points[0][0], 0), clock)
        for (x, y), (next_x, next_y) in itertools.pairwise(points):
            if clock <= next_x + self.tie:
                return max(y + (next_y - y) * min((clock - x) / (next_x - x), 1), clock)
        return points[-1][1] + clock - points[-1][0]

    def latest(self, origin, destination, arrival, speed):
        if self.distances[origin][destination] == math.inf:
            return arrival
        points = self.points(origin, destination, speed)
        for (x, y), (next_x, next_y) in itertools.pairwise(points):
            if y <= arrival + self.tie / 4 < next_y:
                return x + (next_x - x) * max(arrival - y, 0) / (next_y - y)
        x, y = points[0] if arrival + self.tie / 4 < points[0][1] else points[-1]
        return x + arrival - y

    def corners(self, customers, kind, start, end):
        depot, path, vehicle = self.nodes[start], [start, *customers, *([] if end is None else [end])], self.fleet[kind]
        first, last = depot["open"], min(depot["latest_departure"], self.latest_time + self.period)
        times = set()
        for origin, destination in reversed(list(itertools.pairwise(path))):
            node = self.nodes[destination]
            arrivals = {time - node["service"] for time in times} | {node["open"], node["deadline"]} - {math.inf}
            times = {self.latest(origin, destination, time, vehicle["speed"]) for time in arrivals}
            points = self.points(origin, destination, vehicle["speed"])
            times |= {x for x, _ in points if x < last + 2000}
            times |= {
                x + 1.1 * self.tie
                for (x, y), (next_x, next_y) in itertools.pairwise(points)
                if next_x - x < self.tie < next_y - y
            }
        walks = [
            self.walk(customers, kind, start, end, time)
            for time in sorted({first, last, *times})
            if first <= time <= last
        ]
        for a, b in list(itertools.pairwise(walks)):
            if min(a["duration"], b["duration"]) < vehicle["max_duration"] < max(a["duration"], b["duration"]):
                share = (vehicle["max_duration"] - a["duration"]) / (b["duration"] - a["duration"])
                walks.append(
                    self.walk(customers, kind, start, end, a["departure"] + share * (b["departure"] - a["departure"]))
                )
        return sorted(walks, key=lambda walk: walk["departure"])
