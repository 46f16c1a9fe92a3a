"""The package as it is installed, and the docs' examples."""

import collections
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import gpu_tdvrp as td
from tests import ROOT


@pytest.mark.broad
def test_the_wheel_solves_a_table_from_another_folder(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__", "*.egg-info"))
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    expected = {path.relative_to(source).as_posix() for path in source.glob("[gc]pu_*/**/*.py")}
    expected |= {f"gpu_tdvrp/{path.relative_to(source).as_posix()}" for path in source.glob("kernels/**/*.cu*")}
    expected |= {path.relative_to(source).as_posix() for path in source.glob("gpu_tdvrp/io/reports/page/*.*")}
    assert expected <= set(wheel.namelist())

    def run(*arguments):
        settings = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=settings, capture_output=True, text=True)

    folder = run("-c", "from gpu_tdvrp.backends import sources; print(sources.FOLDER)").stdout.strip()
    assert Path(folder).samefile(site / "gpu_tdvrp" / "kernels")
    day = td.read_instance(shutil.copy(ROOT / "tests" / "files" / "stops.csv", tmp_path), speed=30, capacity=900)
    td.write_plan(tmp_path / "first.json", td.solve(day, iterations=50).plan, day)
    command = ("-m", "gpu_tdvrp", "solve", "stops.csv", "--speed=30", "--capacity=900", "-o", "day.html", "--json")
    command += ("--iterations=2", "--backend=cpu")
    command += ("--method=three-strategy", "--paper", "--initial=first.json")  # which has the least to compile
    first, second = run(*command), run(*command)
    assert json.loads(first.stdout)["feasible"]
    assert "Compiling the" in first.stderr
    assert (second.returncode, "Compiling" in second.stderr) == (0, False)
    assert "Harbour Bakery" in (tmp_path / "day.html").read_text("utf-8")


def test_folders_stay_small_enough_to_take_in():
    folders = collections.Counter(path.parent for path in ROOT.glob("[gc]pu_*/**/*.py"))
    assert folders[ROOT / "gpu_tdvrp"] <= 9
    assert max(folders.values()) <= 18


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in td.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize(
    "page", [f"docs/{name}.md" for name in ("api", "frameworks", "rules", "scans", "sheets", "tutorial")]
)
def test_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    blocks, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL), {}
    exec("\n".join(blocks), names)
    assert names["result"].feasible


def test_the_readme_shows_what_its_example_prints(capsys):
    code, output = re.findall(r"```(?:python|text)\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == output


def test_links_in_the_docs_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / (file or page.name)).read_text("utf-8"), re.MULTILINE)
            assert anchor in ["", *(re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings)], page


def test_the_memetic_example_runs_unchanged_on_cupy(cupy):
    evolve, city = runpy.run_path(ROOT / "examples" / "own_ga.py")["evolve"], td.generate("city", customers=6, seed=1)
    cpu, gpu = (evolve(td.Evaluator(city, backend=backend), rows=4, generations=2) for backend in ("cpu", "cuda"))
    assert [route.customers for route in gpu.routes] == [route.customers for route in cpu.routes]


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(path):
    settings = os.environ | {"PYTHONPATH": str(ROOT)}
    assert "Feasible" in subprocess.check_output([sys.executable, path], env=settings, text=True)
