"""Check, time and profile the kernels on this machine's GPU, from a bare checkout and with no network.

It runs the STEPS that are named, or else all. Each is a process of its own with a time limit, so one that fails or
hangs costs no other. What they print is added to log.txt in the output folder as it comes, beside report.json.

\b
kernels    compile on all cores, and compare every kernel with the CPU
tests      the tests that use CUDA, each under a time limit
report     `gpu-tdvrp doctor --report`
goals      the report and the default solver against the project's goals
memcheck   compute-sanitizer on a small case of each kernel
racecheck  likewise
profile    ncu on evaluate, a scan of a plan and the chains
sweep      other values of the sizes that were guessed
"""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import click

ROOT = Path(__file__).resolve().parents[2]
TESTS = ("tests/backends", "tests/evaluation", "tests/rules", "tests/search", "tests/test_evaluator.py")
"""Those with CUDA tests that need no extra."""
TEST_SECONDS = 100
PROFILED = {"evaluate": "score_in_order", "scan": "scan_plan", "chains": "run_chain"}
SECTIONS = ("LaunchStats", "Occupancy", "SpeedOfLight", "SchedulerStats", "WarpStateStats", "MemoryWorkloadAnalysis")
LOCAL_MEMORY = ("l1tex__t_sectors_pipe_lsu_mem_local_op_ld.sum", "l1tex__t_sectors_pipe_lsu_mem_local_op_st.sum")
Say = Callable[[str], None]


class Step(NamedTuple):
    seconds: float
    """For all its commands together."""
    commands: list[list[str]]
    needs: str = ""
    """A program or a module, without which it is skipped."""


def all_steps(folder: Path, small: bool) -> dict[str, Step]:
    """Their limits add up to 25 minutes."""

    def job(*arguments: str) -> list[str]:
        return [sys.executable, "-m", "bench.card.jobs", *["--small"] * small, *arguments]

    def sanitized(tool: str) -> list[str]:
        return ["compute-sanitizer", "--tool", tool, "--error-exitcode", "1", *job("each-kernel")]

    def profiled(work: str, kernel: str) -> list[str]:
        chosen = ["--profile-from-start", "off", "--kernel-name", f"regex:{kernel}", "--launch-count", "2"]
        shown = [*(f"--section={name}" for name in SECTIONS), f"--metrics={','.join(LOCAL_MEMORY)}"]
        return ["ncu", "--clock-control", "none", *chosen, *shown, "--print-details", "all", *job("profiled", work)]

    report = str(folder / "report.json")
    return {
        "kernels": Step(240, [job("doctor")]),
        "tests": Step(240, [pytest(TESTS[:1] if small else TESTS)], "pytest"),
        "report": Step(300, [job("report", report)]),
        "goals": Step(90, [job("goals", report)]),
        "memcheck": Step(120, [sanitized("memcheck")], "compute-sanitizer"),
        "racecheck": Step(120, [sanitized("racecheck")], "compute-sanitizer"),
        "profile": Step(150, [profiled(*pair) for pair in PROFILED.items()], "ncu"),
        "sweep": Step(240, [job("sweep")]),
    }


def pytest(paths: tuple[str, ...]) -> list[str]:
    """A test that hangs ends its process. With pytest-xdist another takes its place, and the rest go on."""
    limit = ["-o", f"faulthandler_timeout={TEST_SECONDS}", "-o", "faulthandler_exit_on_timeout=true"]
    workers = ["--numprocesses=auto", "--maxprocesses=8"] if importlib.util.find_spec("xdist") else []
    return [sys.executable, "-m", "pytest", "-q", "--tb=short", "-m", "cuda and not broad", *limit, *workers, *paths]


def run_command(command: list[str], seconds: float, settings: dict[str, str], say: Say) -> str:
    """Pass on its lines as they come, and tell how it ended. At the limit, it is killed with all that it started."""
    with subprocess.Popen(
        command, cwd=ROOT, env=settings, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        errors="replace", start_new_session=True,
    ) as process:  # fmt: skip
        reader = threading.Thread(target=lambda: [say(line.rstrip("\n")) for line in process.stdout])
        reader.start()
        try:
            return "failed" if process.wait(max(seconds, 0)) else "done"
        except subprocess.TimeoutExpired:
            return "out of time"
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            reader.join()


def run_step(step: Step, settings: dict[str, str], say: Say) -> str:
    if step.needs and not (shutil.which(step.needs) or importlib.util.find_spec(step.needs)):
        return f"skipped, as {step.needs} is not installed"
    deadline = time.monotonic() + step.seconds
    endings = [run_command(command, deadline - time.monotonic(), settings, say) for command in step.commands]
    return next((ending for ending in endings if ending != "done"), "done")


@click.command(help=__doc__)
@click.argument("steps", nargs=-1, metavar="[STEPS]...", type=click.Choice(list(all_steps(ROOT, False))))
@click.option("-o", "folder", type=click.Path(file_okay=False, path_type=Path), default="build/card", show_default=True)
@click.option("--wheels", type=click.Path(exists=True, file_okay=False, path_type=Path), help="Wheels to import from.")
@click.option("--limit", type=click.FloatRange(0), help="Seconds for each step, in the place of its own.")
@click.option("--small", is_flag=True, help="Rehearse at tiny sizes. The figures then mean nothing.")
def main(steps: tuple[str, ...], folder: Path, wheels: Path | None, limit: float | None, small: bool) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    known, endings = all_steps(folder.resolve(), small), {}
    with (folder / "log.txt").open("a", encoding="utf-8") as log, tempfile.TemporaryDirectory() as site:

        def say(line: str) -> None:
            for file in (log, sys.stdout):
                print(line, file=file, flush=True)

        for wheel in wheels.glob("*.whl") if wheels else ():
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(site)
        paths = filter(None, (str(ROOT), site, os.environ.get("PYTHONPATH")))
        settings = os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUNBUFFERED": "1"}
        for name in steps or known:
            say(f"\n## {name}\n")
            began, step = time.monotonic(), known[name] if limit is None else known[name]._replace(seconds=limit)
            endings[name] = run_step(step, settings, say)
            say(f"\n{name}: {endings[name]}, after {time.monotonic() - began:.0f} s")
        say("\n" + "\n".join(f"- {name}: {ending}" for name, ending in endings.items()))
    sys.exit(any(ending in ("failed", "out of time") for ending in endings.values()))


if __name__ == "__main__":
    main()
