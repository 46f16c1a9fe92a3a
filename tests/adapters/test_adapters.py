"""The adapters, inside the real pymoo and DEAP."""

import array
import copy
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

import gpu_tdvrp as td
from tests.samples import SPLITS, close_to, line, random_instance

CITY = td.generate("city", customers=12, seed=3, depots=2, types=2)
creator.create("Two", base.Fitness, weights=(-1.0, -1.0))
creator.create("Individual", list, fitness=creator.Two)


def genes_of(instance, solutions):
    solutions = np.array(solutions)
    return np.where(solutions < len(instance.customers), solutions + len(instance.depots), 0)


@pytest.mark.parametrize(("algorithm", "objectives"), [(GA, ["fitness"]), (NSGA2, ["vehicles", "duration"])])
def test_pymoo_gives_the_scores_of_evaluate(algorithm, objectives, backend):
    evaluator = td.Evaluator(CITY, backend=backend)
    problem = td.pymoo_problem(evaluator, objectives=objectives, split="marked", separators=4)
    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    last = minimize(problem, algorithm(pop_size=30, **operators), ("n_gen", 5), seed=1, save_history=True).pop
    scores = evaluator.evaluate(genes_of(CITY, last.get("X")), split="marked")
    assert last.get("F").T.tolist() == [getattr(scores, name).tolist() for name in objectives]
    assert last.get("feas").tolist() == scores.feasible.tolist()
    assert evaluator.schedule(problem.decode(last[3].X)).fitness == close_to(scores.fitness[3])


def test_random_keys_suit_pymoo_s_default_operators():
    evaluator = td.Evaluator(CITY, backend="cpu")
    problem = pickle.loads(pickle.dumps(td.pymoo_problem(evaluator, keys=True)))
    last = minimize(problem, GA(pop_size=20), ("n_gen", 3), seed=1).pop
    assert last.get("F")[:, 0].tolist() == evaluator.evaluate(2 + last.get("X").argsort(axis=1)).fitness.tolist()
    assert copy.deepcopy(evaluator) is evaluator


@pytest.mark.parametrize("seed", range(30))
def test_the_constraints_hold_exactly_when_the_plan_is_feasible(seed):
    instance, split = random_instance(seed, 4), SPLITS[seed % 5]
    evaluator, separators = td.Evaluator(instance, backend="cpu"), 3 * (split == "marked")
    solutions = np.random.default_rng(seed).random((100, 4 + separators)).argsort(axis=1)
    problem = td.pymoo_problem(evaluator, split=split, separators=separators)
    scores = evaluator.evaluate(genes_of(instance, solutions), split=split)
    fitness, violations = problem.evaluate(solutions)
    assert (violations <= 0).all(axis=1).tolist() == scores.feasible.tolist()
    prices = [getattr(evaluator.penalties, name) for name in ("excess_load", "time_violation", "excess_vehicles")]
    assert fitness[:, 0] == close_to(
        scores.cost + evaluator.penalties.per_route * scores.vehicles + violations @ prices
    )


def toolbox_for(evaluator):
    toolbox = base.Toolbox()
    td.register_deap(toolbox, evaluator, objectives=["vehicles", "fitness"])
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.2)
    toolbox.register("select", tools.selTournament, tournsize=3)
    return toolbox


@pytest.mark.parametrize(
    "run",
    [
        lambda *both: algorithms.eaSimple(*both, 0.6, 0.3, 5, verbose=False),
        lambda *both: algorithms.eaMuPlusLambda(*both, 30, 40, 0.6, 0.3, 5, verbose=False),
        lambda *both: algorithms.eaMuCommaLambda(*both, 30, 40, 0.6, 0.3, 5, verbose=False),
    ],
)
def test_deap_scores_each_generation_in_one_batch(run, backend, monkeypatch):
    random.seed(1)
    evaluator, batches, evaluate = td.Evaluator(CITY, backend=backend), [], td.Evaluator.evaluate
    monkeypatch.setattr(td.Evaluator, "evaluate", lambda *given, **more: batches.append(1) or evaluate(*given, **more))
    last, _ = run(
        [creator.Individual(random.sample(range(12), 12)) for _ in range(30)], toolbox := toolbox_for(evaluator)
    )
    assert len(batches) == 6
    scores = evaluator.evaluate(genes_of(CITY, last))
    assert [each.fitness.values for each in last] == list(zip(scores.vehicles, scores.fitness, strict=True))
    assert toolbox.evaluate(last[0]) == close_to(last[0].fitness.values)
    assert toolbox.decode(last[0]) == evaluator.decode(genes_of(CITY, last)[0])


def test_deap_s_map_still_serves_other_functions():
    toolbox = toolbox_for(td.Evaluator(line(1, 2), backend="cpu"))
    assert list(toolbox.map(pow, [2, 3], [2, 2])) == [4, 9]
    assert toolbox.map(toolbox.evaluate, iter([])) == []
    toolbox.decorate("evaluate", lambda evaluate: lambda row: evaluate(row)[::-1])
    assert list(toolbox.map(toolbox.evaluate, [[0, 1]])) == [(4, 1)]


@pytest.mark.parametrize(
    ("solutions", "message"),
    [
        ([[0, 1, 2], [1, 2, 3]], "solution 1 has 3 at position 2; expected a whole number from 0 to 2"),
        ([[0, -1, 2]], "has -1 at position 1"),
        ([[0, 1.5, 2]], "has 1.5 at position 1"),
        ([[0, 1]], "expected rows of 3 numbers"),
        ([[0, 1, 2], [0, 1]], "differ in length"),
        ([[0, 0, 2]], "customer 1 appears twice.*Customer 1 is the value 0"),
    ],
)
def test_bad_solutions(solutions, message):
    toolbox = toolbox_for(td.Evaluator(line(1, 2, 3), backend="cpu"))
    with pytest.raises(td.InputError, match=message):
        toolbox.map(toolbox.evaluate, solutions)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": "vehicle"}, "Did you mean 'vehicles'"),
        ({"objectives": []}, "is empty"),
        ({"separators": 2}, "marked"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(td.InputError, match=message):
        td.pymoo_problem(td.Evaluator(CITY, backend="cpu"), **options)


@pytest.mark.parametrize("keys", [False, True])
@pytest.mark.parametrize("algorithm", [GA, NSGA2])
def test_pymoo_runs_on_our_operators(algorithm, keys):
    def best(**settings):
        method = algorithm(pop_size=21, **problem.operators(**settings))
        last = minimize(problem, method, ("n_gen", 6), seed=1, save_history=True).pop
        np.testing.assert_array_equal(problem.evaluate(last.get("X"))[0], last.get("F"))
        return last.get("F").min()

    problem = td.pymoo_problem(td.Evaluator(CITY, backend="cpu"), split="marked", separators=4, keys=keys)
    assert best(effort=2) < best() == best() < best(crossover_rate=0, mutation_rate=0)
    with pytest.raises(td.InputError, match="unknown crossover"):
        problem.operators(crossover="pmx")


@pytest.mark.parametrize("container", [list, np.ndarray, array.array])
def test_deap_breeds_and_improves_a_generation(container):
    toolbox, name = base.Toolbox(), f"Of_{container.__name__}"
    creator.create(name, container, fitness=creator.Two, **({"typecode": "i"} if container is array.array else {}))
    td.register_deap(
        toolbox, td.Evaluator(CITY, backend="cpu"), objectives=["fitness", "vehicles"], split="marked", separators=3
    )
    random.seed(1)
    parents = [getattr(creator, name)(random.sample(range(15), 15)) for _ in range(31)]
    given = [list(parent) for parent in parents]
    copies, children = toolbox.vary(parents, 0, 0), toolbox.vary(parents, 0.8, 0.3)
    improved = toolbox.improve(children)
    assert [list(parent) for parent in parents] == given
    assert (genes_of(CITY, copies) == genes_of(CITY, given)).all()
    assert 15 < (genes_of(CITY, children) != genes_of(CITY, given)).any(axis=1).sum() < 31
    for individual in (*children, *improved):
        assert (type(individual), sorted(individual)) == (getattr(creator, name), list(range(15)))
        assert individual.fitness.values == toolbox.evaluate(individual)
    gains = [
        child.fitness.values[0] - better.fitness.values[0] for child, better in zip(children, improved, strict=True)
    ]
    assert 0 <= min(gains) < max(gains)
    ranks = np.searchsorted(
        sorted(c.fitness.values[0] for c in children),
        [c.fitness.values[0] for c in toolbox.tournament(children, 3000, 3)],
    )
    assert ranks.mean() == pytest.approx(31 / 4 - 0.5, abs=0.6)  # the least of three
    assert toolbox.tournament([], 0, 2) == toolbox.vary([], 1, 1) == toolbox.improve([]) == []


def test_a_toolbox_keeps_its_own_improve():
    toolbox = base.Toolbox()
    toolbox.register("improve", sorted)
    for customers in (2, 3):
        td.register_deap(toolbox, td.Evaluator(line(*range(customers)), backend="cpu"), objectives=["cost", "vehicles"])
    assert (toolbox.improve([2, 1]), toolbox.vary([creator.Individual([2, 1, 0])], 1, 0)) == ([1, 2], [[2, 1, 0]])


def test_a_fourth_constraint_counts_breaches_where_they_can_occur():
    for fleet, expected in (([td.VehicleType(max_stops=1)], [[0, 0, 0, 1]]), ([td.VehicleType()], [[0, 0, 0]])):
        problem = td.pymoo_problem(td.Evaluator(line(1, 2, fleet=fleet), backend="cpu"), split="marked")
        assert problem.evaluate(np.array([[0, 1]]), return_values_of=["G"]).tolist() == expected


def longest(scores):
    return scores.routes.distance.max(axis=1)


def test_functions_of_the_scores_get_detail_only_if_they_ask(monkeypatch):
    evaluator, asked, evaluate = td.Evaluator(line(1, 2, -4), backend="cpu"), [], td.Evaluator.evaluate
    monkeypatch.setattr(td.Evaluator, "evaluate", lambda *a, **k: asked.append("detail" in k) or evaluate(*a, **k))
    options, solutions = {"split": "marked", "separators": 1}, np.array([[0, 1, 3, 2], [0, 1, 2, 3]])
    assert td.pymoo_problem(evaluator, objectives=lambda s: 2 * s.vehicles, **options).evaluate(solutions)[
        0
    ].tolist() == [[4], [2]]
    problem = td.pymoo_problem(
        evaluator, objectives=["cost", longest], constraints=lambda s: longest(s) - 10, **options
    )
    for _ in range(2):
        values, constraints = problem.evaluate(solutions)
        assert (values.tolist(), constraints.tolist()) == ([[12, 8], [12, 12]], [[0, 0, 0, -2], [0, 0, 0, 2]])
    assert asked == [False, False, True, True]


def test_deap_puts_the_excess_over_its_constraints_first():
    toolbox, evaluator = base.Toolbox(), td.Evaluator(line(1, 2, -4), backend="cpu")
    td.register_deap(
        toolbox, evaluator, objectives=longest, constraints=[lambda s: longest(s) - 10], split="marked", separators=1
    )
    assert toolbox.map(toolbox.evaluate, [[0, 1, 3, 2], [0, 1, 2, 3]]) == [(0, 8), (2, 12)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": lambda scores: scores.routes.cost}, r"objectives\[0\] gives float64 of shape \(1, 1\)"),
        ({"constraints": [longest, lambda scores: scores.cost * np.nan]}, r"constraints\[1\] gives NaN for row 0"),
        ({"constraints": "cost"}, "expected a function of Scores"),
    ],
)
def test_a_function_must_give_a_number_for_each_row(options, message):
    with pytest.raises(td.InputError, match=message):
        td.pymoo_problem(td.Evaluator(line(1, 2), backend="cpu"), **options).evaluate(np.array([[0, 1]]))
