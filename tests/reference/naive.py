"""The model, slowly and plainly. It shares no code with the product, and reads an instance as a dict."""

import itertools
import math

INF = math.inf
MEASURES = (
    "cost",
    "distance",
    "travel_time",
    "duration",
    "waiting_time",
    "lateness",
    "earliness",
    "overtime",
    "excess_load",
)
NODE = {"open": 0, "close": INF, "demand": 0, "service": 0, "max_arrivals": INF}
VEHICLE = {
    "capacity": INF,
    "count": INF,
    "fixed_cost": 0,
    "distance_cost": 1,
    "travel_cost": 0,
    "duration_cost": 0,
    "speed": 1,
    "max_duration": INF,
    "start": 0,
    "end": "start",
}


class Model:
    def __init__(self, data, penalties):
        self.nodes = [NODE | node for node in data["depots"] + data["customers"]]
        self.depots = range(len(data["depots"]))
        self.fleet = [VEHICLE | vehicle for vehicle in data.get("fleet", [{}])]
        self.penalties, self.traffic = penalties, data.get("traffic")
        self.waiting, self.lateness_cost = data.get("waiting", True), data.get("lateness_cost")
        points = [(node.get("x"), node.get("y")) for node in self.nodes]
        self.distances = data.get("distances") or [[math.dist(a, b) for b in points] for a in points]
        self.distances = [[INF if length is None else length for length in row] for row in self.distances]
        for node in self.nodes:
            node.setdefault("latest_departure", node["close"])
            node["deadline"] = node["close"] - (node["service"] if data.get("finish_in_window") else 0)
        if (objective := data.get("objective", "cost")) != "cost":
            counted = {"distance": "distance_cost", "travel-time": "travel_cost", "duration": "duration_cost"}[
                objective
            ]
            for vehicle in self.fleet:
                vehicle |= {"fixed_cost": 0, "distance_cost": 0, "travel_cost": 0, "duration_cost": 0, counted: 1}
        pays = any(v["max_duration"] < INF or v["travel_cost"] or v["duration_cost"] for v in self.fleet)
        self.rule = data.get("departure") or ("best" if pays or not self.waiting else "earliest")

        self.edges = self.edges_of(self.traffic) if self.traffic else []
        self.period = self.edges[-1] - self.edges[0] if self.edges else 0
        times = [node[key] for node in self.nodes for key in ("open", "close", "latest_departure")] + self.edges
        times = [time for time in times if time < INF]
        horizon, self.latest_time = max(map(abs, times)), max(times)
        self.tolerance, self.tie = max(1e-6, 1e-12 * horizon), max(1e-9, 1e-14 * horizon)
        self.settled = {}

    def edges_of(self, traffic):
        return traffic["edges"]

    def intervals_from(self, clock):
        """(index, end) of each interval, from the one that holds `clock` on."""
        count = len(self.edges) - 1
        if not self.traffic.get("repeat", True):
            steps = zip(range(count), [*self.edges[1:-1], INF], strict=True)
        else:
            laps = itertools.count(math.floor((clock - self.edges[0]) / self.period) - 1)
            steps = ((k, self.edges[k + 1] + lap * self.period) for lap in laps for k in range(count))
        return ((k, end) for k, end in steps if end > clock)

    def arrive(self, origin, destination, clock, factor=1):
        left = self.distances[origin][destination]
        if left == INF:
            return clock
        if not self.traffic:
            return clock + left / factor
        classes = self.traffic.get("arc_class")
        speeds = self.traffic["speeds"][classes[origin][destination] if classes else 0]
        for k, end in self.intervals_from(clock):
            speed = speeds[k] * factor
            if left <= speed * (end - clock):
                return clock + left / speed
            left, clock = left - speed * (end - clock), end
        raise AssertionError("the intervals never end")

    def walk(self, customers, kind, start, end, departure):
        """The route's measures, and under "clocks" each time of leaving and arriving, in order."""
        vehicle, m = self.fleet[kind], dict.fromkeys(MEASURES, 0.0)
        clock, here, clocks, absent = departure, start, [], 0
        for stop in [*customers, *([] if end is None else [end])]:
            node, arrival = self.nodes[stop], self.arrive(here, stop, clock, vehicle["speed"])
            clocks += [clock, arrival]
            absent += self.distances[here][stop] == INF
            m["distance"] += self.distances[here][stop] if self.distances[here][stop] < INF else 0
            m["travel_time"] += arrival - clock
            clock, here = arrival, stop
            if stop in self.depots:
                m["overtime"] += max(0, clock - node["close"])
                continue
            m["waiting_time" if self.waiting else "earliness"] += max(0, node["open"] - clock)
            clock = max(clock, node["open"]) if self.waiting else clock
            m["lateness"] += max(0, clock - node["deadline"])
            clock += node["service"]
        m["duration"] = clock - departure
        m["overtime"] += max(0, m["duration"] - vehicle["max_duration"])
        m["excess_load"] = max(0, sum(self.nodes[c]["demand"] for c in customers) - vehicle["capacity"])
        m["cost"] = vehicle["fixed_cost"] + vehicle["distance_cost"] * m["distance"]
        m["cost"] += vehicle["travel_cost"] * m["travel_time"] + vehicle["duration_cost"] * m["duration"]
        m["cost"] += (self.lateness_cost or 0) * m["lateness"]
        m["violation"] = m["earliness"] + m["overtime"] + (m["lateness"] if self.lateness_cost is None else 0)
        m["feasible"] = m["excess_load"] <= 1e-6 and m["violation"] <= self.tolerance and not absent
        m["absent"] = absent
        return m | {"clocks": clocks, "route": (tuple(customers), kind, start, end), "departure": departure}

    def edges_between(self, low, high):
        ends = (end for _, end in self.intervals_from(low)) if self.traffic else ()
        return list(itertools.takewhile(lambda end: end < high, ends))

    def corners(self, customers, kind, start, end):
        """The walk from every corner. Each clock is linear between the corners of those before it."""
        depot, stops = self.nodes[start], [*customers, *([] if end is None else [end])]
        last = depot["latest_departure"] if depot["latest_departure"] < INF else self.latest_time + self.period
        walks = [self.walk(customers, kind, start, end, departure) for departure in (depot["open"], last)]

        def split_at(value, levels_between):
            for a, b in list(itertools.pairwise(walks)):
                for level in levels_between(*sorted((value(a), value(b)))):
                    share = (level - value(a)) / (value(b) - value(a))
                    departure = a["departure"] + share * (b["departure"] - a["departure"])
                    walks.append(self.walk(customers, kind, start, end, departure))
            walks.sort(key=lambda walk: walk["departure"])

        def among(*levels):
            return lambda low, high: [level for level in levels if low < level < high]

        for k, stop in enumerate(stops):
            node = self.nodes[stop]
            split_at(lambda walk, k=k: walk["clocks"][2 * k], self.edges_between)
            if self.traffic:  # where the arrival crosses an edge the line bends, so those are found by bisection
                for level in self.edges_between(walks[0]["clocks"][2 * k + 1], walks[-1]["clocks"][2 * k + 1]):
                    walks.append(self.reaching(walks, 2 * k + 1, level))
                walks.sort(key=lambda walk: walk["departure"])
            split_at(lambda walk, k=k: walk["clocks"][2 * k + 1], among(node["open"], node["deadline"]))
        split_at(lambda walk: walk["duration"], among(self.fleet[kind]["max_duration"]))
        return walks

    def reaching(self, walks, index, level):
        """The walk whose clock at `index` is `level`."""
        low = max((walk for walk in walks if walk["clocks"][index] < level), key=lambda walk: walk["departure"])
        high = min((walk for walk in walks if walk["clocks"][index] >= level), key=lambda walk: walk["departure"])
        customers, kind, _, end = low["route"]
        path, speed = [low["route"][2], *customers, end], self.fleet[kind]["speed"]
        # Between two corners the time of leaving is linear in the departure, so only one arc is walked.
        left, right = low["clocks"][index - 1], high["clocks"][index - 1]
        a, b = left, right
        for _ in range(60):
            middle = (a + b) / 2
            a, b = (
                (middle, b)
                if self.arrive(path[index // 2], path[index // 2 + 1], middle, speed) < level
                else (a, middle)
            )
        share = (b - left) / (right - left) if right > left else 0
        return self.walk(*low["route"], low["departure"] + share * (high["departure"] - low["departure"]))

    def route(self, customers, kind, start, end, departure=None):
        if departure is not None or self.rule == "earliest":
            return self.walk(customers, kind, start, end, self.nodes[start]["open"] if departure is None else departure)
        key = (tuple(customers), kind, start, end)
        if key not in self.settled:
            vehicle, walks = self.fleet[kind], self.corners(*key)
            rates = vehicle["travel_cost"] + vehicle["duration_cost"] + (self.lateness_cost or 0)
            for measure, width in (("violation", self.tie), ("cost", self.tie * rates), ("duration", self.tie)):
                least = min(walk[measure] for walk in walks)
                walks = [walk for walk in walks if walk[measure] <= least + width]
            self.settled[key] = walks[0]
        return self.settled[key]

    def place(self, customers, kind, arrivals=(), start=None, end=None, departure=None):
        """The route with its depots settled, when `arrivals` lists where earlier routes ended."""
        vehicle = self.fleet[kind]
        if start is None:
            nearest = min(self.depots, key=lambda depot: self.distances[depot][customers[0]])
            start = nearest if vehicle["start"] == "any" else vehicle["start"]
        if end is None:
            roomy = [d for d in self.depots if arrivals == () or arrivals.count(d) < self.nodes[d]["max_arrivals"]]
            nearest = min(roomy or self.depots, key=lambda depot: self.distances[customers[-1]][depot])
            end = {"any": nearest, "start": start, "open": None}.get(vehicle["end"], vehicle["end"])
        return self.route(customers, kind, start, end, departure)

    def route_fitness(self, m):
        p = self.penalties
        return (
            m["cost"]
            + p.per_route
            + p.excess_load * m["excess_load"]
            + p.time_violation * m["violation"]
            + (p.breach or 0) * m["absent"]
        )

    def score(self, routes):
        """`routes` holds (customers, type), or (customers, type, start, end, departure)."""
        walks, arrivals = [], []
        for customers, kind, *pins in routes:
            walks.append(self.place(customers, kind, arrivals, *pins))
            arrivals.append(walks[-1]["route"][3])
        kinds = [route[1] for route in routes]
        excess = sum(max(0, kinds.count(k) - vehicle["count"]) for k, vehicle in enumerate(self.fleet))
        excess += sum(max(0, arrivals.count(d) - self.nodes[d]["max_arrivals"]) for d in self.depots)
        return {measure: sum(walk[measure] for walk in walks) for measure in MEASURES} | {
            "breaches": sum(walk["absent"] for walk in walks),
            "vehicles": len(walks),
            "unserved": 0,
            "excess_vehicles": excess,
            "feasible": not excess and all(walk["feasible"] for walk in walks),
            "fitness": sum(map(self.route_fitness, walks)) + self.penalties.excess_vehicles * excess,
            "routes": walks,
        }

    def split(self, genes, split, types=None):
        """The routes of a chromosome, as (customers, type)."""
        if split == "optimal":
            return self.optimal(genes, types)
        left, routes = list(range(len(genes))), []
        while left:
            first = left.pop(0)
            if genes[first] < len(self.depots):
                continue
            customers, kind = [genes[first]], self.default_type(routes, genes[first]) if types is None else types[first]
            for position in list(left):
                longer = [*customers, genes[position]]
                if split == "marked":
                    joins = genes[position] >= len(self.depots)
                elif split == "capacity":
                    joins = sum(self.nodes[c]["demand"] for c in longer) - self.fleet[kind]["capacity"] <= 1e-6
                else:
                    other_type = split == "first-fit" and types is not None and types[position] != kind
                    joins = not other_type and self.place(longer, kind)["feasible"]
                if joins:
                    customers = longer
                    left.remove(position)
                elif split != "first-fit":
                    break
            routes.append((customers, kind))
        return routes

    def default_type(self, routes, customer):
        left = [k for k, vehicle in enumerate(self.fleet) if sum(r[1] == k for r in routes) < vehicle["count"]]
        roomy = [k for k in left if self.nodes[customer]["demand"] - self.fleet[k]["capacity"] <= 1e-6]
        return (roomy or left or [len(self.fleet) - 1])[0]

    def optimal(self, genes, types):
        best = [(0, [])]
        for cut in range(1, len(genes) + 1):
            options = []
            for first in range(cut):
                for kind in range(len(self.fleet)) if types is None else [types[first]]:
                    m = self.place(genes[first:cut], kind)
                    if m["feasible"] or cut - first == 1:
                        options.append(
                            (best[first][0] + self.route_fitness(m), [*best[first][1], (genes[first:cut], kind)])
                        )
            least = min(fitness for fitness, _ in options)
            best.append(next(option for option in options if option[0] <= least * (1 + 1e-15)))
        return best[-1][1]
