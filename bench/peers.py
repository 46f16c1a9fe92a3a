"""The other open solvers, each on one thread with its defaults. They need the `bench` dependency group."""

import datetime
import functools
import json
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import gpu_tdvrp as td
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.nodes import windows_of

SCALES = {"trunc1": 10, "round3": 1000, "none": 1000}
"""The factors that PyVRP's own benchmarks use for each rounding."""
BARRED, SPARE_VEHICLES = 10**8, 25


@functools.lru_cache(1)
def mamut_instance(path: Path) -> Any:
    """Our own reader checks the file's hash, which here would take minutes."""
    from mamut_routing_lib.td import load_td_instance

    return load_td_instance(path, verify_sha256=False)


def charges_for_routes(path: Path) -> bool:
    return bool(mamut_instance(path).instance.fleet_fixed_cost)


def kayros(path: Path, instance: td.Instance, seconds: float) -> td.Plan:
    """Its loading is not counted."""
    import kayros

    settings = kayros.Params(objective="fleet_cost_duration" if charges_for_routes(path) else "duration")
    solution = kayros.solve(mamut_instance(path), settings, time_limit=seconds, seed=0)
    return td.Plan([td.Route(route) for route in solution.routes])


def whole_lengths(instance: td.Instance) -> tuple[int, Any]:
    scale, nodes = SCALES[instance.rounding], range(len(instance.depots) + len(instance.customers))
    return scale, np.round(scale * distances_between(instance, nodes, nodes)).astype(np.int64)


def pyvrp(path: Path, instance: td.Instance, seconds: float) -> td.Plan:
    """It gets our reading of the file, in whole numbers. Building its model is not counted.

    As its manual advises, a customer with several windows is a group of clients, and skills are routing profiles.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def whole(**amounts: float) -> dict[str, int]:
        return {name: round(scale * amount) for name, amount in amounts.items() if amount < math.inf}

    (scale, lengths), rate = whole_lengths(instance), 100 if instance.objective == "cost" else 1
    nodes, depots = [*instance.depots, *instance.customers], len(instance.depots)
    clients, groups, owners = [], [], []
    for k, c in enumerate(instance.customers, depots):
        if grouped := len(windows := windows_of(c)) > 1:
            groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(windows)))))
        for opens, closes in windows:
            terms = whole(service_duration=c.service, tw_early=opens, tw_late=closes, prize=rate * (c.prize or 0))
            terms |= {"required": c.prize is None and not grouped, "group": len(groups) - 1 if grouped else None}
            clients.append(pyvrp.Client(k, [round(scale * c.demand)], [round(scale * c.pickup)], **terms))
            owners.append(k)
    profiles = list(dict.fromkeys(v.skills for v in instance.fleet))
    fleet = [
        pyvrp.VehicleType(
            *(v.count or len(instance.customers), [round(scale * v.capacity)], v.start, v.start),
            **whole(fixed_cost=rate * v.fixed_cost, shift_duration=v.max_duration),
            **whole(tw_early=nodes[v.start].open, tw_late=nodes[v.start].close),
            unit_distance_cost=round(rate * v.distance_cost),
            profile=profiles.index(v.skills),
        )
        for v in instance.fleet
    ]
    homes = [pyvrp.Depot(k, **whole(tw_early=d.open, tw_late=d.close)) for k, d in enumerate(instance.depots)]
    places, matrices = [pyvrp.Location(node.x, node.y) for node in nodes], []
    for skills in profiles:
        barred = np.array([not set(getattr(node, "skills", ())) <= set(skills) for node in nodes])
        matrices.append(np.where((barred | barred[:, None]) & ~np.eye(len(nodes), dtype=bool), BARRED, lengths))
    data = pyvrp.ProblemData(places, clients, homes, fleet, matrices, matrices, groups)
    routes = pyvrp.solve(data, MaxRuntime(seconds), seed=0, collect_stats=False).best.routes()
    return td.Plan(
        [td.Route([owners[stop.idx] for stop in route if stop.is_client()], route.vehicle_type()) for route in routes]
    )


def vroom_answer(problem: dict[str, Any], seconds: float) -> dict[str, Any]:
    """At its highest level of exploration. It stops by itself once that is done."""
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "problem.json")).write_text(json.dumps(problem))
        return dict(vroom.Input.from_json(file).solve(5, 1, timeout=datetime.timedelta(seconds=seconds)).to_dict())


def vroom(path: Path, instance: td.Instance, seconds: float) -> td.Plan:
    """For one depot and one type. Its clock ends at 2^32 hundredths, so a far close is none."""
    (scale, lengths), (vehicle,), (depot,) = whole_lengths(instance), instance.fleet, instance.depots

    def times(*window: float) -> list[int]:
        return [round(min(scale * time, 4e7)) for time in window]

    jobs = [
        {
            "id": k,
            "location_index": k,
            "service": round(scale * c.service),
            "time_windows": [times(*w) for w in windows_of(c)],
        }
        | {"delivery": [round(c.demand)], "pickup": [round(c.pickup)]}
        for k, c in enumerate(instance.customers, 1)
    ]
    own = {
        "start_index": 0,
        "end_index": 0,
        "capacity": [round(vehicle.capacity)],
        "time_window": times(depot.open, depot.close),
    }
    fleet = [
        {"id": k, "costs": {"fixed": round(scale * vehicle.fixed_cost)}} | own
        for k in range(vehicle.count or SPARE_VEHICLES)
    ]
    answer = vroom_answer(
        {"jobs": jobs, "vehicles": fleet, "matrices": {"car": {"durations": lengths.tolist()}}}, seconds
    )
    return td.Plan(
        [td.Route([step["id"] for step in route["steps"] if step["type"] == "job"]) for route in answer["routes"]]
    )


def check_with_mamut(path: Path, plan: td.Plan, cost: float) -> None:
    """MAMUT's own checker, which shares no code with `schedule`, must find the plan valid and its cost the same."""
    from mamut_routing_lib import BenchmarkSolution, ObjectiveFunction
    from mamut_routing_lib.td import check_td_solution

    routes = [list(route.customers) for route in plan.routes]
    solution = BenchmarkSolution(instance_name=path.name, routes=routes)
    objective = ObjectiveFunction("FleetCostDuration" if charges_for_routes(path) else "Duration")
    verdict = check_td_solution(mamut_instance(path), solution, objective)
    assert verdict.status == "valid", (path, verdict.error_message)
    assert math.isclose(verdict.routing_cost, cost, rel_tol=1e-9), (path, verdict.routing_cost, cost)
