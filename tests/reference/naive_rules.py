"""A planner's rules, slowly and plainly. It shares no code with the product."""

import itertools
import math

from tests.reference.naive import INF, MEASURES, Model

LEFT_OUT = -1


class Rules(Model):
    def __init__(self, data, penalties):
        def first_kind(record):
            return record | {key: 0 for key in ("demand", "capacity") if key in record}

        super().__init__(data | {"customers": list(map(first_kind, data["customers"]))}, penalties)
        self.finishes = data.get("finish_in_window", False)
        given = [*data["depots"], *data["customers"]]
        lists = [own[key] for own in (*given, *self.fleet) for key in ("demand", "pickup", "capacity") if key in own]
        self.kinds = max(len(own) if isinstance(own, list) else 1 for own in lists)
        for node, own in zip(self.nodes, given, strict=True):
            node |= {key: self.by_kind(own.get(key, 0)) for key in ("demand", "pickup")}
            node["windows"] = [
                (a, INF if b is None else b) for a, b in own.get("windows", [(node["open"], node["close"])])
            ]
        totals = [
            sum(n["demand"][k] + n["pickup"][k] for n in self.nodes) or len(data["customers"])
            for k in range(self.kinds)
        ]
        self.scales = [totals[0] / total for total in totals]
        opens = [window[0] for node in self.nodes for window in node["windows"]] + [
            v.get("open", 0) for v in self.fleet
        ]
        self.latest_time = max(
            self.latest_time, *opens, *(b["open"] + b["duration"] for v in self.fleet for b in v.get("breaks", ()))
        )

    def by_kind(self, amount):
        return [INF if own is None else own for own in amount] if isinstance(amount, list) else [amount] * self.kinds

    def shift(self, kind, start, end):
        vehicle = self.fleet[kind]
        closing = min(vehicle.get("close", INF), INF if end is None else self.nodes[end]["close"])
        return max(vehicle.get("open", -INF), self.nodes[start]["open"]), closing

    def earliest(self, customers, kind, start, end):
        return self.shift(kind, start, end)[0]

    def node_at(self, customers, position):
        return self.nodes[customers[position]]

    def loads(self, customers):
        """On leaving the depot, and each stop."""
        loads = [[sum(self.nodes[c]["demand"][k] for c in customers) for k in range(self.kinds)]]
        for node in (self.nodes[c] for c in customers):
            loads.append([load - node["demand"][k] + node["pickup"][k] for k, load in enumerate(loads[-1])])
        return loads

    def excess_load(self, customers, kind):
        peaks, capacities = (
            map(max, zip(*self.loads(customers), strict=True)),
            self.by_kind(self.fleet[kind]["capacity"]),
        )
        return sum(
            max(0, peak - most) * scale for peak, most, scale in zip(peaks, capacities, self.scales, strict=True)
        )

    def drive(self, origin, destination, clock, speed, breaks):
        """The arrival. The vehicle stands during each of `breaks`, as (start, end), and then drives what is left."""
        left = self.distances[origin][destination]
        left = 0 if left == INF else left
        for start, end in breaks:
            arrival = self.cover(origin, destination, clock, speed, left)
            if end > clock and start < arrival - 1e-6:
                low, high = 0, left if start > clock else 0
                for _ in range(60):  # how far it gets before the break
                    middle = (low + high) / 2
                    low, high = (
                        (middle, high)
                        if self.cover(origin, destination, clock, speed, middle) < start
                        else (low, middle)
                    )
                left, clock = left - low, end
        return self.cover(origin, destination, clock, speed, left)

    def cover(self, origin, destination, clock, speed, length):
        whole, self.distances[origin][destination] = self.distances[origin][destination], length
        arrival = self.arrive(origin, destination, clock, speed) if length else clock
        self.distances[origin][destination] = whole
        return arrival

    def service_start(self, node, arrival, service, breaks):
        if not self.waiting:
            return arrival
        lead, moments = (
            service * self.finishes,
            [arrival, *(end for _, end in breaks), *(a for a, _ in node["windows"])],
        )
        free = [
            t
            for t in sorted(moments)
            if t >= arrival and not any(t < b - 1e-6 and t + service > a + 1e-6 for a, b in breaks)
        ]
        inside = [t for t in free if any(a <= t <= b - lead + 1e-6 for a, b in node["windows"])]
        return (inside or [t for t in free if t >= node["windows"][-1][0]])[0]

    def calls(self, customers, kind, start, end, departure, breaks):
        """For each stop and the end: its node, when the vehicle sets out, arrives and starts, and its service."""
        clock, here = departure, start
        for position, stop in enumerate([*customers, *([] if end is None else [end])]):
            is_end = position == len(customers)
            node, arrival = (
                self.nodes[stop] if is_end else self.node_at(customers, position),
                self.drive(here, stop, clock, self.fleet[kind]["speed"], breaks),
            )
            service = node["service"] + (node.get("setup", 0) if self.distances[here][stop] else 0)
            begins = arrival if is_end else self.service_start(node, arrival, service, breaks)
            yield stop, clock, arrival, begins, service
            clock, here = begins + service, stop

    def break_ranges(self, kind):
        vehicle = self.fleet[kind]
        starts = self.depots if vehicle["start"] == "any" else [vehicle["start"]]
        ends = {"any": self.depots, "start": starts, "open": [None]}.get(vehicle["end"], [vehicle["end"]])
        shifts, own = [self.shift(kind, start, end) for start in starts for end in ends], vehicle.get("breaks", [])
        opening, closing, lengths = max(a for a, _ in shifts), min(b for _, b in shifts), [b["duration"] for b in own]
        return [
            (
                max(opening + sum(lengths[:k]), *(own[j]["open"] + sum(lengths[j:k]) for j in range(k + 1))),
                min(closing - sum(lengths[k:]), *(own[j]["close"] - sum(lengths[k:j]) for j in range(k, len(own)))),
            )
            for k in range(len(own))
        ]

    def place_breaks(self, route, departure):
        """One after another, each on the timetable that those before it give, from the stop where the last was due."""
        placed, ranges, due = [], self.break_ranges(route[1]), 0
        for k, own in enumerate(self.fleet[route[1]].get("breaks", ())):
            (first, last), length = ranges[k], own["duration"]
            free = max(first, placed[-1][1] if placed else first)
            if first + length <= departure + 1e-6 or last < departure - 1e-6:
                placed.append((first, first + length))
                continue
            calls = list(self.calls(*route, departure, placed))
            start, since = max(calls[-1][3] + calls[-1][4], free), due
            for due, (_, _, arrival, begins, service) in list(enumerate(calls))[since:]:
                fits = arrival <= last + 1e-6 and min(max(arrival, free), last) + length <= begins + 1e-6
                if fits or begins + service > last + 1e-6:
                    start = min(max(arrival, free), last)
                    limit = ranges[k + 1][1] if k + 1 < len(ranges) else INF
                    waits = [(j, max(calls[j][2], free)) for j in range(since, due * (not fits))]
                    start = self.sooner_break((*route, departure), placed, length, waits, due, start, limit)
                    break
            placed.append((start, start + length))
        return [start for start, _ in placed]

    def sooner_break(self, trip, placed, length, waits, due, start, limit):
        """The start in a short wait that has the vehicle ready for stop `due` sooner than `start` does, or else that.

        It may add no lateness, nor get past `limit`. One is kept from stop to stop, until a later one is no worse.
        """

        def timetable(at):
            return list(self.calls(*trip, [*placed, (at, at + length)]))

        plain, kept = list(self.calls(*trip, placed)), None
        for j, at in waits:
            stop, _, _, begins, service = plain[j]
            if kept is not None and timetable(kept)[j][2] > limit + 1e-6:
                kept = None
            if begins - at > 1e-6 and (kept is None or at + length <= timetable(kept)[j][2]):
                kept = at
            if kept is not None:
                later, deadline = timetable(kept)[j][3], self.nodes[stop]["windows"][-1][1] - service * self.finishes
                deadline = self.nodes[stop]["close"] if stop in self.depots else max(deadline, begins)
                kept = None if later > deadline + 1e-9 or later + service > limit + 1e-6 else kept
        if kept is None or (arrival := timetable(kept)[due][2]) > limit + 1e-6:
            return start
        return kept if arrival < max(timetable(start)[due][2], start + length) - 1e-6 else start

    def breaches_apart(self, route, departure):
        """Those that no arc, stop or break has."""
        return int(self.shift(*route[1:])[0] > self.nodes[route[2]]["latest_departure"])

    def walk(self, customers, kind, start, end, departure, starts=None):
        vehicle, route, m = self.fleet[kind], (tuple(customers), kind, start, end), dict.fromkeys(MEASURES, 0.0)
        starts = self.place_breaks(route, departure) if starts is None else starts
        breaks = [(at, at + own["duration"]) for at, own in zip(starts, vehicle.get("breaks", ()), strict=True)]
        (opening, closing), here, calls = (
            self.shift(kind, start, end),
            start,
            list(self.calls(*route, departure, breaks)),
        )

        def without_breaks(first, last):
            return last - first - sum(max(0, min(b, last) - max(a, first)) for a, b in breaks)

        breaches, pieces = self.breaches_apart(route, departure), []
        for count, (stop, clock, arrival, begins, service) in enumerate(calls):
            node = self.node_at(customers, count) if count < len(customers) else self.nodes[stop]
            length = self.distances[here][stop]
            m["distance"] += length if length < INF else 0
            m["travel_time"] += without_breaks(clock, arrival)
            breaches += length == INF
            for name in ("distance", "travel_time") if 0 < length < INF or count < len(customers) else ():
                breaches += m[name] > vehicle.get(f"max_{name}", INF) + 1e-6
            ends = (
                [a for a, _ in node["windows"]]
                + [b - service * self.finishes for _, b in node["windows"]]
                + [closing, node["close"]]
            )
            pieces += [
                self.interval_of(clock),
                self.interval_of(arrival),
                *(arrival > t + extra for t in ends for extra in (0, 1e-6)),
            ]
            here = stop
            if count < len(customers):
                m["waiting_time"] += without_breaks(arrival, begins)
                m["overtime"] += max(0, arrival - node["close"]) * (stop in self.depots)
            if stop not in self.depots:
                m["earliness"] += max(0, node["windows"][0][0] - begins)
                m["lateness"] += max(0, begins - (node["windows"][-1][1] - service * self.finishes))
                breaches += not set(node.get("skills", ())) <= set(vehicle.get("skills", ()))
                breaches += sum(c not in self.depots for c in customers[:count]) >= vehicle.get("max_stops", INF)
        for (at, until), own, free in zip(
            breaks, vehicle.get("breaks", ()), [opening, *(b for _, b in breaks)], strict=False
        ):
            breaches += not (max(own["open"], free) - 1e-6 <= at <= own["close"] + 1e-6 and until <= closing + 1e-6)
        m["duration"] = begins + service - departure
        m["overtime"] += max(0, begins + service - closing) + max(0, m["duration"] - vehicle["max_duration"])
        m["excess_load"] = self.excess_load(customers, kind)
        m["cost"] = (
            vehicle["fixed_cost"] + vehicle["distance_cost"] * m["distance"] + vehicle["travel_cost"] * m["travel_time"]
        )
        m["cost"] += vehicle["duration_cost"] * m["duration"] + (self.lateness_cost or 0) * m["lateness"]
        m["violation"] = m["earliness"] + m["overtime"] + (m["lateness"] if self.lateness_cost is None else 0)
        m["feasible"] = m["excess_load"] <= 1e-6 and m["violation"] <= self.tolerance and not breaches
        pieces.append(begins + service > closing)
        return m | {
            "absent": breaches,
            "route": route,
            "departure": departure,
            "breaks": starts,
            "calls": calls,
            "pieces": pieces,
        }

    def interval_of(self, clock):
        return next(self.intervals_from(clock))[1] if self.traffic else 0

    def corners(self, *route):
        """The walks on both sides of each corner and jump, which are found by halving."""
        opening = self.earliest(*route)
        last = min(self.nodes[route[2]]["latest_departure"], self.fleet[route[1]].get("close", INF))
        last = max(last if last < INF else self.latest_time + self.period, opening)

        def between(low, high, key):
            if key(low) == key(high):
                return []
            if high["departure"] - low["departure"] < 1e-9:
                return [low, high]
            middle = self.walk(*route, (low["departure"] + high["departure"]) / 2)
            return between(low, middle, key) + between(middle, high, key)

        walks = [self.walk(*route, opening), self.walk(*route, last)]
        for key in (lambda m: m["pieces"], lambda m: m["duration"] > self.fleet[route[1]]["max_duration"]):
            found = [walk for pair in itertools.pairwise(walks) for walk in between(*pair, key)]
            walks = sorted(walks + found, key=lambda walk: walk["departure"])
        return walks

    def route(self, customers, kind, start, end, departure=None):
        if departure is None and self.rule == "earliest":
            departure = self.earliest(customers, kind, start, end)
        self.tie = 1e-8  # halving finds a corner only so nearly
        return super().route(customers, kind, start, end, departure)

    def fits(self, customers, kind):
        rule, self.rule = self.rule, "earliest"
        m, self.rule = self.place(customers, kind), rule
        overdue = m["departure"] + m["duration"] - self.shift(*m["route"][1:])[1]
        is_late = overdue > 1e-6 or (m["lateness"] > 1e-6 and self.lateness_cost is None)
        if "max_travel_time" in self.fleet[kind]:  # the departure decides about that, either way
            return not is_late and self.place(customers, kind)["feasible"]
        return m["feasible"] or (
            not (is_late or m["absent"] or m["excess_load"] > 1e-6) and self.place(customers, kind)["feasible"]
        )

    def is_optional(self, customer):
        return bool(self.nodes[customer].keys() & {"prize", "priority"})

    def omission(self, customer):
        node = self.nodes[customer]
        return node.get("prize", 0) + self.penalties.priority * node.get("priority", 0)

    def score(self, routes):
        scores, served = super().score(routes), {customer for route in routes for customer in route[0]}
        out = [customer for customer in range(len(self.depots), len(self.nodes)) if customer not in served]
        prizes = sum(self.nodes[customer].get("prize", 0) for customer in out)
        return scores | {
            "unserved": len(out),
            "cost": scores["cost"] + prizes,
            "fitness": scores["fitness"] + sum(map(self.omission, out)),
        }

    def default_type(self, routes, customer):
        left = [k for k, vehicle in enumerate(self.fleet) if sum(r[1] == k for r in routes) < vehicle["count"]]
        skilled = [
            k for k in left if set(self.nodes[customer].get("skills", ())) <= set(self.fleet[k].get("skills", ()))
        ]
        return ([k for k in skilled if self.excess_load([customer], k) <= 1e-6] or left or [len(self.fleet) - 1])[0]

    def split(self, genes, split, types=None):
        if types is not None:
            kept = [k for k, gene in enumerate(genes) if types[k] != LEFT_OUT or gene < len(self.depots)]
            genes, types = [genes[k] for k in kept], [types[k] for k in kept]
        if split == "optimal":
            return self.optimal(genes, types)
        left, routes = list(range(len(genes))), []
        while left:
            if genes[first := left.pop(0)] < len(self.depots):
                continue
            customers, kind = [genes[first]], self.default_type(routes, genes[first]) if types is None else types[first]
            has_vehicle = sum(route[1] == kind for route in routes) < self.fleet[kind]["count"]
            if types is None and self.is_optional(genes[first]) and not (has_vehicle and self.fits(customers, kind)):
                continue
            for position in list(left):
                longer = [*customers, genes[position]]
                if split == "marked":
                    joins = genes[position] >= len(self.depots)
                elif split == "capacity":
                    joins = self.excess_load(longer, kind) <= 1e-6
                else:
                    joins = (split == "feasible" or types is None or types[position] == kind) and self.fits(
                        longer, kind
                    )
                if joins:
                    customers = longer
                    left.remove(position)
                elif split != "first-fit":
                    break
            routes.append((customers, kind))
        return routes

    def optimal(self, genes, types):
        best = [(0, [])]
        for cut in range(1, len(genes) + 1):
            options = [
                (best[first][0] + self.route_fitness(self.place(stops, kind)), [*best[first][1], (stops, kind)])
                for first in range(cut)
                for kind in (range(len(self.fleet)) if types is None else [types[first]])
                if len(stops := genes[first:cut]) == 1 or self.fits(stops, kind)
            ]
            if self.is_optional(genes[cut - 1]):
                options.append((best[-1][0] + self.omission(genes[cut - 1]), best[-1][1]))
            best.append(min(options, key=lambda option: option[0]))
        return best[-1][1]


def is_near_best(found, best, rates):
    """Whether a route's measures are as good as the best, but for a window's tolerance."""
    for measure, width in (("violation", 1e-5), ("cost", 1e-5 * (1 + rates)), ("duration", 1e-4)):
        if not math.isclose(found[measure], best[measure], abs_tol=width):
            return found[measure] < best[measure]
    return True
