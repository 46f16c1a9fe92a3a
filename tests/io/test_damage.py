"""Every reader, on files as other programs save them, and on damaged ones."""

import gzip
import io
import os
import random
import re
import shutil

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.io.benchmarks.best_known import read_best_known
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.sweep import results
from tests import EXAMPLES, FILES
from tests.io.sheets.test_sheets import workbook
from tests.samples import random_instance

SOLOMON = FILES / "solomon.txt"
READERS = {
    **dict.fromkeys(("solomon.txt", "depots.vrp", "cordeau.txt"), td.read_instance),
    **dict.fromkeys(("dabia.json", "mamut.vrp.json", "instance-v1.json", "keyed.json"), td.read_instance),
    **dict.fromkeys(("mamut-atf.vrp.json", "arrivals-v2.json", "rules-v2.json", "vroom.json"), td.read_instance),
    "stops.csv": lambda path: td.read_instance(path, speed=30),
    **dict.fromkeys(("li-lim.txt", "sartori.txt", "reloads.vrp", "trips-v3.json"), td.read_instance),
    **dict.fromkeys(("pairs.csv", "places.csv"), lambda path: td.read_instance(path, speed=30)),
    "orders.csv": lambda path: td.read_instance(path, speed=30),
    "fleet.csv": lambda path: td.read_instance(EXAMPLES / "orders.csv", speed=30, fleet=path),
    "traffic.csv": lambda path: td.read_instance(FILES / "stops.csv", traffic=path),
    "matrix.csv": lambda path: td.read_instance(SOLOMON, durations=path),
    "known.csv": lambda path: read_best_known(path, Spelling()),
    "plan.sol": lambda path: td.read_plan(path, td.read_instance(SOLOMON)),
    "plan-v1.json": lambda path: td.read_plan(path, td.read_instance(FILES / "instance-v1.json")),
}
BINARY = {
    "book.xlsx": lambda path: td.read_instance(path, speed=30),
    "results-v1.csv": lambda path: results.parse(disk.read_text(path)),
    **dict.fromkeys(("matrix.npy", "matrix.npz"), READERS["matrix.csv"]),
}


@pytest.fixture
def folder(tmp_path):
    for source in (FILES, EXAMPLES):
        shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    (tmp_path / "matrix.csv").write_text("0,1.5,2,3\n1,0,2.25,3\n4,5,0,6\n7,8,9,0\n")
    (tmp_path / "known.csv").write_text("name,vehicles,cost\nR101,19,1650.8\nC101,10,828.94\n")
    (tmp_path / "plan.sol").write_text("Route #1: 1 3\nRoute #2: 2\nCost 51.5\n")
    np.save(tmp_path / "matrix.npy", np.ones((4, 4)))
    np.savez_compressed(tmp_path / "matrix.npz", durations=np.ones((2, 4, 4)), edges=[0, 9, 20])
    workbook(tmp_path / "book.xlsx")
    return tmp_path


def with_semicolons(text):
    parted = text.replace(",", ";") if "," in text else re.sub(r"(?<=\d) +(?=[-\d])", ";", text)
    return re.sub(r"(?<=\d)\.(?=\d)", ",", parted)


FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "spaces": lambda text: re.sub(r"(?m)^|$", "  ", text).encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "title": lambda text: f"Café deliveries, week 12\n\n{text}".encode(),
    "semicolons": lambda text: with_semicolons(text).encode(),
    "spaced cells": lambda text: text.replace(",", " , ").encode(),
}


@pytest.mark.parametrize(
    ("name", "form"),
    [(name, form) for name in READERS for form in list(FORMS)[: 6 if name.endswith(".json") else None]],
)
def test_the_form_changes_nothing(folder, name, form):
    path = folder / name
    expected = READERS[name](path)
    path.write_bytes(FORMS[form](path.read_text("utf-8")))
    assert READERS[name](path) == expected


def damaged(data, rng):
    parts = data.splitlines(keepends=True) if rng.random() < 0.4 else [data[k : k + 1] for k in range(len(data))]
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(parts) or 1), rng.choice([1, 1, 1, 5, 10**6])
        other = rng.choice(
            [bytes([rng.randrange(256)]), *b'- , ; " : . e999 0 99999999999999999999 nan [ { %'.split(), b"\n"]
        )
        parts[at : at + length] = rng.choice([[], parts[at : at + length] * 2, [other]])
    return b"".join(parts)


@pytest.mark.parametrize("name", [*READERS, *BINARY])
def test_damage_gives_a_result_or_an_input_error(folder, name):
    path, rng = folder / name, random.Random(name)
    data, refused = path.read_bytes(), 0
    for _ in range(int(os.environ.get("GPU_TDVRP_SEEDS", "80"))):
        path.write_bytes(damaged(data, rng))
        try:
            (READERS | BINARY)[name](path)
        except td.InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("seed", range(20))
def test_sol_files_keep_their_routes(seed, tmp_path):
    instance = random_instance(seed, 9, fleet=[{}, {"count": 9}][: 1 + seed % 2])
    rng = np.random.default_rng(seed)
    parts = np.split(td.random_population(instance, 1, seed=seed)[0], np.unique(rng.integers(1, 9, 3)))
    routes = sorted((int(rng.integers(len(instance.fleet))), part.tolist()) for part in parts)
    plan = td.Plan([td.Route(customers, kind) for kind, customers in routes])
    td.write_plan(tmp_path / "a.sol", plan, instance)
    assert td.read_plan(tmp_path / "a.sol", instance) == plan


def test_nested_packing_is_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(gzip.compress(SOLOMON.read_bytes())))
    with pytest.raises(td.InputError, match="packed twice"):
        td.read_instance(tmp_path / "a.gz")


def test_an_array_that_claims_to_be_huge(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**8, 10**8)})
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with pytest.raises(td.InputError, match="damaged"):
        td.read_instance(SOLOMON, distances=tmp_path / "a.npy")
