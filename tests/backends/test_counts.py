"""Budgets for what the emulator counts. `docs/gpu.md` has the counts, and `pytest -s -m broad` prints them."""

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.samples import search_of

pytestmark = pytest.mark.broad
CITY, SMALL_CITY = (td.generate("city", customers=customers, seed=1) for customers in (100, 50))


def assert_within(card, kernel, rows, most_instructions, fewest_lanes):
    instructions, lanes, float64 = (card.total(count, kernel) for count in ("instructions", "lanes", "float64"))
    print(f"\n{instructions / rows:,.0f} each, {lanes / instructions:.1f} lanes, {float64 / instructions:.0%} float64")
    assert 0 < instructions / rows <= most_instructions
    assert lanes / instructions >= fewest_lanes


@pytest.mark.parametrize(
    ("split", "instructions", "lanes"),
    [("feasible", 5500, 20), ("capacity", 3900, 19), ("first-fit", 11_200, 15.5), ("optimal", 56_000, 24)],
)
def test_evaluate(split, instructions, lanes, card):
    td.Evaluator(CITY, backend="cuda").evaluate(td.random_population(CITY, 256, seed=1), split=split)
    assert_within(card, "", 256, instructions, lanes)


@pytest.mark.parametrize(("of_plan", "instructions", "lanes"), [(False, 1100, 22), (True, 470, 20)])
def test_scan(of_plan, instructions, lanes, card, monkeypatch):
    row = td.random_population(SMALL_CITY, 1, seed=1)[0]
    plan = td.Evaluator(SMALL_CITY, backend="cpu").decode(row, split="first-fit")
    evaluator = td.Evaluator(SMALL_CITY, backend="cuda")
    monkeypatch.setattr(evaluator._backend, "fewest_rows", lambda _: 10**6)  # one piece, whatever the clock says
    scan = evaluator.scan(plan if of_plan else np.concatenate([route.customers for route in plan.routes]))
    assert_within(card, "", len(scan), instructions, lanes)


@pytest.mark.parametrize(
    ("customers", "chains", "instructions", "lanes"),
    [(100, 1, 40_000, 12), (1000, 1, 48_000, 12), (1000, 16, 44_000, 11)],
)
def test_ruin_recreate(customers, chains, instructions, lanes, card):
    """From a good plan, so that the count is that of annealing."""
    city, method = td.generate("city", customers=customers, seed=1), td.RuinRecreate(chains=chains)
    plan, iterations = td.solve(city, iterations=3000, backend="cpu", threads=1).plan, max(200 // chains, 50)
    run = begun(city, method, plan)
    card.forget()
    card.counts_alike = True
    run.chains.progress.iterations = 400 * iterations  # a round is a 400th of that
    run.cooling.anneal(0.1 * run.cooling.course.arc)
    assert_within(card, "run_chain", chains * iterations, instructions, lanes)
    print(f"{card.total('alike', 'run_chain') / card.total('instructions', 'run_chain'):.0%} alike")


@pytest.mark.parametrize(("kind", "instructions"), [("order", 620), ("graft", 650), ("rsix", 680), ("guided", 480)])
def test_breeding(kind, instructions, card):
    evaluator, (rows, mates) = (
        td.Evaluator(CITY, backend="cuda"),
        (td.random_population(CITY, 256, seed=k) for k in (1, 2)),
    )
    evaluator.mutate(rows, seed=1) if kind == "guided" else evaluator.crossover(rows, mates, seed=1, kind=kind)
    assert_within(card, "breed", 256, instructions, 20)


def test_detail(card):
    td.Evaluator(CITY, backend="cuda").evaluate(td.random_population(CITY, 256, seed=1), detail=True)
    assert_within(card, "write_detail", 256, 1250, 18)


@pytest.mark.parametrize(("plans", "days"), [(1, 10_000), (40, 100)])
def test_replay(plans, days, card):
    on_cpu, evaluator = td.Evaluator(CITY, backend="cpu"), td.Evaluator(CITY, backend="cuda")
    found = [on_cpu.decode(row, split="first-fit") for row in td.random_population(CITY, plans, seed=1)]
    evaluator._backend.fewest_rows = lambda _: 10**6
    evaluator.replay(found, td.Scenarios.draw(CITY, days, seed=1))
    assert_within(card, "replay_plans", plans * days, 1500, 28)


def test_single_routes(card):
    """Those of rows that `first-fit` has split, which differ in length."""
    on_cpu = td.Evaluator(CITY, backend="cpu")
    plans = (on_cpu.decode(row, split="first-fit") for row in td.random_population(CITY, 400, seed=1))
    routes = [list(route.customers) for plan in plans for route in plan.routes]
    evaluator = td.Evaluator(CITY, backend="cuda")
    evaluator._backend.most_blocks, evaluator._backend.fewest_rows = 4, lambda _: 10**6
    evaluator.evaluate_routes(routes)
    assert_within(card, "score_routes", len(routes), 480, 18)


@pytest.mark.parametrize(("kernel", "of_plan"), [("list_chromosome_moves", False), ("list_plan_moves", True)])
def test_listing_moves(kernel, of_plan, card):
    evaluator, row = td.Evaluator(SMALL_CITY, backend="cuda"), td.random_population(SMALL_CITY, 1, seed=1)[0]
    base = evaluator.decode(row, split="first-fit") if of_plan else row
    assert len(evaluator.scan(base, near=10).customers)
    assert_within(card, kernel, len(td.Evaluator(SMALL_CITY, backend="cpu").scan(base)), 20, 26)


@pytest.mark.parametrize(
    ("split", "rows", "kernels"),
    [
        ("feasible", 64, {"open_scans": 75, "scan_chromosome": 420_000, "take_choices": 35}),
        ("first-fit", 1, {"choose_scored": 11_000}),
    ],
)
def test_best_moves(split, rows, kernels, card):
    city = td.generate("city", customers=20, seed=1)
    evaluator = td.Evaluator(city, backend="cuda")
    evaluator._backend.fewest_rows = lambda _: 10**6
    evaluator.best_moves(td.random_population(city, rows, seed=1), split=split)
    for kernel, instructions in kernels.items():
        assert_within(card, kernel, rows, instructions, 16)


def test_improve(card):
    evaluator = td.Evaluator(CITY, backend="cuda")
    rows = td.Evaluator(CITY, backend="cpu").improve(td.random_population(CITY, 32, seed=1)).population
    evaluator.improve(rows[:1], effort=0)
    card.forget()
    evaluator.improve(rows, split="optimal", effort=0.1)
    for kernel, budget in {"open_rows": (250, 12), "close_rows": (260, 12), "run_chain": (530_000, 10)}.items():
        assert_within(card, kernel, 32, *budget)


def counted_with_fuel(card, work, *measures):
    """Warp instructions of `work` with each of these lists of measures, as the share of its speed that is kept."""
    counts = []
    for own in ([], *measures):
        card.forget()
        work(own)
        counts.append(card.total("instructions", ""))
    print("\nShares with fuel:", *(f"{counts[0] / count:.2f}" for count in counts[1:]))
    return [counts[0] / count for count in counts[1:]]


def test_evaluate_with_fuel(card):
    def work(measures):
        td.Evaluator(CITY, backend="cuda", measures=measures).evaluate(td.random_population(CITY, 256, seed=1))

    priced, *limited = counted_with_fuel(card, work, *([td.fuel(1.4, limit=limit)] for limit in (None, 100, 12)))
    assert priced >= 0.5
    assert min(limited) >= 0.095  # the goal is 0.25, and `docs/performance.md` says why it is missed


@pytest.mark.parametrize("of_plan", [False, True])
def test_scan_with_fuel(of_plan, card):
    plan = td.solve(CITY, iterations=3000, backend="cpu", threads=1).plan

    def work(measures):
        evaluator = td.Evaluator(CITY, backend="cuda", measures=measures)
        evaluator._backend.fewest_rows = lambda _: 10**6
        evaluator.scan(plan if of_plan else td.random_population(CITY, 1, seed=1)[0])

    assert counted_with_fuel(card, work, [td.fuel(1.4)])[0] >= 0.5


def test_ruin_recreate_with_fuel(card):
    plan = td.solve(CITY, iterations=3000, backend="cpu", threads=1).plan

    def work(measures):
        run = begun(CITY, td.RuinRecreate(chains=1), plan, measures)
        card.forget()
        run.chains.progress.iterations = 400 * 200
        run.cooling.anneal(0.1 * run.cooling.course.arc)

    assert counted_with_fuel(card, work, [td.fuel(1.4)])[0] >= 0.4


def begun(instance, method, plan, measures=()):
    run = method._begin(search_of(instance, "cuda", initial=plan, iterations=400, measures=measures), None)
    while run.stage != "cool":
        run.step()
    return run
