"""Scans: every move against its neighbour scored whole, and against a naive enumeration."""

import itertools
import json
import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.catalogue import IN_ORDER
from cpu_fallback.dialect.layout import make_records
from cpu_fallback.scans.records import CHROMOSOME_MOVES, PLAN_MOVES, Choice, MoveFilter
from gpu_tdvrp.evaluation.scans import chromosomes
from gpu_tdvrp.evaluation.scans import scan as scan_module
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from tests import outside
from tests.evaluation.test_cases import CASES
from tests.evaluation.test_reference import PENALTIES, SEEDS
from tests.reference import naive, naive_moves
from tests.samples import SPLITS, close_to, line, population_for, random_data, random_instance, with_absent_arcs

CITY = td.generate("city", customers=14, seed=2, depots=2, types=2)


def check_tour_scan(evaluator, row, split, types):
    width = sum(gene != -1 for gene in row)
    orders = [
        [*order, *range(width, len(row))]
        for kind in CHROMOSOME_MOVES
        for order in naive_moves.tour_neighbours(range(width), kind)
    ]
    scan, genes = evaluator.scan(row, split=split, types=types), np.array(row)[orders]
    kinds = None if types is None else np.array(types)[orders]
    whole = evaluator.evaluate(genes, split=split, types=kinds)
    assert len(scan) == 2 * width * (width - 1)
    np.testing.assert_allclose(scan.fitness, whole.fitness, rtol=1e-9, atol=1e-7, equal_nan=False)
    np.testing.assert_array_equal(scan.feasible, whole.feasible)
    step = max(1, len(scan) // 200)
    np.testing.assert_array_equal([scan.neighbour(k) for k in range(0, len(scan), step)], genes[::step])
    if types is not None:
        np.testing.assert_array_equal(scan.neighbour(len(scan) // 2, of=types), kinds[len(scan) // 2])


def check_plan_scan(evaluator, plan, model=None, tolerance=1e-7):
    base, fleet = evaluator.schedule(plan).plan.routes, evaluator.instance.fleet
    routes, types = [list(route.customers) for route in base], [route.vehicle_type for route in base]
    spare = [kind for kind, vehicle in enumerate(fleet) if vehicle.count is None or types.count(kind) < vehicle.count]
    kinds = PLAN_MOVES[: PLAN_MOVES.index("move-shipment")]  # the others have no moves here
    expected = [move for kind in kinds for move in naive_moves.plan_neighbours(routes, types, spare, kind)]
    scan = evaluator.scan(plan, moves=PLAN_MOVES)
    assert len(scan) == len(expected)
    for k, (changed, new_type) in enumerate(expected):
        neighbour = scan.neighbour(k)
        numbers = [r for r, route in (dict(enumerate(routes)) | changed).items() if route]
        arrivals = [route.end for r, route in enumerate(base) if r not in changed]
        for r, route in zip(numbers, neighbour.routes, strict=True):
            if r not in changed:
                assert route == base[r]
                continue
            assert (list(route.customers), route.vehicle_type) == (changed[r], [*types, new_type][r])
            if model:
                walk = model.place(changed[r], route.vehicle_type, arrivals)
                assert (route.start, route.end, route.departure) == (*walk["route"][2:], close_to(walk["departure"]))
                arrivals.append(route.end)
        schedule = evaluator.schedule(neighbour)
        assert math.isclose(scan.fitness[k], schedule.fitness, rel_tol=1e-8, abs_tol=tolerance), scan.move(k)
        assert scan.feasible[k] == schedule.feasible


@pytest.mark.parametrize("seed", SEEDS)
def test_chromosomes_of_random_instances(seed, backend):
    instance = td.Instance.from_dict(with_absent_arcs(seed)) if seed % 5 == 4 else random_instance(seed, 5 + seed % 13)
    evaluator = td.Evaluator(instance, backend=backend)
    for split, typed in itertools.product(SPLITS, {False, len(instance.fleet) > 1}):
        genes, types = population_for(instance, split, 1, seed, typed)
        check_tour_scan(evaluator, genes[0].tolist(), split, types[0].tolist() if typed else None)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_plans_of_random_instances(seed, backend):
    data = with_absent_arcs(seed) if seed % 5 == 4 else random_data(seed)
    instance, rng = td.Instance.from_dict(data), np.random.default_rng(seed)
    parts = np.split(td.random_population(instance, 1, seed=seed)[0], [[3], [1, 2], [1, 5], []][seed % 4])
    routes = [td.Route(part, int(rng.integers(len(instance.fleet)))) for part in parts]
    start = instance.fleet[routes[0].vehicle_type].start
    start = len(instance.depots) - 1 if start == "any" else start
    routes[0] = td.Route(routes[0].customers, routes[0].vehicle_type, start, None, instance.depots[start].open)
    model = naive.Model(data, PENALTIES) if backend == "cpu" else None
    check_plan_scan(td.Evaluator(instance, backend=backend, penalties=PENALTIES), td.Plan(routes), model)


@pytest.mark.parametrize("name", CASES)
def test_the_cases(name, backend):
    case = json.loads((outside.folder("cases") / name).read_text())
    evaluator = td.Evaluator(
        td.Instance.from_dict(case["instance"]), backend=backend, penalties=td.Penalties(**case["penalties"])
    )
    for population in case["populations"]:
        check_tour_scan(
            evaluator, population["genes"][0], population["split"], population["types"] and population["types"][0]
        )
    for plan in case["plans"][-1:]:
        check_plan_scan(
            evaluator, td.Plan([td.Route(**route) for route in plan["routes"]]), tolerance=case["tolerance"]
        )


@pytest.mark.parametrize("split", IN_ORDER)
def test_routes_longer_than_the_steps_that_are_kept(split, backend, monkeypatch):
    monkeypatch.setattr(chromosomes, "STEP_BYTES", 5000)
    instance = CITY.replace(fleet=[td.VehicleType(duration_cost=1)], lateness_cost=1)
    check_tour_scan(
        td.Evaluator(instance, backend=backend), population_for(instance, split, 1, 1)[0][0].tolist(), split, None
    )


@pytest.mark.parametrize("split", IN_ORDER)
def test_leaps_over_many_routes(split, backend):
    instance = td.generate("city", customers=36, seed=1).replace(departure="earliest")
    demands = sorted(customer.demand for customer in instance.customers)
    evaluator = td.Evaluator(instance.replace(fleet=[td.VehicleType(capacity=demands[-5], count=20)]), backend=backend)
    row = np.random.default_rng(1).permutation([*range(1, 37), *[0] * 20 * (split == "marked")])
    assert evaluator.evaluate([row], split=split).vehicles[0] > 10
    check_tour_scan(evaluator, row.tolist(), split, None)


@pytest.mark.parametrize("top", [0, 1, 7, 90, 10**9])
def test_top_is_the_head_of_the_whole_scan(top, backend, monkeypatch):
    monkeypatch.setattr(scan_module, "MOVES_AT_ONCE", 50)
    evaluator, genes = td.Evaluator(CITY, backend=backend), td.random_population(CITY, 1, seed=1)[0]
    for base in (genes, evaluator.decode(genes)):
        whole, best = (evaluator.scan(base, split="capacity", top=count) for count in (None, top))
        order = np.lexsort((whole.fitness, ~whole.feasible))[:top]
        assert (best.fitness.tolist(), best.feasible.tolist()) == (
            whole.fitness[order].tolist(),
            whole.feasible[order].tolist(),
        )
        assert [best.move(k) for k in range(len(best))] == [whole.move(k) for k in order]
        assert best.best == (0 if top else None)


def test_top_builds_no_array_of_all_moves(monkeypatch):
    monkeypatch.setattr(scan_module, "MOVES_AT_ONCE", 20_000)
    monkeypatch.setattr(chromosomes, "STEP_BYTES", 200_000)
    instance = line(*({"x": x, "demand": 1} for x in np.sqrt(range(600))), fleet=[td.VehicleType(capacity=3)])
    evaluator, genes = td.Evaluator(instance, backend="cpu"), td.random_population(instance, 1, seed=1)[0]
    whole = evaluator.scan(genes, split="capacity")
    tracemalloc.start()
    assert evaluator.scan(genes, split="capacity", top=3).fitness[0] == whole.fitness.min()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < whole.fitness.nbytes / 3


def links_made(before, after):
    arcs = [{arc for route in plan for arc in itertools.pairwise([0, *route, 0])} for plan in (before, after)]
    return arcs[1] - arcs[0]


def choose(moves, first, last, allowed):
    """In two pieces, which share their choices. Tells the move with its scores, and how many were scored."""
    backend = moves.backend
    choices = backend.upload(make_records(Choice, backend.real, backend.choice_count(1), move=-1, fitness=np.inf))
    moves.prepare()
    job = replace(moves.job, choices=choices, filter=MoveFilter(**{"near": None, "by_links": False} | allowed))
    for begin, end in itertools.pairwise([first, (first + last) // 2, last]):
        backend.launch(moves.kernel, replace(job, first=begin, rows=end - begin), moves.ints)
    found = backend.download(choices)
    best = min(found.tolist(), key=lambda choice: (choice[1], choice[0]))
    return best[:3] if best[0] >= 0 else None, found["scored"].sum()


@pytest.mark.parametrize("of_plan", [False, True])
def test_the_fused_choice_is_the_fittest_move_that_is_allowed(of_plan, backend):
    evaluator, genes = td.Evaluator(CITY, backend=backend), td.random_population(CITY, 1, seed=3)[0]
    opened, plan = evaluator._backend, evaluator.decode(genes)
    if of_plan:
        moves = PlanNeighbourhood(opened, CITY, PLAN_MOVES, ScheduledPlan.of(opened, plan))
    else:
        moves = chromosomes.ChromosomeNeighbourhood(opened, CITY, CHROMOSOME_MOVES, "feasible", genes, None)
    fitness, feasible = map(opened.download, moves.score(0, moves.count))
    current, order = evaluator.schedule(plan).fitness, np.argsort(fitness, kind="stable")
    for forbidden, aspiration in ((0, 0), (12, 0), (12, fitness[order[5]]), (moves.count, 0)):
        tabu = np.zeros(moves.count, np.int32)
        tabu[order[:forbidden]] = 8
        rules = {"tabu": opened.upload(tabu), "tabu_size": len(tabu), "iteration": 7, "current": current}
        allowed = ((tabu == 0) | (feasible & (fitness < aspiration))) & ~np.isclose(fitness, current, rtol=1e-14)
        expected = [(k, fitness[k], feasible[k]) for k in order if allowed[k]]
        choice = choose(moves, 0, moves.count, rules | {"aspiration": aspiration})
        assert choice == (expected[0] if expected else None, moves.count)


@pytest.mark.parametrize("of_plan", [False, True])
def test_a_move_s_links_are_arcs_of_its_neighbour(of_plan, backend):
    instance = line(*np.sqrt(range(1, 8)))
    opened, routes = td.Evaluator(instance, backend=backend)._backend, [[3, 1, 6, 4], [2, 7, 5]]
    if of_plan:
        moves = PlanNeighbourhood(
            opened, instance, PLAN_MOVES, ScheduledPlan.of(opened, td.Plan([td.Route(r) for r in routes]))
        )
    else:
        moves = chromosomes.ChromosomeNeighbourhood(
            opened, instance, CHROMOSOME_MOVES, "marked", np.int32([*routes[0], 0, *routes[1]]), None
        )
    for k in range(moves.count):
        after = moves.neighbour(k).routes if of_plan else [moves.genes[moves.order(k, 8)].tolist()]
        inside = np.zeros(64, bool)
        inside[[8 * a + b for a, b in links_made([], after)]] = True
        for arcs, near_arcs, found in ((~inside, inside, True), (inside, inside, False), (~inside, ~inside, False)):
            near = opened.upload(np.packbits(near_arcs, bitorder="little").view(np.int32))
            rules = {"tabu": opened.upload(arcs.astype(np.int32)), "tabu_size": 64, "by_links": True, "near": near}
            assert bool(choose(moves, k, k + 1, rules | {"current": -1})[0]) == found, moves.move(k)


def test_moves_in_words():
    instance = line(1, {"x": 2, "name": "Mill"}, 3, 4)
    evaluator, plan = td.Evaluator(instance, backend="cpu"), td.Plan([td.Route([1, 2, 3]), td.Route([4])])
    assert [str(evaluator.scan(plan, moves=kind).move(0)) for kind in PLAN_MOVES[:6]] == [
        "move customer 1 within route 0, after customer 2 (Mill)",
        "exchange customer 1 in route 0 with customer 2 (Mill) in route 0",
        "reverse route 0 from customer 1 to customer 2 (Mill)",
        "trade the tails of route 0 after its depot and route 1 after its depot",
        "move customer 1 and customer 2 (Mill) within route 0, after customer 3",
        "reorder three stops of route 0 as customer 1, customer 3 and customer 2 (Mill)",
    ]
    assert str(evaluator.scan(plan).move(4)) == "move customer 1 from route 0 to a new route of type 0"
    move = evaluator.scan([1, 2, 0, 3, 4, -1], moves=["insert", "swap"], split="marked").move(-1)
    assert (move.kind, move.places, move.customers) == ("swap", (3, 4), (3, 4))


def test_a_chromosome_on_the_device(cupy):
    evaluator, genes = td.Evaluator(CITY, backend="cuda"), td.random_population(CITY, 1, seed=1)[0]
    for top in (None, 3):
        scan, expected = (evaluator.scan(row, top=top) for row in (cupy.asarray(genes), genes))
        assert scan.fitness.get().tolist() == expected.fitness.tolist()
        assert scan.neighbour(scan.best).get().tolist() == expected.neighbour(expected.best).tolist()


def test_float32(backend):
    genes = td.random_population(CITY, 1, seed=1)[0]
    exact, rough = (td.Evaluator(CITY, backend=backend, dtype=real).scan(genes) for real in ("float64", "float32"))
    assert rough.fitness.dtype == np.float32
    assert rough.fitness == close_to(exact.fitness, 1e-3)


def test_one_customer_has_no_moves(backend):
    evaluator = td.Evaluator(line(1), backend=backend)
    for base, top in itertools.product(([1], td.Plan([td.Route([1])])), (None, 5)):
        assert (len(evaluator.scan(base, top=top)), evaluator.scan(base, top=top).best) == (0, None)


PAIR = td.Plan([td.Route([1, 2])])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda scan: scan([1, 2], moves=["swop"]), "Did you mean 'swap'. Expected one of: swap, reverse, insert"),
        (lambda scan: scan(PAIR, moves=["swap"]), "'swap' is a move of a chromosome, and this is a plan"),
        (lambda scan: scan([1, 2], moves="two-opt"), "'two-opt' is a move of a plan"),
        (lambda scan: scan([1, 2], moves=["swap", "swap"]), "twice"),
        (lambda scan: scan([1, 1]), "customer 1 appears twice"),
        (lambda scan: scan([[1, 2]]), "expected one row"),
        (lambda scan: scan([1, 2], types=[0, 1]), "has type 1"),
        (lambda scan: scan([1, 2], top=-1), "top is -1"),
        (lambda scan: scan(td.Plan([td.Route([1])])), "customer 2 is missing from the plan. A scan needs"),
        (lambda scan: scan(PAIR, types=[0, 0]), "types is for a chromosome"),
        (lambda scan: scan([1, 2]).neighbour(4), "k is 4"),
        (lambda scan: scan([1, 2]).neighbour(0, of=[1]), "expected 2 entries"),
        (lambda scan: scan([1, 2] + [0] * 10**6, split="marked"), "Pass top="),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(td.InputError, match=message):
        call(td.Evaluator(line(1, 2), backend="cpu").scan)
