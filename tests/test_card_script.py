"""`python -m bench.card`, which must work the first time that it meets a GPU."""

import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from click.testing import CliRunner

from bench.card import __main__ as script
from bench.card.sweeps import LAUNCH_BOUND
from gpu_tdvrp.backends import sources
from tests import ROOT
from tests.emulator.card import in_new_processes

TOOL = f"""#!{sys.executable}
import os, sys
first = sys.argv.index(sys.executable)
print(os.path.basename(sys.argv[0]), *sys.argv[1:first], flush=True)
os.execv(sys.executable, sys.argv[first:])
"""
"""In the place of NVIDIA's tools, which need a real card: it shows its options, and runs the program."""


def python(code):
    return [sys.executable, "-c", code]


def test_a_step_that_fails_or_hangs_costs_no_other(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "carried.whl", "w") as wheel:
        wheel.writestr("carried.py", "print('from the wheel')")
    # The script reads until all writers have gone, so it would hang too if it left this child alive.
    hangs = "import subprocess, sys; subprocess.run([sys.executable, '-c', 'import time; time.sleep(1e6)'])"
    steps = {
        "kernels": script.Step(60, [python("raise SystemExit('broken')"), python("print('its second command')")]),
        "tests": script.Step(1, [python(hangs)]),
        "report": script.Step(60, [python("import carried")]),
        "profile": script.Step(60, [["missing"]], "missing"),
    }
    monkeypatch.setattr(script, "all_steps", lambda *_: steps)
    result = CliRunner().invoke(script.main, ["-o", str(tmp_path), "--wheels", str(tmp_path)])
    assert (result.exit_code, (tmp_path / "log.txt").read_text()) == (1, result.stdout)
    assert all(line in result.stdout for line in ("broken", "its second command", "from the wheel"))
    assert result.stdout.endswith(
        "- kernels: failed\n- tests: out of time\n- report: done\n- profile: skipped, as missing is not installed\n"
    )
    alone = CliRunner().invoke(script.main, ["report", "-o", str(tmp_path), "--wheels", str(tmp_path)])
    assert (alone.exit_code, (tmp_path / "log.txt").read_text()) == (0, result.stdout + alone.stdout)
    assert "kernels" not in alone.stdout


@pytest.mark.parametrize("kernel", script.PROFILED.values())
def test_the_sweep_finds_the_launch_bound_of_each_kernel_that_it_varies(kernel):
    assert re.search(rf"void BOUND\s+{kernel}\(", LAUNCH_BOUND.sub("BOUND", sources.source(kernel)))


@pytest.mark.broad
def test_the_cuda_tests_that_it_runs_can_be_collected():
    listed = subprocess.check_output([*script.pytest(script.TESTS), "--collect-only"], cwd=ROOT, text=True)
    assert "test_the_cpu_s_plan_on_a_city" in listed


@pytest.mark.broad
def test_every_step_under_the_emulator(card, tmp_path):
    for name in ("compute-sanitizer", "ncu"):
        (tmp_path / name).write_text(TOOL)
        (tmp_path / name).chmod(0o755)
    settings = os.environ | in_new_processes() | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", "bench.card", "--small", "--limit=3000", "-o", tmp_path]
    done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True, check=False)
    log, facts = (tmp_path / "log.txt").read_text(), json.loads((tmp_path / "report.json").read_text())
    assert log.endswith("".join(f"- {step}: done\n" for step in script.all_steps(tmp_path, True))), log + done.stderr
    assert (done.returncode, facts["cuda"], len(facts["checks"]) > 200) == (0, "works", True)
    assert all(
        row["one_thread"] and row["cpu"] and row["gpu"] for row in facts["measurements"] if row["unit"] == "rows/s"
    )
    shown = (" passed", "--tool memcheck", "--tool racecheck", "regex:run_chain", "Against the goals", "Launch bound")
    assert [words for words in shown if words not in log] == []
