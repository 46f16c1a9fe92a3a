"""Seeded VROOM problems, and a check of a solution by VROOM's rules. It shares no code with the product."""

import itertools
import math
import random

ALWAYS = [[0, 2**32 - 1]]


def random_problem(seed, jobs=None, always=()):
    """Each rule is in about half of them, and the fleet is often too small."""
    rng = random.Random(seed)
    jobs, has = jobs or rng.randint(10, 60), {rule for rule in RULES if rng.random() < 0.5} | {*always}
    kinds, depots, places = rng.randint(1, 3) * ("loads" in has), rng.randint(1, 3), jobs * 9 // 10 + 3
    points = [(rng.uniform(0, 30_000), rng.uniform(0, 30_000)) for _ in range(places)]
    metres = [[round(math.dist(a, b) * rng.uniform(1.2, 1.4)) for b in points] for a in points]
    seconds = [[round(length / rng.uniform(10, 12)) for length in row] for row in metres]
    return {
        "vehicles": [random_vehicle(rng, k + 1, has, kinds, depots) for k in range(max(1, jobs // rng.randint(6, 14)))],
        "jobs": [random_job(rng, 100 + k, has, kinds, places) for k in range(jobs)],
        "matrices": {"car": {"durations": seconds, "distances": metres}},
    }


RULES = ("loads", "pickups", "windows", "setups", "skills", "priorities", "shifts", "breaks", "limits", "costs", "ends")


def random_job(rng, key, has, kinds, places):
    job = {"id": key, "location_index": rng.randrange(3, places), "service": rng.choice([120, 300, 600, 900])}
    if kinds:
        name = "pickup" if "pickups" in has and rng.random() < 0.3 else "delivery"
        job[name] = [rng.randint(1, 20) for _ in range(kinds)]
    if "windows" in has and rng.random() < 0.7:
        opens = rng.randrange(28_800, 50_000, 900)
        job["time_windows"] = [[opens + gap, opens + gap + rng.choice([1800, 3600, 7200])] for gap in (0, 10_800)]
        del job["time_windows"][rng.choice([1, 1, 2]) :]
    job |= {"setup": rng.choice([60, 300])} if "setups" in has and rng.random() < 0.5 else {}
    job |= {"skills": [rng.randint(1, 2)]} if "skills" in has and rng.random() < 0.3 else {}
    return job | ({"priority": rng.choice([1, 10, 50])} if "priorities" in has and rng.random() < 0.3 else {})


def random_vehicle(rng, key, has, kinds, depots):
    vehicle = {"id": key} | dict.fromkeys(("start_index", "end_index"), rng.randrange(depots))
    if "ends" in has and rng.random() < 0.5:
        del vehicle[rng.choice(["start_index", "end_index"])]
    vehicle |= {"capacity": [rng.choice([60, 100, 140]) for _ in range(kinds)]} if kinds else {}
    vehicle |= {"skills": rng.sample([1, 2], rng.randint(0, 2))} if "skills" in has else {}
    if "shifts" in has:
        vehicle["time_window"] = rng.choice([[25_200, 50_400], [28_800, 57_600], [36_000, 61_200]])
    if "breaks" in has:
        vehicle["breaks"] = [{"id": 1, "time_windows": [[41_400, rng.choice([43_200, 46_800])]], "service": 1800}]
    if "limits" in has:
        limits = {"max_tasks": (6, 14), "max_distance": (70_000, 140_000), "max_travel_time": (4000, 9000)}
        name = rng.choice(list(limits))
        vehicle[name] = rng.randint(*limits[name])
    if "costs" in has:
        vehicle["costs"] = {"fixed": rng.choice([0, 2000]), "per_hour": rng.choice([1800, 3600]), "per_km": 20}
        vehicle["speed_factor"] = rng.choice([1, 1, 0.8, 1.3])
    return vehicle


def rank_of(problem, solution):
    """The lower, the better. It fails if the solution breaks a rule, or states a figure wrongly."""
    jobs, vehicles = ({own["id"]: own for own in problem[key]} for key in ("jobs", "vehicles"))
    is_timed = any(
        own.keys() & {"time_windows", "time_window", "breaks"} for own in (*jobs.values(), *vehicles.values())
    )
    routes, summary = solution["routes"], solution["summary"]
    served = [step["id"] for route in routes for step in route["steps"] if step["type"] == "job"]
    assert sorted([*served, *(own["id"] for own in solution["unassigned"])]) == sorted(jobs)
    assert len({route["vehicle"] for route in routes}) == len(routes) == summary["routes"]
    assert summary["unassigned"] == len(jobs) - len(served)
    assert summary["priority"] == sum(jobs[key].get("priority", 0) for key in served)
    for route in routes:
        check_route(route, vehicles[route["vehicle"]], jobs, problem["matrices"]["car"], is_timed)
    for name in ("cost", "duration", "setup", "service", "waiting_time"):
        assert summary[name] == sum(route[name] for route in routes), name
    return -summary["priority"], -len(served), summary["cost"], len(routes)


def check_route(route, vehicle, jobs, matrices, is_timed):
    steps, factor = route["steps"], vehicle.get("speed_factor", 1)
    own = [jobs[step["id"]] for step in steps if step["type"] == "job"]
    path = [vehicle.get("start_index"), *(job["location_index"] for job in own), vehicle.get("end_index")]
    seconds, metres = (
        [0 if None in (a, b) else matrices[name][a][b] for a, b in itertools.pairwise(path)]
        for name in ("durations", "distances")
    )
    assert (steps[0]["type"], steps[-1]["type"]) == ("start", "end")
    assert len(own) <= vehicle.get("max_tasks", math.inf)
    assert sum(metres) == route.get("distance", sum(metres)) <= vehicle.get("max_distance", math.inf)
    assert all(set(job.get("skills", ())) <= set(vehicle.get("skills", ())) for job in own)
    check_loads(steps, vehicle.get("capacity", []), jobs)
    driven = [hundredths * round(100 / factor) // 100 for hundredths in itertools.accumulate(seconds)]
    assert driven[-1] <= vehicle.get("max_travel_time", math.inf)
    stated = [step["duration"] for step in steps[1:] if step["type"] != "break"]
    assert all(
        abs(a - b) <= len(own) * (factor != 1) for a, b in zip(stated, driven, strict=True)
    )  # VROOM drops fractions
    check_times(steps, vehicle, jobs, slack=factor != 1)
    costs = {"fixed": 0, "per_hour": 3600, "per_km": 0} | vehicle.get("costs", {})
    cost = costs["per_hour"] * (stated[-1] if is_timed else sum(seconds) / factor) / 3600
    cost += costs["per_km"] * sum(metres) / 1000
    assert abs(route["cost"] - costs["fixed"] - math.floor(cost + 0.5 * is_timed + 1e-6)) <= (factor != 1)


def check_loads(steps, capacity, jobs):
    own = [jobs[step["id"]] if step["type"] == "job" else {} for step in steps]
    for kind, most in enumerate(capacity):
        dropped, taken = ([job[name][kind] if name in job else 0 for job in own] for name in ("delivery", "pickup"))
        load = sum(dropped)
        for step, less, more in zip(steps, dropped, taken, strict=True):
            assert step["load"][kind] == (load := load - less + more) <= most


def check_times(steps, vehicle, jobs, slack):
    """With a speed factor, times have fractions, so sums of the stated ones may be a second off."""
    (opens, closes), place = vehicle.get("time_window", ALWAYS[0]), vehicle.get("start_index")
    breaks = {own["id"]: own for own in vehicle.get("breaks", ())}
    assert opens <= steps[0]["arrival"] <= steps[-1]["arrival"] <= closes
    assert sorted(step["id"] for step in steps if step["type"] == "break") == sorted(breaks)
    for last, step in itertools.pairwise(steps):
        left = last["arrival"] + last["waiting_time"] + last["setup"] + last["service"]
        assert step["duration"] >= last["duration"]
        assert abs(step["arrival"] - left - step["duration"] + last["duration"]) <= slack, step
        if step["type"] != "end":
            task, start = (
                (jobs if step["type"] == "job" else breaks)[step["id"]],
                step["arrival"] + step["waiting_time"],
            )
            assert any(first <= start <= final for first, final in task.get("time_windows", ALWAYS)), step
            setup = task.get("setup", 0) * (task.get("location_index") != place)
            assert (step["setup"], step["service"]) == (setup, task.get("service", 0))
            place = task.get("location_index", place)
