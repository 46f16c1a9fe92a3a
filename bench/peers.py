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
from gpu_tdvrp.model.trips.routes import partners_of

SCALES = {"trunc1": 10, "round3": 1000, "none": 1000}
"""The factors that PyVRP's own benchmarks use for each rounding."""
BARRED, SPARE_VEHICLES = 10**8, 25
VEHICLE = 1000
"""What a peer pays for each, where the fewest vehicles come first."""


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


def unpaired(instance: td.Instance) -> list[tuple[int, td.Customer]]:
    """The customers that are in no shipment, with their numbers."""
    paired = partners_of(instance)
    return [(k, c) for k, c in enumerate(instance.customers, len(instance.depots)) if k not in paired]


def pyvrp(path: Path, instance: td.Instance, seconds: float) -> td.Plan:
    """It gets our reading of the file, in whole numbers. Building its model is not counted.

    As its manual advises, a customer with several windows is a group of clients, and skills are routing profiles.
    """
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def whole(**amounts: float) -> dict[str, int]:
        return {name: round(scale * amount) for name, amount in amounts.items() if amount < math.inf}

    (scale, lengths), rate = whole_lengths(instance), 100 if instance.objective == "cost" else 1
    nodes = [*instance.depots, *instance.customers]
    clients, groups, owners = [], [], []
    for k, c in unpaired(instance):
        if grouped := len(windows := windows_of(c)) > 1:
            groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(windows)))))
        for opens, closes in windows:
            terms = whole(
                service_duration=c.service,
                tw_early=opens,
                tw_late=closes,
                prize=rate * (c.prize or 0),
                release_time=c.release or 0,
            )
            terms |= {"required": c.prize is None and not grouped, "group": len(groups) - 1 if grouped else None}
            clients.append(pyvrp.Client(k, [round(scale * c.demand)], [round(scale * c.pickup)], **terms))
            owners.append(k)
    profiles = list(dict.fromkeys(v.skills for v in instance.fleet))
    fleet = [
        pyvrp.VehicleType(
            *(v.count or len(instance.customers), [round(scale * v.capacity)], v.start, v.start),
            reload_depots=v.reload_depots,
            **whole(fixed_cost=rate * v.fixed_cost + VEHICLE * instance.vehicles_first, shift_duration=v.max_duration),
            **whole(tw_early=nodes[v.start].open, tw_late=nodes[v.start].close),
            unit_distance_cost=round(rate * v.distance_cost),
            profile=profiles.index(v.skills),
        )
        for v in instance.fleet
    ]
    homes = [pyvrp.Depot(k, **whole(tw_early=d.open, tw_late=d.close)) for k, d in enumerate(instance.depots)]
    places, matrices = [pyvrp.Location(node.x or 0, node.y or 0) for node in nodes], []
    for skills in profiles:
        barred = np.array([not set(getattr(node, "skills", ())) <= set(skills) for node in nodes])
        matrices.append(np.where((barred | barred[:, None]) & ~np.eye(len(nodes), dtype=bool), BARRED, lengths))
    shipments = []
    for own in instance.shipments:
        terms = {"amount": [round(scale * own.amount)]}
        for end, node in (("pickup", nodes[own.pickup]), ("delivery", nodes[own.delivery])):
            times = whole(tw_early=node.open, tw_late=node.close, service_duration=node.service)
            terms |= {f"{end}_{name}": time for name, time in times.items()}
        shipments.append(pyvrp.Shipment(own.pickup, own.delivery, **terms))
    data = pyvrp.ProblemData(places, clients, homes, fleet, matrices, matrices, groups, shipments)
    routes = pyvrp.solve(data, MaxRuntime(seconds), seed=0, collect_stats=False).best.routes()

    def node_of(stop: Any) -> int:
        if stop.is_shipment():
            return getattr(instance.shipments[stop.idx], "pickup" if stop.is_pickup() else "delivery")
        return owners[stop.idx] if stop.is_client() else stop.idx

    return td.Plan([td.Route([*map(node_of, route)][1:-1], route.vehicle_type()) for route in routes])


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

    tasks = {
        k: {
            "id": k,
            "location_index": k,
            "service": round(scale * c.service),
            "time_windows": [times(*w) for w in windows_of(c)],
        }
        for k, c in enumerate(instance.customers, 1)
    }
    jobs = [tasks[k] | {"delivery": [round(c.demand)], "pickup": [round(c.pickup)]} for k, c in unpaired(instance)]
    shipments = [
        {"pickup": tasks[own.pickup], "delivery": tasks[own.delivery], "amount": [round(own.amount)]}
        for own in instance.shipments
    ]
    own = {
        "start_index": 0,
        "end_index": 0,
        "capacity": [round(vehicle.capacity)],
        "time_window": times(depot.open, depot.close),
    }
    fleet = [
        {"id": k, "costs": {"fixed": round(scale * (vehicle.fixed_cost + VEHICLE * instance.vehicles_first))}} | own
        for k in range(vehicle.count or max(SPARE_VEHICLES, len(shipments) // 3))
    ]
    answer = vroom_answer(
        {"jobs": jobs, "shipments": shipments, "vehicles": fleet, "matrices": {"car": {"durations": lengths.tolist()}}},
        seconds,
    )
    return td.Plan([td.Route([step["id"] for step in route["steps"] if "id" in step]) for route in answer["routes"]])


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
