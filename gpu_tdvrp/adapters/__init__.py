"""The evaluator inside other people's frameworks for genetic algorithms."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from gpu_tdvrp.adapters import deap_operators
from gpu_tdvrp.adapters.coding import Coding, Functions, Objectives
from gpu_tdvrp.choices import Split
from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.extras import require

if TYPE_CHECKING:
    from gpu_tdvrp.adapters.problem import RoutingProblem


def pymoo_problem(
    evaluator: Evaluator,
    *,
    objectives: Objectives = "fitness",
    split: Split = "feasible",
    separators: int = 0,
    keys: bool = False,
    constraints: Functions = (),
) -> "RoutingProblem":
    """A pymoo `Problem` that scores each generation in one batch. Its `decode(x)` gives a solution's `Plan`,
    and its `operators()` breed and improve a whole generation.

    A solution is a permutation of `range(n_var)` or, with `keys`, numbers from 0 to 1 whose order is one.
    `objectives` are fields of `Scores`, names of the evaluator's measures, or functions of `Scores`. The first
    constraints are the excess load, the time violation, the excess vehicles and any breaches, and are all 0 exactly
    when the plan is feasible. Each of `constraints` is a function of `Scores` that is at most 0 where it is kept.
    """
    coding = Coding(evaluator, objectives, split, separators, keys, constraints)
    require("pymoo", "pymoo", "pymoo_problem")
    from gpu_tdvrp.adapters.problem import RoutingProblem

    return RoutingProblem(coding)


def register_deap(
    toolbox: Any,
    evaluator: Evaluator,
    *,
    objectives: Objectives = "fitness",
    split: Split = "feasible",
    separators: int = 0,
    constraints: Functions = (),
) -> None:
    """Register `evaluate` and `map` in a DEAP toolbox, so that its algorithms score each generation in one batch.

    An individual is a permutation of `range(customers + separators)`, and `toolbox.decode(individual)` is its `Plan`.
    `tournament`, `vary` and `improve` take a whole generation, unless the toolbox has its own of those names.

    DEAP has no constraints, so with `constraints` a fitness has one more value in front: the sum of those above 0.
    """
    coding = Coding(evaluator, objectives, split, separators, keys=False, constraints=constraints)
    coding.leads_with_excess = bool(coding.constraints)
    if not (hasattr(toolbox, "register") and hasattr(toolbox, "map")):
        raise InputError(f"toolbox is {shown(toolbox)}; expected a deap.base.Toolbox.")
    toolbox.register("evaluate", coding.values_of_one)
    toolbox.register("decode", coding.decode)
    toolbox.register("map", map_in_batches, coding, toolbox.evaluate, toolbox.map)
    operators: dict[Callable[..., Any], tuple[Coding, ...]] = {
        deap_operators.tournament: (),
        deap_operators.vary: (coding,),
        deap_operators.improve: (coding,),
    }
    for operator, arguments in operators.items():
        known = getattr(toolbox, operator.__name__, None)
        if known is None or getattr(known, "func", None) is operator:
            toolbox.register(operator.__name__, operator, *arguments)


def map_in_batches(
    coding: Coding, evaluate: object, other_map: Callable[..., Any], function: object, *columns: Iterable[Any]
) -> Any:
    """Any other function, a decorated `evaluate` included, goes to the `map` that was there before."""
    if function is not evaluate:
        return other_map(function, *columns)
    individuals = list(columns[0])
    return list(map(tuple, coding.values(coding.scores(individuals)).tolist())) if individuals else []
