"""gpu-tdvrp doctor"""

import contextlib
import functools
import logging
import platform
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from llvmlite import binding

import gpu_tdvrp as td
from cpu_fallback.dialect import CURVES, RULES
from gpu_tdvrp.backends import ahead, cuda
from gpu_tdvrp.backends.threads import usable_cores
from gpu_tdvrp.choices import REALS
from gpu_tdvrp.cli import status
from gpu_tdvrp.cli.doctor import checks, timings
from gpu_tdvrp.cli.doctor.cases import City
from gpu_tdvrp.cli.doctor.report import Report, Row
from gpu_tdvrp.cli.doctor.timings import ALL_THREADS, ONE_THREAD, Measured, Side, Timing
from gpu_tdvrp.cli.doctor.trials import Failure, GpuTrials, attempt, try_card
from gpu_tdvrp.io.text.saving import check_output

EVERY_KIND = (), (RULES,), (CURVES,), (CURVES, RULES)
"""The sets of features that instances can have."""


def run(report: bool, seconds: float, output: Path | None, as_json: bool) -> int:
    if output:
        check_output(output, "a report", ".json")
    found = Report(as_markdown=report, as_json=as_json, path=output)
    found.add_facts(machine())
    has_card = open_card(found)
    with contextlib.closing(GpuTrials()) as trials:
        if has_card or report:
            compile_ahead(has_card)
        stopwatch = Stopwatch(trials if has_card else None)
        if has_card:
            check_kernels(found, trials)
            for timing in timings.evaluate_timings(City(timings.SMALL)):
                found.add_rates(timing.real, stopwatch.rows(timing)[0])
        if report:
            found.begin_table(seconds)
            for timing in timings.all_timings(seconds):
                for row in stopwatch.rows(timing):
                    found.add_row(row)
        found.add_errors(stopwatch.errors)
    if as_json:
        status.print_json(found.facts)
    # A machine with no GPU is sound. One whose GPU fails is not.
    is_faulty = stopwatch.errors or ("gpu" in found.facts and found.facts["cuda"] != "works")
    return status.FAILED if is_faulty else status.DONE


def machine() -> dict[str, str]:
    features = binding.get_host_cpu_features()
    vectors = next((name for name in ("avx512f", "avx2", "avx", "neon") if features.get(name)), "no wide vectors")
    return {
        "gpu-tdvrp": td.__version__,
        "python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        **{package: metadata.version(package) for package in ("numpy", "numba")},
        "processor": f"{binding.get_host_cpu_name()}, {usable_cores()} cores, {vectors}",
    }


def open_card(found: Report) -> bool:
    """Describe the GPU, and tell whether a kernel runs on it."""
    device = attempt(cuda.describe_device)
    if not isinstance(device, Failure):
        found.add_facts(device)
    if failure := device if isinstance(device, Failure) else attempt(try_card):
        found.add_facts({"cuda": failure.reason})
    return not failure


def compile_ahead(with_cuda: bool) -> None:
    """A kernel that does not compile fails the calls that need it, and no others."""
    logging.getLogger(__name__).info("Compiling the kernels that are not yet on disk, on all cores.")
    attempt(lambda: ahead.compile_all(REALS, EVERY_KIND, with_cuda=with_cuda))


def check_kernels(found: Report, trials: GpuTrials) -> None:
    for name, check in checks.all_checks():
        found.add_check(name, trials.run(check))
    results = found.facts["checks"].values()
    found.item("checks", f"{sum(results)} of {len(results)} agree with the CPU")
    found.add_facts({"cuda": "works" if all(results) else "disagrees with the CPU"})


class Stopwatch:
    """Takes a timing on each side, and makes rows of the table of them."""

    def __init__(self, trials: GpuTrials | None) -> None:
        self.trials, self.errors = trials, dict[str, str]()
        self.measured = functools.cache(self.measure)
        """Two timings that differ only in their GPU's side share the CPU's runs."""

    def measure(self, measure: Callable[[Side], Measured], side: Side) -> Measured | Failure | None:
        call = functools.partial(measure, side)
        if side.backend == "cpu":
            return attempt(call)
        return self.trials.run(call) if self.trials else None

    def rows(self, timing: Timing) -> list[Row]:
        """A figure is shown only if its answers are those of one thread."""
        sides = {"one thread": ONE_THREAD, "all threads": ALL_THREADS, "the GPU": timing.gpu}
        expected, columns = self.measured(timing.measure, ONE_THREAD), []
        for words, side in sides.items():
            result = self.measured(timing.measure, side)
            if (
                isinstance(result, Measured)
                and isinstance(expected, Measured)
                and differ(result, expected, timing.real)
            ):
                result = Failure("its answers differ from those of one thread.")
            if isinstance(result, Failure):
                self.errors[f"{timing.work}, on {words}"] = result.reason
            missing = dict.fromkeys(timing.units, "failed" if result else "none")
            columns.append(result.figures if isinstance(result, Measured) else missing)
        return [Row(timing.work, unit, *(column[unit] for column in columns)) for unit in timing.units]


def differ(one: Measured, other: Measured, real: str) -> bool:
    """Of two samples that are not as long, the part that both have is compared."""
    if one.answers is None or other.answers is None:
        return False
    return not checks.agree(one.answers[: len(other.answers)], other.answers[: len(one.answers)], real)
