"""Vehicle routing with time windows, under traffic that changes through the day."""

import importlib
import typing

from gpu_tdvrp import moved, search

if typing.TYPE_CHECKING:
    from gpu_tdvrp.adapters import pymoo_problem, register_deap
    from gpu_tdvrp.errors import BackendError, InputError
    from gpu_tdvrp.evaluation.operators import Improved
    from gpu_tdvrp.evaluation.population import random_population
    from gpu_tdvrp.evaluation.replay.replay import Replay
    from gpu_tdvrp.evaluation.scans.best_moves import Moved
    from gpu_tdvrp.evaluation.scans.neighbourhood import Move
    from gpu_tdvrp.evaluation.scans.scan import Scan
    from gpu_tdvrp.evaluation.scores import DetailedScores, RouteArrays, Scores, StopArrays
    from gpu_tdvrp.evaluator import Evaluator
    from gpu_tdvrp.generators import generate
    from gpu_tdvrp.io.plans import read_plan
    from gpu_tdvrp.io.reading import read_instance
    from gpu_tdvrp.io.writing import write_instance, write_plan
    from gpu_tdvrp.measures.measure import Measure
    from gpu_tdvrp.model.fleet import Break, VehicleType
    from gpu_tdvrp.model.instance import Instance
    from gpu_tdvrp.model.nodes import Customer, Depot, Shipment
    from gpu_tdvrp.model.penalties import Penalties
    from gpu_tdvrp.model.plan import Past, Plan, Route
    from gpu_tdvrp.model.scenarios import Scenarios
    from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Stop, Unserved, Violation
    from gpu_tdvrp.model.traffic import Traffic
    from gpu_tdvrp.plots import plot
    from gpu_tdvrp.ready_made.balance import balance
    from gpu_tdvrp.ready_made.fuel import fuel
    from gpu_tdvrp.search.constructive import Constructive
    from gpu_tdvrp.search.exact import Exact
    from gpu_tdvrp.search.genetic import Genetic
    from gpu_tdvrp.search.progress import Improvement, Status
    from gpu_tdvrp.search.ruin_recreate import RuinRecreate
    from gpu_tdvrp.search.tabu import Tabu
    from gpu_tdvrp.search.three_strategy import ThreeStrategy
    from gpu_tdvrp.solver import Result, replan, solve

__version__ = "0.2.0"

__all__ = [
    "BackendError",
    "Break",
    "Constructive",
    "Customer",
    "Depot",
    "DetailedScores",
    "Evaluator",
    "Exact",
    "Genetic",
    "Improved",
    "Improvement",
    "InputError",
    "Instance",
    "Measure",
    "Move",
    "Moved",
    "Past",
    "Penalties",
    "Plan",
    "Replay",
    "Result",
    "Route",
    "RouteArrays",
    "RouteSchedule",
    "RuinRecreate",
    "Scan",
    "Scenarios",
    "Schedule",
    "Scores",
    "Shipment",
    "Status",
    "Stop",
    "StopArrays",
    "Tabu",
    "ThreeStrategy",
    "Traffic",
    "Unserved",
    "VehicleType",
    "Violation",
    "balance",
    "fuel",
    "generate",
    "plot",
    "pymoo_problem",
    "random_population",
    "read_instance",
    "read_plan",
    "register_deap",
    "replan",
    "solve",
    "write_instance",
    "write_plan",
]

# A name is imported on first use, so that `gpu-tdvrp --help` does not wait for NumPy.
_HOMES = (
    *("errors", "model.fleet", "model.nodes", "model.traffic", "model.instance", "model.penalties", "model.plan"),
    *("model.schedule", "model.scenarios", "measures.measure", "generators", "evaluation.population"),
    *("evaluation.scores", "evaluation.replay.replay"),
    *("evaluation.operators", "evaluation.scans.neighbourhood", "evaluator", "search.progress"),
    *("io.reading", "io.plans", "io.writing", "ready_made.fuel", "solver", "ready_made.balance"),
    *(f"search.{method.replace('-', '_')}" for method in search.METHODS),
    *("adapters", "plots"),
)

moved.install()

if not typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if found := getattr(importlib.import_module(f"{__name__}.{home}"), name, None):
                return globals().setdefault(name, found)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
