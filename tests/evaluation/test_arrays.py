"""Detail, single routes, the arrays of a scan and best moves, against the naive reference."""

import dataclasses
import functools
import itertools
import math
import os
import pickle

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.evaluation.neighbours import likely_successors
from gpu_tdvrp.evaluation.scans import best_moves
from tests.reference import naive_moves
from tests.reference.naive import MEASURES
from tests.reference.naive_rules import Rules
from tests.rules.test_breaks import on_a_grid, routes_for
from tests.rules.test_reference import PENALTIES, reference
from tests.samples import (
    FIELDS,
    SPLITS,
    assert_same_scores,
    close_to,
    line,
    population_for,
    random_data,
    with_functions,
)

COUNT = int(os.environ.get("GPU_TDVRP_SEEDS", "18"))
SEEDS = [pytest.param(seed, marks=[pytest.mark.broad] * bool(seed % 3)) for seed in range(COUNT)]
"""Those with rules are broad, since their kernels take long to compile."""
CITY = td.generate("city", customers=12, seed=1, depots=2, types=2)


@functools.cache
def case(seed):
    """Every third has no rule."""
    if seed % 3:
        return reference(seed)
    return td.Instance.from_dict(data := random_data(seed, 5)), Rules(data, PENALTIES)


def routes_in(scores, row):
    """As the naive reference takes them, with their depots and departures."""
    stops, routes, found = scores.stops, scores.routes, []
    for k in range(scores.vehicles[row]):
        own = np.flatnonzero(stops.route[row] == k)
        customers, end = own[stops.position[row, own].argsort()].tolist(), int(routes.end[row, k])
        pins = int(routes.start[row, k]), None if end < 0 else end, float(routes.departure[row, k])
        found.append((customers, int(routes.vehicle_type[row, k]), *pins))
    return found


def assert_detail(model, scores, row):
    """The arrays of a row hold the reference's numbers for the routes and departures that they state."""
    stops, routes, found = scores.stops, scores.routes, routes_in(scores, row)
    for k, route in enumerate(found):
        walk, own = model.walk(*route), route[0]
        assert {name: getattr(routes, name)[row, k] for name in MEASURES} == close_to(
            {name: walk[name] for name in MEASURES}
        )
        assert (routes.size[row, k], routes.feasible[row, k], routes.breaches[row, k]) == (
            len(own),
            walk["feasible"],
            walk["absent"],
        )
        times = [(arrival, start, start + service) for _, _, arrival, start, service in walk["calls"]][: len(own)]
        np.testing.assert_allclose(
            np.c_[stops.arrival[row, own], stops.start[row, own], stops.leave[row, own]], times, atol=1e-6
        )
        np.testing.assert_allclose(stops.load[row, own].reshape(len(own), -1), model.loads(own)[1:], atol=1e-9)
        assert stops.position[row, own].tolist() == [*range(len(own))]
        assert stops.previous[row, own].tolist() == [route[2], *own[:-1]]
    unserved = stops.route[row] < 0
    assert (stops.route[row, unserved] == -1).all()
    assert not any(array[row, unserved].any() for name, array in vars(stops).items() if name != "route")
    assert not any(array[row, len(found) :].any() for array in vars(routes).values())
    return found


def as_tuples(plan):
    return [
        (list(own.customers), own.vehicle_type, own.start, own.end, close_to(own.departure, 1e-6))
        for own in plan.routes
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_detail_under_every_split(seed, backend):
    instance, model = case(seed)
    evaluator, on_cpu = (td.Evaluator(instance, backend=name, penalties=PENALTIES) for name in (backend, "cpu"))
    for split, typed in itertools.product(SPLITS, (False, True)):
        genes, types = population_for(instance, split, 3, seed, typed)
        scores = evaluator.evaluate(genes, split=split, types=types, detail=True)
        assert_same_scores(scores, on_cpu.evaluate(genes, split=split, types=types), 1e-7)
        assert scores.routes.size.shape == (3, scores.vehicles.max())
        for row in range(3):
            plan = on_cpu.decode(genes[row], split=split, types=types[row] if typed else None)
            assert assert_detail(model, scores, row) == as_tuples(plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_single_routes(seed, backend):
    (instance, model), rng = case(seed), np.random.default_rng(seed)
    evaluator, on_cpu = (td.Evaluator(instance, backend=name, penalties=PENALTIES) for name in (backend, "cpu"))
    routes = [(len(instance.depots) + rng.permutation(5)[: 1 + k % 5]).tolist() for k in range(12)]
    types = rng.integers(len(instance.fleet), size=12)
    chosen = evaluator.evaluate_routes(routes, types=types, detail=True).routes.departure[:, 0]
    roomy = on_cpu.instance.replace(depots=[dataclasses.replace(own, max_arrivals=None) for own in instance.depots])
    alone = td.Evaluator(roomy, backend="cpu").schedule(td.Plan(map(td.Route, routes, types))).plan
    earliest = [model.shift(own.vehicle_type, own.start, own.end)[0] for own in alone.routes]
    pins = np.where(np.arange(12) % 2, np.add(chosen, earliest) / 2, np.nan)
    scores = evaluator.evaluate_routes(routes, types=types, departures=pins, detail=True)
    assert_same_scores(scores, evaluator.evaluate_routes(routes, types=types, departures=pins))
    for row, expected in enumerate(as_tuples(alone)):
        (route,) = assert_detail(model, scores, row)
        assert route == (*expected[:4], close_to(pins[row]) if row % 2 else expected[4])
        walk = model.walk(*route)
        walk |= {"fitness": model.route_fitness(walk), "breaches": walk["absent"], "vehicles": 1}
        assert {name: getattr(scores, name)[row] for name in FIELDS} == close_to(
            {name: walk.get(name, 0) for name in FIELDS}
        )


@pytest.mark.broad
@pytest.mark.parametrize("seed", range(COUNT))
def test_the_stops_after_a_break_that_began_in_a_short_wait(seed, backend):
    data = on_a_grid(seed)
    scores = td.Evaluator(td.Instance.from_dict(data), backend=backend).evaluate_routes(
        routes_for(seed, 60), detail=True
    )
    for row in range(60):
        assert_detail(Rules(data, PENALTIES), scores, row)


@pytest.mark.broad
@pytest.mark.parametrize("seed", range(3))
def test_under_arrival_functions(seed, backend):
    evaluator = td.Evaluator(instance := td.Instance.from_dict(with_functions(seed)), backend=backend)
    rows = td.random_population(instance, 2, seed=seed)
    scores, schedule = evaluator.evaluate(rows, detail=True), evaluator.schedule(evaluator.decode(rows[1]))
    for route in schedule.routes:
        assert scores.stops.leave[1, list(route.customers)] == close_to([stop.leave for stop in route.stops], 1e-6)
    assert evaluator.evaluate_routes([route.customers], types=route.vehicle_type).distance > 0
    assert evaluator.best_moves(rows).fitness == close_to([evaluator.scan(row).fitness.min() for row in rows])


def test_many_routes_pass_through_the_pool_in_turns(backend):
    rng, evaluator = np.random.default_rng(1), td.Evaluator(CITY, backend=backend)
    distinct = [(2 + rng.permutation(12)[: k % 4]).tolist() for k in range(40)]
    which = rng.integers(40, size=9000 if backend == "cpu" else 300)
    costs = [
        td.Evaluator(CITY, backend="cpu").schedule(td.Plan([td.Route(own)] if own else [])).cost for own in distinct
    ]
    evaluator._backend.most_blocks = 1
    assert evaluator.evaluate_routes([distinct[k] for k in which]).cost == close_to(np.take(costs, which))


def naive_moves_of(row, kinds, depots):
    """Each move's kind, its neighbour as positions, and the customers that it names."""
    for index, kind in enumerate(kinds):
        pairs = (pair for pair in itertools.permutations(range(len(row)), 2) if kind == "insert" or pair[0] < pair[1])
        for (i, j), order in zip(pairs, naive_moves.tour_neighbours(range(len(row)), kind), strict=True):
            places = {"swap": (i, j), "reverse": range(i, j + 1), "insert": (i,)}[kind]
            yield index, order, [row[k] for k in places if row[k] >= depots]


@pytest.mark.parametrize("seed", SEEDS)
def test_best_moves(seed, backend):
    """The reference scores the move that is chosen. That no allowed move is fitter shows in all neighbours' scores."""
    (instance, model), rng, kinds = case(seed), np.random.default_rng(seed), ("insert", "swap", "reverse")
    evaluator, on_cpu = (td.Evaluator(instance, backend=name, penalties=PENALTIES) for name in (backend, "cpu"))
    for number, split in enumerate(SPLITS):
        genes, types = population_for(instance, split, 3, seed, typed := (seed + number) % 2 == 0)
        own = on_cpu.evaluate(genes, split=split, types=types).fitness
        frozen, aspiration = (
            rng.random((3, len(instance.depots) + len(instance.customers))) < [[0], [0.4], [0.6]],
            own * [0, 0, 0.9],
        )
        moved = evaluator.best_moves(genes, moves=kinds, split=split, types=types, frozen=frozen, aspiration=aspiration)
        after = on_cpu.evaluate(moved.population, split=split, types=moved.types, detail=True)
        assert (moved.fitness, moved.feasible.tolist()) == (close_to(after.fitness), after.feasible.tolist())
        for row, base in enumerate(genes):
            assert moved.fitness[row] == close_to(model.score(routes_in(after, row))["fitness"])
            moves = list(naive_moves_of(base[base >= 0].tolist(), kinds, len(instance.depots)))
            orders = np.array([[*order, *range(len(order), len(base))] for _, order, _ in moves])
            fitness = on_cpu.evaluate(base[orders], split=split, types=types[row][orders] if typed else None).fitness
            allowed = ~np.array([frozen[row, names].any() for *_, names in moves]) | (fitness < aspiration[row])
            assert moved.fitness[row] == close_to(fitness[allowed].min() if allowed.any() else own[row])
            taken = moved.kinds[row], moved.population[row].tolist(), [c for c in moved.customers[row] if c >= 0]
            options = [(moves[k][0], base[orders[k]].tolist(), moves[k][2]) for k in np.flatnonzero(allowed)]
            assert taken in (options or [(-1, base.tolist(), [])])


@pytest.mark.parametrize("split", ["feasible", "optimal"])
def test_the_first_move_wins_a_tie_and_a_row_with_none_stays(split, backend, monkeypatch):
    monkeypatch.setattr(best_moves, "bytes_of", lambda _: 1 << 60 if backend == "cpu" else 1)
    frozen = np.array([[0, 0, 0, 0], [0, 1, 0, 0], [0, 1, 1, 1]], bool)
    moved = td.Evaluator(line(4, 4, 4), backend=backend).best_moves([[1, 2, 3]] * 3, split=split, frozen=frozen)
    assert moved.population.tolist() == [[2, 1, 3], [1, 3, 2], [1, 2, 3]]
    assert (moved.kinds.tolist(), moved.fitness.tolist(), moved.names) == (
        [0, 0, -1],
        [8, 8, 8],
        ("swap", "reverse", "insert"),
    )
    assert moved.customers.tolist() == [[1, 2, -1], [2, 3, -1], [-1, -1, -1]]


def assert_arrays_agree(scan):
    moves = [scan.move(k) for k in range(len(scan))]
    most = max((len(move.customers) for move in moves), default=0)
    assert [scan.names[kind] for kind in scan.kinds] == [move.kind for move in moves]
    assert scan.customers.tolist() == [[*move.customers, *[-1] * (most - len(move.customers))] for move in moves]


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_arrays_of_a_scan_are_its_moves(seed, backend):
    evaluator = td.Evaluator(instance := case(seed)[0], backend=backend)
    row = population_for(instance, "marked", 1, seed)[0][0]
    plan, moves = evaluator.decode(row, split="marked"), td.choices.PlanMove.__args__[::-1]
    for options in ({}, {"top": 7}, {"near": 2}, {"near": 2, "top": 3}, {"top": 0}):
        assert_arrays_agree(evaluator.scan(row, split="marked", **options))
        assert_arrays_agree(pickle.loads(pickle.dumps(evaluator.scan(plan, moves=moves, **options))))
        assert_arrays_agree(evaluator.scan(plan, moves=moves, **options))


def arcs_of(routes):
    return {arc for route in routes for arc in itertools.pairwise(route)}


@pytest.mark.parametrize("split", [None, "marked", "feasible", "optimal"])
def test_near_keeps_the_moves_that_bring_a_customer_before_a_neighbour(split, backend):
    evaluator = td.Evaluator(CITY, backend=backend)
    row = population_for(CITY, split, 1, 3)[0][0]
    base, moves = (row, ["insert", "reverse"]) if split else (evaluator.decode(row), ["relocate", "two-opt"])
    whole = td.Evaluator(CITY, backend="cpu").scan(base, moves=moves, split=split or "feasible")
    near = evaluator.scan(base, moves=moves, split=split or "feasible", near=2)
    links = {
        (c, m) for c, own in enumerate(likely_successors(evaluator._backend.tables, 2).tolist()) for m in own if c >= 2
    }
    kept = {near.move(k): near.fitness[k] for k in range(len(near))}
    assert 0 < len(kept) < len(whole) / 2
    assert [move for move in map(whole.move, range(len(whole))) if move in kept] == list(kept)
    for k in range(len(whole)):
        move, after = whole.move(k), whole.neighbour(k)
        routes = [after.tolist()] if split else [route.customers for route in after.routes]
        made = {arc for arc in arcs_of(routes) if len({*arc} & {*move.customers}) == 1}
        if split != "marked" or move.kind == "insert":  # a stretch may end in a separator
            assert (move in kept) == bool(made & links)
        assert kept.get(move, whole.fitness[k]) == close_to(whole.fitness[k])
    if split:
        assert evaluator.best_moves([row], moves=moves, split=split, near=2).fitness == close_to([near.fitness.min()])


@pytest.mark.parametrize("seed", SEEDS)
def test_plans_as_rows(seed):
    evaluator = td.Evaluator(instance := case(seed)[0], backend="cpu")
    rows = zip(*population_for(instance, "marked", 4, seed, typed=True), strict=True)
    plans = [evaluator.decode(genes, split="marked", types=types) for genes, types in rows]
    population, types = evaluator.encode(plans)
    assert [
        evaluator.decode(row, split="marked", types=own) for row, own in zip(population, types, strict=True)
    ] == plans


def test_a_plan_as_a_row():
    evaluator = td.Evaluator(line(1, {"x": 2, "prize": 1}, 3, fleet=[td.VehicleType()] * 2), backend="cpu")
    population, types = evaluator.encode(td.Plan([td.Route([3], 1), td.Route([1])]))
    assert (population.tolist(), types.tolist()) == ([[3, 0, 1, 2]], [[1, 0, 0, -1]])


def test_distance(backend):
    evaluator = td.Evaluator(line(1, 2, distances=[[0, 1, math.inf], [4, 0, 5], [6, 7, 0]]), backend=backend)
    assert evaluator.distance([[0], [1]], [1, 2]).tolist() == [[1, math.inf], [0, 5]]


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_other_penalties_share_the_tables(dtype):
    first = td.Evaluator(CITY, backend="cpu", dtype=dtype, penalties=td.Penalties(excess_load=1))
    rows = td.random_population(CITY, 3, seed=1)
    before, plan = first.evaluate(rows, split="marked"), first.decode(rows[0], split="marked")
    for penalties in (td.Penalties(time_violation=2, per_route=500), None, PENALTIES):
        twin = first.with_penalties(PENALTIES).with_penalties(penalties)
        fresh = td.Evaluator(CITY, backend="cpu", dtype=dtype, penalties=penalties)
        assert twin._backend.fields["arcs"] is first._backend.fields["arcs"]
        assert pickle.loads(pickle.dumps(twin)).penalties == twin.penalties == fresh.penalties
        assert twin.schedule(plan) == fresh.schedule(plan)
        assert_same_scores(twin.evaluate(rows, split="marked"), fresh.evaluate(rows, split="marked"))
    assert_same_scores(first.evaluate(rows, split="marked"), before)


@pytest.mark.broad
def test_float32(backend):
    rough, exact = td.Evaluator(CITY, backend=backend, dtype="float32"), td.Evaluator(CITY, backend="cpu")
    rows = td.random_population(CITY, 3, seed=1)
    for call in (
        lambda own: own.best_moves(rows).fitness,
        lambda own: own.evaluate_routes(rows[:, :3], detail=True).stops.load,
    ):
        assert (call(rough).dtype, call(rough)) == (np.float32, close_to(call(exact), 1e-3))


def test_arrays_stay_on_the_device(cupy):
    evaluator, rows = td.Evaluator(CITY, backend="cuda"), td.random_population(CITY, 3, seed=1)

    def arrays(xp):
        own = xp.asarray(rows)
        scores, scan = evaluator.evaluate(own, detail=True), evaluator.scan(own[0], near=3)
        moved = evaluator.best_moves(own, frozen=xp.zeros((3, 14), bool), aspiration=scores.fitness)
        single = evaluator.evaluate_routes(own[:, :2], types=xp.ones(3, "int32"), departures=np.nan, detail=True)
        yield from (*vars(scores.stops).values(), *vars(scores.routes).values(), single.cost, single.stops.leave)
        yield from (moved.population, moved.fitness, moved.kinds, moved.customers, scan.kinds, scan.customers)
        yield evaluator.distance(own, 0)

    for on_host, on_device in zip(arrays(np), arrays(cupy), strict=True):
        assert (type(on_host), type(on_device)) == (np.ndarray, cupy.ndarray)
        assert np.array_equal(on_host, on_device.get())


def test_no_rows_and_no_stops(backend):
    evaluator = td.Evaluator(CITY, backend=backend)
    assert evaluator.evaluate([], detail=True).stops.route.shape == (0, 14)
    assert evaluator.best_moves([]).population.shape == (0, 12)
    assert len(evaluator.evaluate_routes([], detail=True)) == 0
    empty = evaluator.evaluate_routes([[]], detail=True)
    assert (empty.fitness.tolist(), empty.feasible.tolist(), empty.routes.size.shape) == ([0], [True], (1, 0))
    assert (empty.stops.route == -1).all()
    assert evaluator.evaluate([]).stops is None


ROW = [[*range(2, 14)]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda own: own.evaluate_routes([[2], [3, 4, 3]]), "routes row 1: customer 3 appears more than once"),
        (lambda own: own.evaluate_routes([[2, -1, 3]]), "routes row 0: place 1 is -1, which may only pad"),
        (lambda own: own.evaluate_routes([[2, 1]]), "routes row 0: 1 is a depot"),
        (lambda own: own.evaluate_routes(np.array([[2**40]])), "1099511627776 is no node"),
        (lambda own: own.evaluate_routes([[-2]]), r"customers\[0\] is -2"),
        (lambda own: own.evaluate_routes([[2], []], types=[0, 2]), "routes row 1: its type is 2; expected .* 0 to 1"),
        (lambda own: own.evaluate_routes([[2]], types=[0, 0]), r"types has shape \(2,\)"),
        (lambda own: own.evaluate_routes([[2]], departures=[-5]), "departure is -5, but depot"),
        (lambda own: own.evaluate_routes([[2]], departures=math.inf), "departure is inf"),
        (lambda own: own.evaluate_routes([2, 3]), r"pass \[route\]"),
        (lambda own: own.best_moves([[2] * 12]), "population row 0: customer 2 appears 12 times"),
        (lambda own: own.best_moves(ROW, frozen=[[True] * 12]), r"expected bool of shape \(1, 14\)"),
        (lambda own: own.best_moves(ROW, aspiration=[1, 2]), r"aspiration has shape \(2,\)"),
        (lambda own: own.best_moves(ROW, moves="relocate"), "is a move of a plan"),
        (lambda own: own.scan(ROW[0], near=0), "near is 0"),
        (lambda own: own.evaluate(ROW, detail="yes"), "detail is 'yes'"),
        (lambda own: own.evaluate(np.broadcast_to(ROW, (10**12, 12)), detail=True), "the detail of .* would need"),
        (lambda own: own.best_moves(np.broadcast_to(ROW, (10**12, 12))), "the moves of .* would need"),
        (lambda own: own.encode([td.Plan([td.Route([2])])]), r"plans\[0\]: customer 3 .*is missing"),
        (lambda own: own.distance(0, 14), "destinations is 14"),
        (lambda own: own.with_penalties(5), "expected a Penalties"),
    ],
)
def test_bad_input(call, message, backend):
    with pytest.raises(td.InputError, match=message):
        call(td.Evaluator(CITY, backend=backend))


@pytest.mark.parametrize("split", ["first-fit", "optimal"])
def test_the_moves_of_a_split_that_reuses_nothing_are_listed_with_optional_customers(split, backend):
    instance = td.generate("city", customers=10, seed=1, rules=True, depots=2, types=3)
    evaluator, row = td.Evaluator(instance, backend=backend), td.random_population(instance, 1, seed=1)[0]
    for near in (None, 2):
        scan = evaluator.scan(row, moves="swap", split=split, near=near)
        assert list(map(tuple, scan.customers.tolist())) == [scan.move(k).customers for k in range(len(scan))] != []
