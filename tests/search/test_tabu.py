"""`tabu` and `three-strategy`, and the sequence that starts them."""

import dataclasses
import itertools
import math
from collections import Counter

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.scans.records import PLAN_MOVES
from gpu_tdvrp import choices
from gpu_tdvrp.generators import FAMILIES
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.search.sequence import sequence_by_windows
from gpu_tdvrp.search.tabu import walks
from gpu_tdvrp.search.three_strategy import drawn_moves
from gpu_tdvrp.solver.methods import method_named, name_of
from tests.evaluation.test_reference import SEEDS
from tests.samples import close_to, line, random_instance, search_of

CITY = td.generate("city", customers=16, seed=3, depots=2, types=2)
EVERY = {
    "tabu": td.Tabu(patience=8, walks=2),
    "tabu paper": td.Tabu.paper(),
    "three": td.ThreeStrategy(patience=8, walks=2),
    "three paper": td.ThreeStrategy.paper(),
}
each_method = pytest.mark.parametrize("method", EVERY.values(), ids=EVERY)


def test_the_command_line_knows_every_method_and_family():
    assert tuple(FAMILIES) == choices.FAMILIES
    assert tuple(name_of(method_named(name)()) for name in METHODS) == METHODS


def test_the_sequence_follows_the_published_probabilities():
    windows = [(420, 630), (370, 525), (695, 855), (540, 740)]
    instance, rng = line(*({"x": 1, "open": a, "close": b} for a, b in windows)), np.random.default_rng(1)
    drawn = [sequence_by_windows(instance, rng).tolist() for _ in range(3000)]
    assert all(sorted(sequence) == [1, 2, 3, 4] for sequence in drawn)
    firsts = Counter(sequence[0] for sequence in drawn)
    assert {gene: count / 3000 for gene, count in firsts.items()} == pytest.approx({2: 1 / 3, 1: 2 / 3}, abs=0.03)


@pytest.mark.parametrize("method", [td.Tabu(walks=1), td.ThreeStrategy(walks=1)])
def test_it_finds_the_best_plan_of_a_small_instance(method, backend):
    instance = td.generate("city", customers=6, seed=1)
    rows = [[*order[:cut], 0, *order[cut:]] for order in itertools.permutations(range(1, 7)) for cut in range(4)]
    scores = td.Evaluator(instance, backend="cpu").evaluate(rows, split="marked")
    result = td.solve(instance, method=method, iterations=60, backend=backend)
    assert (result.feasible, result.cost) == (True, close_to(scores.cost[scores.best]))


@each_method
@pytest.mark.parametrize("seed", SEEDS[:10])
def test_any_instance(seed, method, backend):
    instance = random_instance(seed, 1 + seed)
    result = td.solve(instance, method=method, iterations=25, backend=backend)
    assert result.schedule.fitness < math.inf
    assert result.schedule == td.Evaluator(instance, backend=backend).schedule(result.plan)


@each_method
def test_a_seed_gives_one_result_at_any_thread_count(method):
    one, other = (td.solve(CITY, method=method, iterations=60, threads=t, backend="cpu") for t in (1, 3))
    assert (one.plan, [step[1:] for step in one.history]) == (other.plan, [step[1:] for step in other.history])


@each_method
def test_limits_and_the_initial_plan(method):
    good = td.solve(CITY, iterations=100, backend="cpu")
    assert td.solve(CITY, method=method, initial=good.plan, iterations=3, backend="cpu").cost <= good.cost
    assert td.solve(CITY, method=method, time_limit=0, backend="cpu").schedule.fitness < math.inf


@pytest.mark.parametrize("method", [td.Tabu.paper(), td.ThreeStrategy()])
def test_the_cache_changes_no_choice(method, monkeypatch):
    instance = td.generate("repeating", customers=10, seed=1)
    remembered = td.solve(instance, method=method, iterations=60, backend="cpu")
    monkeypatch.setattr(walks, "CACHE_SIZE", 1)
    assert td.solve(instance, method=method, iterations=60, backend="cpu").plan == remembered.plan


def course_of(method, instance, backend, iterations):
    """The first walk's state, at first and after each iteration."""
    run = method._begin(search := search_of(instance, backend), None)
    yield run, run.state()
    for search.progress.iterations in range(1, iterations + 1):
        run.step()
        yield run, run.state()


def test_the_published_tabu_takes_the_fittest_move_that_is_allowed():
    instance, taken = td.generate("repeating", customers=7, seed=2), []
    evaluator, best = td.Evaluator(instance, backend="cpu", penalties=td.Penalties(100, 10_000)), math.inf
    for (_, state), (_, after) in itertools.pairwise(course_of(td.Tabu.paper(), instance, "cpu", 60)):
        genes, move = state.position.genes, after.tabu_list.entries[after.tabu_list.until.argmax()]
        here, scan = evaluator.evaluate([genes], split="capacity"), evaluator.scan(genes, split="capacity")
        best = min(best, here.fitness[0]) if here.feasible[0] else best
        allowed = ~np.isclose(scan.fitness, here.fitness[0], rtol=1e-13)
        for earlier in taken[-round(0.3 * len(scan)) :]:
            allowed[earlier] &= scan.feasible[earlier] and scan.fitness[earlier] < best - 1e-9
        assert allowed[move]
        assert scan.fitness[move] == close_to(scan.fitness[allowed].min())
        assert scan.neighbour(move).tolist() == after.position.genes.tolist()
        taken.append(move)


def links_of(plan):
    return {link for route in plan.routes for link in itertools.pairwise([0, *route.customers, 0])}


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_a_walk_on_a_plan_takes_the_moves_of_its_scan(seed, backend):
    """It counts them as the host does, goes to a neighbour, and forbids just the links that this breaks."""
    instance, method = (
        random_instance(seed, 7),
        td.ThreeStrategy(moves=PLAN_MOVES, neighbours=None, patience=3, walks=1),
    )
    for (_, state), (run, after) in itertools.pairwise(course_of(method, instance, backend, 9)):
        scan = td.Evaluator(instance, backend="cpu").scan(after.position.plan, moves=PLAN_MOVES)
        assert run.backend.download(run.scans)["move_count"].item() == len(scan) * (not after.kicks)
        if after.kicks > state.kicks:
            assert after.position == after.best
            continue
        scan = td.Evaluator(instance, backend="cpu").scan(state.position.plan, moves=PLAN_MOVES)
        neighbours = [state.position.plan, *map(scan.neighbour, range(len(scan)))]
        assert layout_of(after.position.plan) in map(layout_of, neighbours)
        old, new = (dict(zip(each.tabu_list.entries, each.tabu_list.until, strict=True)) for each in (state, after))
        broken = set() if state.kicks else links_of(state.position.plan) - links_of(after.position.plan)
        keys = {origin * (len(instance.depots) + 7) + destination for origin, destination in broken}
        assert {key for key in new if new[key] != old.get(key)} <= keys <= new.keys()


def layout_of(plan):
    return [(route.customers, route.vehicle_type, route.start, route.end) for route in plan.routes]


def test_the_published_three_moves(monkeypatch):
    instance, seen = line(*({"x": x, "demand": 2} for x in (1, 2, 3, 4, 9)), fleet=[td.VehicleType(capacity=4)]), []
    start = drawn_moves.start
    monkeypatch.setattr(drawn_moves, "start", lambda *arguments: seen.append(start(*arguments)) or seen[0])
    td.solve(
        instance,
        method=td.ThreeStrategy.paper(),
        initial=td.Plan([td.Route([1, 2, 3]), td.Route([5, 4])]),
        iterations=0,
    )
    assert drawn_moves.fitness(seen[0]) == (6 + 18) * 6 / 4

    def outcomes(strategy):
        rng = np.random.default_rng(1)
        return {tuple(tuple(r[k]) for k in sorted(r)) for _ in range(20) for _, r in strategy(seen[0], rng)}

    assert outcomes(drawn_moves.relocate) == {((1, 2), (5, 3, 4)), ((1, 2, 4, 3), (5,))}
    assert outcomes(drawn_moves.exchange) == {((1, 2, 4), (5, 3))}
    assert outcomes(drawn_moves.permute3) == {(order,) for order in itertools.permutations((1, 2, 3))}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: td.Tabu(split="optimal"), "Expected one of: capacity, feasible, marked"),
        (lambda: td.Tabu(neighbours=0), "neighbours is 0"),
        (lambda: td.ThreeStrategy(moves=["swap"]), "a move of a chromosome"),
        (lambda: dataclasses.replace(td.ThreeStrategy.paper(), moves=["or-opt"]), "unknown move to draw"),
    ],
)
def test_bad_parameters(call, message):
    with pytest.raises(td.InputError, match=message):
        call()
