"""Input past a limit is refused before it is parsed."""

import gzip
import json
import tracemalloc
import zipfile

import openpyxl
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.io.text import archives


def peak_of_refusal(message, path, **options):
    tracemalloc.start()
    try:
        with pytest.raises(td.InputError, match=message):
            td.read_instance(path, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("head", "row", "tail", "message"),
    [
        ("name,x,y\n", "Mill,1.5,2.5\n", "", "more than 31,100 rows"),
        ("2 1 1000000 1\n0 80\n", "1 3 5 0 7 1 1 1\n", "", "more than 31,100 rows"),
        ("DIMENSION: 1000000\nNODE_COORD_SECTION\n", "1 100 200\n", "", "DIMENSION is 1000000; the limit"),
        ('{"depots": [], "customers": [', '{"x": 1, "y": 2},', "{}]}", "customers has 1,000,001 entries"),
    ],
)
def test_a_million_stops(tmp_path, head, row, tail, message):
    (path := tmp_path / "a").write_text(head + row * 1_000_000 + tail)
    assert peak_of_refusal(message, path) < 150e6


def test_the_first_customers_of_a_longer_sheet(tmp_path):
    (path := tmp_path / "a").write_text("x,y\n" + "1,2\n" * 32_000)
    assert len(td.read_instance(path, customers=3).customers) == 3


@pytest.mark.parametrize(("rows", "cells", "message"), [(40_000, 1, "31,100 rows"), (6000, 1000, "5,000,000 cells")])
def test_large_workbooks(tmp_path, rows, cells, message):
    book = openpyxl.Workbook()
    book.active.append(["x", "y"])
    book.save(tmp_path / "small.xlsx")
    more = (b"<row>" + b"<c><v>1</v></c>" * cells + b"</row>") * rows
    with (
        zipfile.ZipFile(tmp_path / "small.xlsx") as old,
        zipfile.ZipFile(path := tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", more + b"</sheetData>"))
    assert peak_of_refusal(message, path) < 300e6


def test_a_gzip_bomb_is_never_held(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(bytes(1 << 24)) * (archives.MOST_UNPACKED // (1 << 24) + 1))
    assert peak_of_refusal("unpacks to more than", path) < 50e6


def test_deep_meta(tmp_path):
    text = json.dumps({"depots": [{"x": 0, "y": 0}], "customers": [{"x": 1, "y": 1}], "meta": "?"})
    (path := tmp_path / "a.json").write_text(text.replace('"?"', "[" * 700 + "]" * 700))
    with pytest.raises(td.InputError, match="nested too deeply"):
        td.read_instance(path)
