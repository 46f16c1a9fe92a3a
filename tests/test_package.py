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
from typing import get_args

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.catalogue import SPLITS
from cpu_fallback.scans.records import CHROMOSOME_MOVES, PLAN_MOVES
from gpu_tdvrp import choices
from gpu_tdvrp.search import METHODS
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


PAGES = [
    f"docs/{name}.md"
    for name in ("api", "arrays", "frameworks", "measures", "rules", "scans", "scenarios", "sheets", "tutorial")
] + ["docs/trips.md", "docs/day.md"]


def python_in(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL))


@pytest.mark.broad
def test_the_examples_pass_strict_mypy_and_a_wrong_word_does_not(tmp_path):
    for page in ("README.md", *PAGES):
        (tmp_path / f"page_{Path(page).stem}.py").write_text(python_in(page), "utf-8")
    for name in ("own_tabu", "longest_route", "price_columns"):
        shutil.copy(ROOT / "examples" / f"{name}.py", tmp_path)
    wrong = (
        "import gpu_tdvrp as td",
        "own: td.Evaluator",
        "own.decode([1], split='best')",
        "own.evaluate([]).cost.upper()",
    )
    (tmp_path / "wrong.py").write_text("\n".join(wrong))
    flags = [
        "--config-file",
        ROOT / "pyproject.toml",
        "--ignore-missing-imports",
        "--follow-imports=silent",
        "--cache-dir",
        tmp_path / "cache",
    ]
    said = subprocess.run(
        [sys.executable, "-m", "mypy", *flags, *tmp_path.glob("*.py")], cwd=ROOT, capture_output=True, text=True
    ).stdout
    assert re.findall(r"(\w+\.py:\d+): error", said) == ["wrong.py:3", "wrong.py:4"], said


def test_the_literal_types_list_every_choice():
    assert get_args(choices.Split) == tuple(SPLITS)
    assert (get_args(choices.ChromosomeMove), get_args(choices.PlanMove)) == (CHROMOSOME_MOVES, PLAN_MOVES)
    assert get_args(choices.MethodName) == ("auto", *METHODS)


@pytest.mark.parametrize("page", [pytest.param(own, marks=[pytest.mark.broad] * ("measures" in own)) for own in PAGES])
def test_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    """Each measure has builds of its own, and its source must be in a file."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    Path("page.py").write_text(python_in(page), "utf-8")
    assert runpy.run_path(str(tmp_path / "page.py"))["result"].feasible


def test_the_readme_shows_what_its_example_prints(capsys, tmp_path):
    code, output = re.findall(r"```(?:python|text)\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "readme.py").write_text(code, "utf-8")
    runpy.run_path(str(tmp_path / "readme.py"))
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


def example(name, function):
    return runpy.run_path(ROOT / "examples" / f"{name}.py")[function]


@pytest.mark.broad
def test_the_examples_of_arrays_are_the_same_on_cupy(cupy):
    city = td.generate("city", customers=6, seed=1).replace(departure="earliest")

    def results(evaluator, xp):
        yield example("own_tabu", "tabu_search")(evaluator, xp, walks=2, iterations=3).routes[0].customers
        yield example("longest_route", "nsga2")(evaluator, xp, size=6, generations=1)[1].min(axis=0).tolist()
        yield [cost for cost, _ in example("price_columns", "price_columns")(evaluator, xp, xp.full(7, 90.0), beam=4)]

    for cpu, gpu in zip(
        results(td.Evaluator(city, backend="cpu"), np), results(td.Evaluator(city, backend="cuda"), cupy), strict=True
    ):
        assert len(cpu) > 0
        assert gpu == pytest.approx(cpu)


def test_the_example_tabu_search_leaves_its_arrays_on_the_card(card):
    """The host reads only the one word that tells it that every row is a chromosome."""
    evaluator, downloads = td.Evaluator(td.generate("city", customers=6, seed=1), backend="cuda"), []
    evaluator.decode = len  # what follows the loop depends on the plan
    for iterations in (1, 1, 4):
        card.forget()
        example("own_tabu", "tabu_search")(evaluator, evaluator._backend.xp, walks=3, iterations=iterations)
        downloads.append(collections.Counter(card.downloads))
    assert downloads[2] - downloads[1] == {4: 3}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples_run(path):
    settings = os.environ | {"PYTHONPATH": str(ROOT)}
    assert "Feasible" in subprocess.check_output([sys.executable, path], env=settings, text=True)
