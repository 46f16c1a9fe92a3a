"""Seeded random instances that mix all the rules of the model, and populations for them."""

import dataclasses
import itertools

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback import catalogue
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Progress

SPLITS = tuple(catalogue.SPLITS)
FIELDS = [field.name for field in dataclasses.fields(td.Scores)]


def random_data(seed, customers=6, **fields):
    """The dict of a small instance. A third have whole numbers throughout, so that corners coincide."""
    rng = np.random.default_rng(seed)
    digits = 0 if seed % 3 == 0 else 4

    def number(low, high):
        return round(float(rng.uniform(low, high)), digits)

    def sometimes(chance, **values):
        return values if rng.uniform() < chance else {}

    def pick(*options):
        return options[rng.integers(len(options))]

    depots, base, width = pick(1, 1, 2, 3), pick(0, 0, 0, -130, 1000), pick(30, 90, 250)
    data = {"depots": [], "customers": [], "fleet": []}
    for _ in range(depots):
        opening, closing = base + number(0, 20), base + number(200, 420)
        latest = sometimes(0.3, latest_departure=opening + number(0, 150))
        limits = sometimes(0.8, close=closing) | latest | sometimes(0.5, max_arrivals=int(rng.integers(3)))
        data["depots"].append({"x": number(0, 30), "y": number(0, 30), "open": opening, **limits})
    for _ in range(customers):
        opening = base + pick(0, number(0, 200), number(0, 200))
        place = {"x": number(0, 30), "y": number(0, 30), "demand": number(0, 10), "service": pick(0, number(0, 15))}
        data["customers"].append(place | {"open": opening} | sometimes(0.8, close=opening + number(0, width)))
    for _ in range(pick(1, 1, 2, 3)):
        vehicle = sometimes(0.8, capacity=number(8, 35)) | sometimes(0.5, count=int(rng.integers(1, 4)))
        vehicle |= sometimes(0.6, fixed_cost=number(0, 50), distance_cost=number(0, 2))
        vehicle |= sometimes(0.4, travel_cost=number(0, 2)) | sometimes(0.4, duration_cost=number(0, 2))
        vehicle |= sometimes(0.3, speed=pick(0.5, 0.8, 2)) | sometimes(0.3, max_duration=number(50, 200))
        depot = int(rng.integers(depots))
        data["fleet"].append(
            vehicle | {"start": pick("any", 0, depot), "end": pick("start", "start", "any", "open", depot)}
        )

    nodes = depots + customers
    if rng.uniform() < 0.4 or not digits:
        data["distances"] = [[pick(0, *[number(1, 35)] * 9) for _ in range(nodes)] for _ in range(nodes)]
    if rng.uniform() < 0.85:
        intervals, step, classes = pick(1, 2, 3, 5, 8), pick(12, 30, 60), pick(1, 3, nodes * nodes)
        widths = pick(
            [step] * intervals, [1 + number(0, 2 * step) for _ in range(intervals)], [1e-3] + [2 * step] * intervals
        )
        speeds = (
            rng.choice([0.5, 1, 2], (classes, len(widths)))
            if not digits
            else rng.uniform(0.3, 2.5, (classes, len(widths)))
        )
        data["traffic"] = {
            "edges": (base + pick(0, number(-50, 100)) + np.cumsum([0, *widths])).tolist(),
            "speeds": speeds.tolist(),
            "arc_class": rng.integers(classes, size=(nodes, nodes)).tolist(),
            "repeat": pick(True, False),
        }
    data |= {"objective": pick("cost", "cost", "distance", "travel-time", "duration")} | sometimes(0.25, waiting=False)
    data |= sometimes(0.2, finish_in_window=True) | sometimes(0.25, lateness_cost=pick(0, number(0, 3)))
    return data | sometimes(0.35, departure=pick("earliest", "best")) | sometimes(0.2, vehicles_first=True) | fields


def with_absent_arcs(seed):
    """About a fifth are absent. Those from the depots are kept, so that no customer needs a huge one."""
    data, rng = random_data(seed), np.random.default_rng(seed)
    depots, nodes = len(data["depots"]), len(data["depots"]) + len(data["customers"])
    lengths = rng.uniform(3, 35, (nodes, nodes)).round(2).tolist()
    for i, j in itertools.permutations(range(nodes), 2):
        lengths[i][j] = None if i >= depots and rng.uniform() < 0.2 else lengths[i][j]
    return data | {"distances": lengths}


def with_functions(seed, customers=5):
    """Arrival functions with jumps and flat pieces, or a quarter of the time ones that repeat."""
    data, rng, digits = random_data(seed, customers), np.random.default_rng(seed), 0 if seed % 3 == 0 else 4
    nodes, base, repeat = len(data["depots"]) + customers, data["depots"][0]["open"], seed % 4 == 1

    def function():
        times = np.sort(rng.uniform(0, 150 if repeat else 300, rng.integers(1, 9)).round(digits))
        times = np.r_[0, times, 150] if repeat else times
        times = np.sort(np.r_[times, times[1:-1][rng.random(len(times[1:-1])) < 0.4]])
        drives = rng.uniform(1, 45, len(times)).round(digits)
        arrivals = np.minimum.accumulate((times + np.r_[drives[:-1], drives[0]])[::-1])[::-1]
        arrivals = np.r_[np.minimum(arrivals[:-1], arrivals[0] + 150), arrivals[0] + 150] if repeat else arrivals
        return [(round(base) + times).tolist(), (round(base) + arrivals).tolist()]

    functions = [function() for _ in range(rng.choice([3, nodes * nodes]))]
    classes = rng.integers(len(functions), size=(nodes, nodes)).tolist()
    traffic = {"functions": functions, "arc_class": classes, "repeat": repeat}
    return data | {"traffic": traffic, "distances": rng.uniform(3, 35, (nodes, nodes)).round(digits).tolist()}


RULES = (
    "loads",
    "pickups",
    "windows",
    "setup",
    "skills",
    "shifts",
    "max_stops",
    "max_distance",
    "breaks",
    "prizes",
    "priorities",
    "max_travel_time",
)


def with_rules(seed, rules=RULES, customers=5, data=None):
    """`random_data`, or this `data`, with some of a planner's rules."""
    data, rng = data or random_data(seed, customers), np.random.default_rng([seed, 1])
    base, kinds = round(data["depots"][0]["open"]), 3 if "loads" in rules else 0

    def number(low, high):
        return round(float(rng.uniform(low, high)), 0 if seed % 3 == 0 else 4)

    def amounts(high):
        return [number(0.2 * high, high) * 10**kind for kind in range(kinds)] or number(0.2 * high, high)

    def windows():
        times = base + np.cumsum([number(3, 45) for _ in range(2 * rng.integers(2, 4))])
        return {"windows": times.reshape(-1, 2).tolist(), "open": None, "close": None}

    def breaks():
        opens = (base + 40 + number(0, 25), base + 110 + number(0, 20))[: rng.integers(1, 3)]
        return [{"open": time, "close": time + number(0, 30), "duration": number(3, 20)} for time in opens]

    fields = {
        "customers": {
            "pickups": lambda: {"pickup": amounts(10)},
            "windows": windows,
            "setup": lambda: {"setup": number(1, 12)},
            "skills": lambda: {"skills": ["cold", "lift"][rng.integers(2) :]},
            "prizes": lambda: {"prize": number(0, 80)},
            "priorities": lambda: {"priority": int(rng.integers(4))},
        },
        "fleet": {
            "skills": lambda: {"skills": ["cold", "lift"][rng.integers(2) :]},
            "shifts": lambda: {"open": base + number(-10, 35), "close": base + number(170, 300)},
            "max_stops": lambda: {"max_stops": int(rng.integers(1, 5))},
            "max_distance": lambda: {"max_distance": number(40, 110)},
            "breaks": lambda: {"breaks": breaks()},
            "max_travel_time": lambda: {"max_travel_time": number(30, 100)},
        },
    }
    for name, makers in fields.items():
        for index, record in enumerate(data[name]):
            record |= (
                {"demand" if name == "customers" else "capacity": amounts(10 if name == "customers" else 40)}
                if kinds
                else {}
            )
            for rule in (rule for rule in makers if rule in rules and (index == 0 or rng.uniform() < 0.5)):
                record |= makers[rule]()
            data[name][index] = {key: value for key, value in record.items() if value is not None}
    return data | ({"waiting": True} if {"windows", "breaks"} & set(rules) else {})


def rules_for(seed):
    """Each alone in turn, and all together for every other seed."""
    return RULES if seed % 2 else (RULES[seed // 2 % len(RULES)],)


TRIP_RULES = ("shipments", "reloads", "releases")


def with_trips(seed, trips=TRIP_RULES, rules=(), customers=6, data=None, pairs=None):
    """`with_rules`, with some of the rules that tie a trip's stops together. Windows are widened, so that more fits."""
    data, rng = with_rules(seed, rules, customers, data), np.random.default_rng([seed, 2])
    stops, depots, base = data["customers"], len(data["depots"]), round(data["depots"][0]["open"])

    def number(low, high):
        return round(float(rng.uniform(low, high)), 0 if seed % 3 == 0 else 4)

    for stop in stops:
        stop |= {"close": stop["close"] + number(0, 150)} if "close" in stop else {}
    if "shipments" in trips:
        ends = rng.permutation(len(stops))[: 2 * (pairs or int(rng.integers(1, len(stops) // 2 + 1)))].reshape(-1, 2)
        data["shipments"] = []
        for first, second in ends.tolist():
            amount = [number(2, 9) * 10**kind for kind in range(3)] if "loads" in rules else number(0, 9)
            data["shipments"].append({"pickup": depots + first, "delivery": depots + second, "amount": amount})
            if (stops[first].keys() | stops[second].keys()) & {"prize", "priority"}:
                for end in (stops[first], stops[second]):
                    end |= {} if end.keys() & {"prize", "priority"} else {"prize": 0}
    if "reloads" in trips:
        for depot in data["depots"]:
            depot |= {"loading": number(0, 12)} if rng.uniform() < 0.7 else {}
        for index, vehicle in enumerate(data["fleet"]):
            if index == 0 or rng.uniform() < 0.6:
                vehicle["reload_depots"] = rng.permutation(depots)[: rng.integers(1, depots + 1)].tolist()
                vehicle |= {"max_reloads": int(rng.integers(3))} if rng.uniform() < 0.3 else {}
                vehicle |= {} if "loads" in rules else {"capacity": number(10, 20)}
        data["waiting"] = True
    for index, stop in enumerate(stops if "releases" in trips else ()):
        stop |= {"release": base + number(-10, 110)} if index == 0 or rng.uniform() < 0.4 else {}
    return data


def trips_for(seed):
    """Each alone in turn, and else all; with every other rule for half of the seeds."""
    trips = (*((own,) for own in TRIP_RULES), TRIP_RULES, TRIP_RULES)[seed % 5]
    return trips, ((), RULES, (RULES[seed // 4 % len(RULES)],), RULES)[seed % 4]


def random_instance(seed, customers=6, **fields):
    return td.Instance.from_dict(random_data(seed, customers, **fields))


def population_for(instance, split, rows, seed, typed=False):
    """Genes and types. Marked rows get up to four separators, anywhere, and padding."""
    rng, genes = np.random.default_rng(seed), td.random_population(instance, rows, seed=seed)
    if split == "marked":
        marked = np.full((rows, genes.shape[1] + 4), -1, np.int32)
        for target, row in zip(marked, genes, strict=True):
            mixed = rng.permutation([*row, *rng.integers(len(instance.depots), size=rng.integers(5))])
            target[: len(mixed)] = mixed
        genes = marked
    types = rng.integers(len(instance.fleet), size=genes.shape, dtype=np.int32)
    optional = [
        k for k, c in enumerate(instance.customers, len(instance.depots)) if (c.prize, c.priority) != (None, None)
    ]
    types[np.isin(genes, optional) & (rng.random(genes.shape) < 0.3)] = -1
    return genes, types if typed else None


def line(*customers, **fields):
    """One depot at 0 and customers along a line, each given as x or as keywords."""
    records = [td.Customer(y=0, **(c if isinstance(c, dict) else {"x": c})) for c in customers]
    return td.Instance(**{"depots": [td.Depot(x=0, y=0)], "customers": records} | fields)


def search_of(instance, backend, seed=0, initial=None, time_limit=None, iterations=None, measures=()):
    evaluator = td.Evaluator(instance, backend=backend, measures=measures)
    progress = Progress(evaluator._backend, 0, time_limit, iterations, None)
    return Search(instance, evaluator, evaluator._backend, progress, seed, initial)


def assert_same_scores(found, expected, tolerance=0.0):
    for field in FIELDS:
        np.testing.assert_allclose(
            getattr(found, field),
            getattr(expected, field),
            rtol=tolerance,
            atol=tolerance,
            equal_nan=False,
            err_msg=field,
        )


def close_to(value, tolerance=1e-7):
    return pytest.approx(value, rel=tolerance, abs=tolerance)
