"""Random days under way."""

from typing import NamedTuple

import numpy as np

import gpu_tdvrp as td
from tests.samples import RULES, TRIP_RULES, trips_for, with_trips

QUICK = {"threads": 1, "backend": "cpu"}


def named(data, most=3):
    """Each vehicle gets an id."""
    for kind, vehicle in enumerate(data["fleet"]):
        vehicle["ids"] = [f"V{kind}-{k}" for k in range(min(vehicle.pop("count", most), most))]
    return data


def day_data(seed, customers=10, data=None):
    """A third have no trips, and a quarter no other rule."""
    trips, rules = trips_for(seed)
    return named(with_trips(seed, trips if seed % 3 else (), rules, customers, data))


def lenient(data):
    """The instance in which any order may be left out."""
    stops = [own if own.keys() & {"prize", "priority"} else own | {"priority": 1} for own in data["customers"]]
    return td.Instance.from_dict(data | {"customers": stops})


def morning_of(data, unknown=0, iterations=300):
    """A feasible plan that lacks about so many orders, and the instance."""
    instance, stops = td.Instance.from_dict(data), [dict(own) for own in data["customers"]]
    for stop in stops[len(stops) - unknown :]:
        stop["skills"] = ["not yet ordered"]
    return instance, td.solve(lenient(data | {"customers": stops}), iterations=iterations, **QUICK).schedule


class Event(NamedTuple):
    now: float
    done: dict
    broken: list


def event_in(schedule, rng, after=-np.inf, reports=True):
    """Some time, which is often just that of a stop; a breakdown; and stops that were left at other times."""
    routes = schedule.routes
    times = [time for route in routes for stop in route.stops for time in (route.departure, stop.start, stop.leave)]
    times = [max(time, after) for time in times or [schedule.instance.depots[0].open]]
    now = float(rng.choice(times) if rng.uniform() < 0.2 else rng.uniform(min(times), max(times) + 15))
    done, depots = {}, len(schedule.instance.depots)
    for route in routes if reports else ():
        shift = rng.uniform(-12, 20)
        for stop in route.stops if rng.uniform() < 0.5 else ():
            if stop.customer >= depots and route.departure <= stop.leave + shift <= now and rng.uniform() < 0.7:
                done[stop.customer] = stop.leave + shift
    names = [name for vehicle in schedule.instance.fleet for name in vehicle.ids]
    return Event(now, done, [str(rng.choice(names))] if rng.uniform() < 0.4 else [])


def slowed(data, factor):
    if "speeds" not in data.get("traffic", {}):
        return data | {"fleet": [own | {"speed": own.get("speed", 1) / factor} for own in data["fleet"]]}
    return data | {"traffic": data["traffic"] | {"speeds": (np.array(data["traffic"]["speeds"]) / factor).tolist()}}


def tiny_data(seed):
    """Few enough choices for brute force. Breaks are left out, since with them the best departure is approximate."""
    rules = tuple(rule for rule in (RULES if seed % 2 else ()) if rule != "breaks")
    data = named(with_trips(seed, ((), ("reloads",), ("shipments",), TRIP_RULES, ("reloads",))[seed % 5], rules, 6), 2)
    for depot in data["depots"]:
        depot.pop("max_arrivals", None)
    for vehicle in data["fleet"]:
        vehicle["reload_depots"] = vehicle.get("reload_depots", [])[:1]
    return data | {"vehicles_first": False}
