"""The other open solvers, each on one thread with its defaults. They need the `bench` dependency group."""

import functools
import math
from pathlib import Path
from typing import Any

import numpy as np

import gpu_tdvrp as td
from gpu_tdvrp.model.distances import distances_between

SCALES = {"trunc1": 10, "round3": 1000, "none": 1000}
"""The factors that PyVRP's own benchmarks use for each rounding."""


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


def pyvrp(path: Path, instance: td.Instance, seconds: float) -> td.Plan:
    """It gets our reading of the file, in whole numbers. Building its model is not counted."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def whole(**amounts: float) -> dict[str, int]:
        return {name: round(scale * amount) for name, amount in amounts.items() if amount < math.inf}

    scale, rate = SCALES[instance.rounding], 100 if instance.objective == "cost" else 1
    nodes, depots = [*instance.depots, *instance.customers], len(instance.depots)
    lengths = np.round(scale * distances_between(instance, range(len(nodes)), range(len(nodes)))).astype(np.int64)
    clients = [
        pyvrp.Client(
            k, [round(scale * c.demand)], **whole(service_duration=c.service, tw_early=c.open, tw_late=c.close)
        )
        for k, c in enumerate(instance.customers, depots)
    ]
    fleet = [
        pyvrp.VehicleType(
            *(v.count or len(clients), [round(scale * v.capacity)], v.start, v.start),
            **whole(fixed_cost=rate * v.fixed_cost, shift_duration=v.max_duration),
            **whole(tw_early=nodes[v.start].open, tw_late=nodes[v.start].close),
            unit_distance_cost=round(rate * v.distance_cost),
        )
        for v in instance.fleet
    ]
    homes = [pyvrp.Depot(k, **whole(tw_early=d.open, tw_late=d.close)) for k, d in enumerate(instance.depots)]
    places = [pyvrp.Location(node.x, node.y) for node in nodes]
    data = pyvrp.ProblemData(places, clients, homes, fleet, [lengths], [lengths])
    routes = pyvrp.solve(data, MaxRuntime(seconds), seed=0, collect_stats=False).best.routes()
    return td.Plan(
        [td.Route([depots + stop.idx for stop in route if stop.is_client()], route.vehicle_type()) for route in routes]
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
