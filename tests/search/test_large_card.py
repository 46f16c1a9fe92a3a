"""Searches on a card of 132 multiprocessors: their launches, limits, copies and memory. Its clock is a faked one."""

import pytest

import gpu_tdvrp as td
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.solutions.records import Visit
from gpu_tdvrp.backends import cuda
from gpu_tdvrp.evaluation.chains import warps
from gpu_tdvrp.evaluation.chains.tasks import Outcome
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Progress
from gpu_tdvrp.search.ruin_recreate import breeding, cooling
from tests.emulator.stand_in import STALL
from tests.samples import close_to

CHAINS = 2112
TINY, SMALL, CITY, LARGE = (td.generate("city", customers=count, seed=1) for count in (8, 30, 100, 1000))
METHODS = {
    "ruin-recreate": td.RuinRecreate(),
    "genetic": td.Genetic(),
    "plain genetic": td.Genetic(improve=False),
    "tabu": td.Tabu(),
    "three-strategy": td.ThreeStrategy(),
    "constructive": td.Constructive(),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


@pytest.fixture
def timed_card(large_card):
    large_card.take_over_the_clock()
    return large_card


def begun(instance, method, time_limit=None, iterations=None, backend="cuda"):
    evaluator = td.Evaluator(instance, backend=method._backend_for(backend), threads=2)
    progress = Progress(evaluator._backend, evaluator._backend.clock(), time_limit, iterations, None)
    return method._begin(Search.of(method, evaluator, progress, 0, None, backend), None)


def launches_of(stand_in, kernel):
    return [launch for launch in stand_in.launches if launch.kernel == kernel]


def assert_chains_are_paced(stand_in):
    for launch in launches_of(stand_in, "run_chain"):
        assert launch.iterations <= warps.MOST_AT_ONCE
        assert launch.seconds <= 1.01 * max(warps.PIECE, stand_in.iteration_seconds)


@pytest.mark.parametrize("slowness", [1, pytest.param(5, marks=pytest.mark.broad)])
@each_method
def test_no_launch_passes_its_cap_and_the_limit_is_kept(method, slowness, timed_card):
    timed_card.iteration_seconds *= slowness**3
    timed_card.row_seconds *= slowness / 2.5
    result = td.solve(TINY, method=method, time_limit=slowness / 2, backend="cuda")
    longest = max(launch.seconds for launch in timed_card.launches)
    assert_chains_are_paced(timed_card)
    assert (longest <= cuda.LONGEST_PIECE, result.iterations > 0) == (True, True)
    assert slowness / 2 <= result.runtime <= slowness / 2 + longest + 0.03


def test_a_population_that_would_take_seconds_is_scored_in_pieces(timed_card):
    result = td.solve(TINY, method=td.Genetic(population=400_000, improve=False), iterations=1, backend="cuda")
    assert result.evaluations * timed_card.row_seconds > 2 * cuda.LONGEST_PIECE
    assert max(launch.seconds for launch in timed_card.launches) <= cuda.LONGEST_PIECE


@pytest.mark.parametrize(
    ("limit", "iteration_seconds"),
    [
        ({"time_limit": 0.3}, 1e-6),
        ({"time_limit": 0.3}, 0.01),
        ({"iterations": 200_000}, 1e-6),
        ({"iterations": 20_000}, 0.01),
    ],
)
def test_chains_that_finish_early_do_not_set_the_pace(limit, iteration_seconds, timed_card):
    """Each route but two is dissolved in an iteration or so. Then the chains seek room that there is not."""
    customers = [td.Customer(x=x, y=0, open=10, close=10) for x in (10, -10)]
    customers += [td.Customer(x=k, y=1) for k in range(4)]
    instance = td.Instance(depots=[td.Depot(x=0, y=0)], customers=customers, vehicles_first=True)
    first, timed_card.iteration_seconds = td.Plan([td.Route([k]) for k in range(1, 7)]), iteration_seconds
    result = td.solve(instance, method=td.RuinRecreate(chains=1), backend="cuda", initial=first, **limit)
    assert_chains_are_paced(timed_card)
    assert (len(result.plan.routes), result.runtime < limit.get("time_limit", 1e9) + 0.03) == (2, True)


def test_a_plan_that_is_built_in_a_hurry_takes_several_launches(timed_card):
    city = td.generate("city", customers=2 * warps.HURRIED + 1, seed=1)
    result = td.solve(city, time_limit=0, backend="cuda")
    assert_chains_are_paced(timed_card)
    asked = [launch.iterations for launch in launches_of(timed_card, "run_chain")]
    assert asked[asked.index(0, 1) :][:4] == [0, 1, 1, 1]  # the launch that loads a plan, and three that fill it
    assert sum(len(route.customers) for route in result.plan.routes) == len(city.customers)


@pytest.mark.parametrize(("time_limit", "stage"), [(1, "cool"), (2, "found")])
def test_a_stall_at_any_launch_leaves_the_course_as_it_is(time_limit, stage, timed_card):
    def course(*stalls):
        timed_card.launches, timed_card.stalls = [], set(stalls)
        run = begun(TINY, td.RuinRecreate(), time_limit)
        while run.stage not in ("cool", "found"):
            run.step()
        assert run.stage == stage
        return run.cooling.course.effort, run.cooling.course.iterations

    usual = course()
    for launch in range(len(timed_card.launches)):
        assert course(launch) == pytest.approx(usual, rel=0.1), launch


@each_method
def test_a_stall_costs_a_search_little_more_than_its_own_time(method, timed_card):
    def work(*stalls):
        timed_card.launches, timed_card.stalls = [], set(stalls)
        return td.solve(TINY, method=method, time_limit=0.5, backend="cuda").evaluations

    timed_card.row_seconds, timed_card.iteration_seconds = 5e-7, 1e-3
    usual, count = work(), len(timed_card.launches)
    for launch in (2, 6, count // 2):
        assert work(launch) == pytest.approx(usual, rel=2 * STALL / 0.5), launch


@pytest.mark.parametrize("stage", ["cool", "found", "breed"])
def test_a_round_downloads_only_the_winners_and_allocates_no_chains(stage, large_card, card, monkeypatch):
    run = begun(CITY, td.RuinRecreate(chains=CHAINS), iterations=400)
    monkeypatch.setattr(breeding, "CHILD_ITERATIONS", 1)
    while run.stage != "cool":
        run.step()
    for run.stage in ("found", stage, stage):
        card.forget()
        memory = dict(run.chains.team.memory)
        run.step()
    every_plan = CHAINS * 2 * len(CITY.customers) * dtype_of(Visit, "float64").itemsize
    assert launches_of(large_card, "run_chain")[-1].rows == CHAINS
    assert 0 < sum(card.downloads) <= every_plan / 20
    assert run.chains.team.memory == memory


def test_chains_fill_the_card_at_1000_customers(large_card):
    """The memory for whole plans is only reckoned, since the emulator has too little."""
    run = begun(LARGE, td.RuinRecreate(), 1e9, iterations=1)
    while run.step():
        pass
    assert launches_of(large_card, "run_chain")[-1].rows == CHAINS
    assert run.chains.team.width(len(LARGE.customers)) == td.Genetic()._settings(run.search).population == CHAINS


def test_constructive_gives_each_multiprocessor_a_block_at_1000_customers(large_card):
    assert begun(LARGE, td.Constructive(), 60).batch.job.rows == 132 * cuda.BLOCK


@pytest.mark.parametrize("method", [td.RuinRecreate(), td.Genetic()], ids=["ruin-recreate", "genetic"])
def test_with_iterations_alone_a_card_s_size_decides_only_how_many_chains_run_at_once(method, large_card, card):
    large_card.anneals, results, widths = True, [], []
    for card.multiprocessors, card.free_bytes in ((132, 80 << 30), (132, 50 << 20), (20, 80 << 30)):
        large_card.launches = []
        results.append(td.solve(TINY, method=method, iterations=2, backend="cuda"))
        widths.append(max(launch.rows for launch in launches_of(large_card, "run_chain")))
    assert (widths[0], widths[1] < 500, widths[2]) == (warps.FIXED_CHAINS, True, 320)
    assert len({(result.plan, result.evaluations) for result in results}) == 1


def test_under_a_time_limit_rivals_that_do_not_fit_are_left_out(timed_card, card):
    card.free_bytes = 50 << 20
    td.solve(TINY, time_limit=0.1, backend="cuda")
    assert len({launch.rows for launch in launches_of(timed_card, "run_chain")} - {1}) == 1


def test_more_chains_than_plans_give_the_cpu_s_plan(large_card, monkeypatch):
    for threshold in ("BREEDS_FROM", "FEWEST_TO_BREED", "TO_FOUND"):
        monkeypatch.setattr(cooling, threshold, 0)
    monkeypatch.setattr(breeding, "CHILD_ITERATIONS", 4)
    large_card.anneals, method = True, td.RuinRecreate(chains=breeding.MOST_PLANS + 30)
    cpu, gpu = (td.solve(SMALL, method=method, iterations=30, backend=backend) for backend in ("cpu", "cuda"))
    assert (gpu.plan, gpu.evaluations) == (cpu.plan, cpu.evaluations)


@pytest.mark.parametrize("limit", [{"iterations": 6}, {"time_limit": 1e9, "iterations": 6}], ids=["fixed", "timed"])
@pytest.mark.parametrize("city", [CITY, LARGE], ids=["100", "1000"])
def test_beside_16_threads_the_card_gets_work_and_leaves_them_their_cores(city, limit, large_card, card):
    result = td.solve(city, threads=16, **limit)
    chains = CHAINS if "time_limit" in limit else warps.FIXED_CHAINS
    assert (result.backend, {launch.rows for launch in launches_of(large_card, "run_chain")}) == ("cuda", {chains})
    assert card.sleeps >= len(launches_of(large_card, "run_chain"))
    assert result.cost == close_to(td.Evaluator(city, backend="cpu").schedule(result.plan).cost)


def test_one_slow_round_does_not_change_the_card_s_share(large_card):
    run = begun(LARGE, td.RuinRecreate(), 60, backend="auto")
    card, shares = run.chains.card, []
    for card.seconds in (50.0, 1.0, 1.0, 1.0, 50.0, 1.0):
        shares.append(len(run.cooling.share_with_card(run.cooling.plan)[1]))
        card.take = lambda: [Outcome(None, 1.0, None, (False, 0), 100, 100)]
        card.take_groups([], rate=100.0 * warps.Warps.slowness)
    assert len(set(shares)) == 1
    assert shares[0] > 10
