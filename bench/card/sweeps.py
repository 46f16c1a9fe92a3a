"""Other values of the sizes that were guessed. Each is timed against the present value, after checking its answers."""

import contextlib
import functools
import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any
from unittest.mock import patch

import gpu_tdvrp as td
from bench.timing import heading, row
from gpu_tdvrp.backends import cuda, sources
from gpu_tdvrp.cli.doctor import differ, timings
from gpu_tdvrp.cli.doctor.cases import City
from gpu_tdvrp.cli.doctor.checks import agree
from gpu_tdvrp.cli.doctor.timings import GPU, Measured
from gpu_tdvrp.evaluation.chains import warps
from gpu_tdvrp.evaluation.chains.tasks import Task, Work
from gpu_tdvrp.evaluation.chains.visits import joined
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Progress
from gpu_tdvrp.search.ruin_recreate import groups
from gpu_tdvrp.search.ruin_recreate.chains import MOST_CHAINS
from gpu_tdvrp.search.ruin_recreate.cooling import COLD
from gpu_tdvrp.search.ruin_recreate.course import mean_arc

ROUND = 64
"""The iterations of a timed round of chains."""
LAUNCH_BOUND = re.compile(r"__launch_bounds__\(BLOCK,(?:sizeof\(T\)|[^)])*\)")
Setting = Callable[[Any], contextlib.AbstractContextManager[Any]]


def constant(module: object, name: str) -> Setting:
    return functools.partial(patch.object, module, name)


@contextlib.contextmanager
def launch_bound(blocks: int) -> Iterator[None]:
    """Compile the kernels for so many blocks on a multiprocessor, and launch as many."""

    def source(*which: Any) -> str:
        return LAUNCH_BOUND.sub(f"__launch_bounds__(BLOCK, {blocks})", plain(*which))

    plain = sources.source
    with (
        patch.object(sources, "source", source),
        patch.multiple(cuda, loaded={}, POOL_BLOCKS_PER_SM=blocks),
        patch.object(warps, "CHAINS_PER_MULTIPROCESSOR", blocks * cuda.BLOCK // cuda.WARP),
    ):
        yield


def chain_rate(city: City, backend: str) -> Measured:
    """Rounds of annealing from a fair plan, on one thread or with as many chains as the card holds."""
    evaluator, method = td.Evaluator(city.instance, backend=backend, threads=1), td.RuinRecreate()
    progress = Progress(evaluator._backend, time.perf_counter(), 3600, None, None)
    with evaluator._backend.active():
        run = method._begin(Search.of(method, evaluator, progress, 0, timings.fair_plan(city)), None)
        chains, course = run.chains, run.cooling.course
        course.arc = mean_arc(chains)
        whole = Task(chains.best.visits, chains.limits, course.load_price(chains))
        tasks = groups.divide(chains.team, whole, groups.group_count(whole.visits, MOST_CHAINS), 0)
        work = Work(course.mode(chains, len(tasks)), ROUND, math.inf, [COLD * course.arc], chains.count)
        seconds, outcomes = timings.timed(evaluator, lambda: chains.team.run(tasks, work))
    joint = chains.offer(joined([outcome.best for outcome in outcomes]))
    plan = joint.candidate(evaluator._backend).plan()
    assert agree(td.Evaluator(city.instance, backend="cpu").schedule(plan).cost, joint.cost)
    done = sum(outcome.all_iterations for outcome in outcomes) / seconds
    return Measured({"iterations/s": done, "for each chain": done / chains.count})


def sweep(name: str, setting: Setting, values: Sequence[Any], work: str, measure: Callable[[], Measured]) -> None:
    present = measure()
    heading(f"{name}: {work}", "Value", *(f"{unit}, x the present" for unit in present.figures))
    row("present", *map(shown, present.figures.values()))
    for value in values:
        with setting(value):
            other = measure()
        assert not differ(other, present, "float64"), f"{name} = {value} changes the answers"
        row(value, *map(ratio, other.figures.values(), present.figures.values()))


def shown(figure: float | str) -> str:
    return figure if isinstance(figure, str) else f"{figure:,.1f}"


def ratio(own: float | str, other: float | str) -> str:
    """A word stands for a figure that is missing."""
    return own if isinstance(own, str) else "" if isinstance(other, str) or not other else f"{own / other:.4f}"


def run(seconds: float) -> None:
    """`seconds` are those of each search."""
    small, large = City(timings.SMALL), City(timings.LARGE)
    heading("A chain's slowness against a thread", "Customers", "Measured", "Assumed")
    for city in (small, large):
        thread, chain = (chain_rate(city, backend).figures["for each chain"] for backend in ("cpu", "cuda"))
        row(city.customers, f"{thread / chain:.1f}", warps.Warps.slowness)

    def evaluate(city: City) -> tuple[str, Callable[[], Measured]]:
        words = f"evaluate, {city.customers} customers, the {city.departure} departure"
        return words, functools.partial(timings.evaluate, city, "float64", GPU)

    scan = f"scan of a plan, {large.customers} customers", functools.partial(timings.scan, large, True, GPU)
    chains = f"chains, {large.customers} customers", functools.partial(chain_rate, large, "cuda")
    solver = f"the solver, {large.customers} customers", functools.partial(timings.search, large, "auto", seconds, GPU)
    sweep("Blocks with a pool", constant(cuda, "POOL_BLOCKS_PER_SM"), (2, 4, 6), *evaluate(small))
    sweep("Blocks", constant(cuda, "BLOCKS_PER_SM"), (4, 16), *evaluate(small._replace(departure="earliest")))
    sweep("Genes in a piece", constant(cuda, "MOST_GENES"), (1 << 24, 1 << 26, 1 << 28), *evaluate(large))
    sweep("Seconds of a piece", constant(cuda, "USUAL_PIECE"), (0.02, 0.5), *scan)
    sweep("Chains", constant(warps, "CHAINS_PER_MULTIPROCESSOR"), (4, 8, 32), *solver)
    # These come last, because each value is compiled.
    sweep("Launch bound", launch_bound, (2, 4), *evaluate(small))
    sweep("Launch bound", launch_bound, (2, 4), *scan)
    sweep("Launch bound", launch_bound, (3, 6), *chains)
