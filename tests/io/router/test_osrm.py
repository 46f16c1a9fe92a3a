"""A real OSRM server on this machine, for cars and for bicycles."""

import contextlib
import json
import socket
import subprocess
import time
import urllib.request

import numpy as np
import pandas as pd
import pytest

import gpu_tdvrp as td
from tests import ROOT, outside
from tests.conftest import skip_outside_ci

pytestmark = pytest.mark.broad
OSRM, STOPS = ROOT / "build/osrm/osrm", 250


@contextlib.contextmanager
def serving(graph, *flags):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [OSRM / "bin/osrm-routed", graph, "--ip", "127.0.0.1", "--port", str(port), "--threads", "1", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture(params=["car", "bicycle"])
def graph(request, tmp_path):
    extract = outside.folder("data/roads") / "liechtenstein.osm.pbf"
    if not OSRM.exists():
        skip_outside_ci("`make build/osrm/installed` has not been run")
    (copy := tmp_path / "map.osm.pbf").write_bytes(extract.read_bytes())
    for program, *arguments in (
        ("extract", "-p", OSRM / f"share/profiles/{request.param}.lua", copy),
        ("contract", "map.osrm"),
    ):
        subprocess.run([OSRM / f"bin/osrm-{program}", *arguments], cwd=tmp_path, check=True, capture_output=True)
    return tmp_path / "map.osrm"


def ask(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
        return json.load(reply)


def test_a_sheet_past_the_table_limit_becomes_a_page_with_roads(graph, run, tmp_path):
    points = np.random.default_rng(0).uniform((9.505, 47.10), (9.535, 47.22), (STOPS + 1, 2)).round(5)
    with serving(graph, "--max-table-size", "1000") as url:
        points = np.array([ask(f"{url}/nearest/v1/x/{lon},{lat}")["waypoints"][0]["location"] for lon, lat in points])
        whole = ask(f"{url}/table/v1/x/{';'.join(f'{lon},{lat}' for lon, lat in points)}?annotations=duration,distance")
    names = ["Depot", *(f"Shop {k}" for k in range(STOPS))]
    pd.DataFrame({"name": names, "lon": points[:, 0], "lat": points[:, 1], "demand": [0] + [1] * STOPS}).to_csv(
        "day.csv", index=False
    )
    with serving(graph) as url:
        run(f"solve day.csv --roads {url} --capacity 40 --allow-unserved --iterations 2000 -o day.html -o day.geojson")
        instance = td.read_instance("day.csv", roads=url, capacity=40)

    evaluator, nodes = td.Evaluator(instance, backend="cpu"), np.arange(STOPS + 1)
    metres, seconds = (
        np.nan_to_num(np.array(whole[key], float), nan=np.inf).clip(0) for key in ("distances", "durations")
    )
    np.testing.assert_allclose(1000 * instance.distances, metres, atol=1e-3)
    np.testing.assert_allclose(60 * evaluator.travel_time(nodes[:, None], nodes, 0), seconds, atol=1e-3)
    features = json.loads((tmp_path / "day.geojson").read_text("utf-8"))["features"]
    routes = [own for own in features if own["geometry"]["type"] == "LineString"]
    spurs = np.zeros(len(routes))  # OSRM may move a stop off a road that joins no other, and the line still calls there
    for visit in (own["properties"] for own in features if own["properties"].get("kind") == "stop"):
        spurs[visit["route"]] += 2 * whole["sources"][visit["node"]]["distance"] / 1000
    for route, spur in zip(routes, spurs, strict=True):
        steps = np.diff(np.radians(route["geometry"]["coordinates"]), axis=0) * 6371 * [np.cos(np.radians(47.16)), 1]
        driven = route["properties"]["distance"]
        assert 0.995 * driven < np.hypot(*steps.T).sum() < 1.005 * driven + spur
    assert len(routes) >= STOPS / 40
    assert "OpenStreetMap contributors" in (tmp_path / "day.html").read_text("utf-8")
