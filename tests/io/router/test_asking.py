"""The questions to a router, and what comes of bad answers. A mock on this machine stands for it."""

import json
import re
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

import gpu_tdvrp as td


class Mock(BaseHTTPRequestHandler):
    """Its roads run north and east, at 36 km/h. A stop south of the equator is on an island, and far from a road."""

    def do_GET(self):
        self.server.requests.append(self)
        if not self.server.fault or self.server.fault(self) is False:
            self.answer(*self.usual_answer())

    def usual_answer(self):
        server, parts = self.server, urlsplit(self.path)
        places = np.array([pair.split(",") for pair in parts.path.rpartition("/")[2].split(";")], float)
        if "/route/" in parts.path:
            corners = [places[0].tolist(), [places[0, 0], places[1, 1]], places[1].tolist()]
            return 200, {"code": "Ok", "routes": [{"geometry": {"coordinates": corners}}]}
        one, other = (
            places[list(map(int, parse_qs(parts.query)[key][0].split(";")))] for key in ("sources", "destinations")
        )
        if len(one) * len(other) > server.limit**2:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        server.tables.append((len(one), len(other)))
        metres = (1e5 * abs(one[:, None] - other).sum(axis=2)).round(1)
        grids = [
            np.where((one[:, 1:] < 0) != (other[:, 1] < 0), None, own).tolist()
            for own in (metres / server.speed, metres)
        ]
        sources = [{"distance": 1e5 * max(-lat, 0)} for lat in one[:, 1]]
        return 200, {"code": "Ok", "durations": grids[0], "distances": grids[1], "sources": sources}

    def answer(self, status, body, **headers):
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(data)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass


@pytest.fixture
def router():
    server = ThreadingHTTPServer(("127.0.0.1", 0), Mock)
    server.requests, server.tables, server.limit, server.speed, server.fault = [], [], 100, 10, None
    server.url, server.handle_error = f"http://127.0.0.1:{server.server_port}", lambda *_: None
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    yield server
    server.shutdown()
    server.server_close()


def stops(count):
    lat, lon = np.random.default_rng(0).uniform(0, 0.1, (400, 2)).round(4)[:count].T
    return pd.DataFrame({"name": ["Depot", *(f"Shop {k}" for k in range(1, count))], "lat": lat, "lon": lon + 9})


def kilometres(frame):
    points = frame[["lat", "lon"]].to_numpy()
    return 100 * abs(points[:, None] - points).sum(axis=2)


def minutes(instance, clock=0):
    return float(td.Evaluator(instance, backend="cpu").travel_time(0, 1, clock))


@pytest.mark.parametrize(("limit", "largest"), [(100, 100), (30, 25)])
def test_blocks_keep_to_the_servers_limit(limit, largest, router):
    router.limit = limit
    instance = td.read_instance(frame := stops(130), roads=router.url)
    np.testing.assert_allclose(instance.distances, kilometres(frame), atol=1e-9)
    assert minutes(instance) == pytest.approx(instance.distances[0, 1] / 0.6)
    assert (sum(a * b for a, b in router.tables), max(map(max, router.tables))) == (130**2, largest)


def test_one_new_order_asks_only_for_its_row_and_its_column(router):
    td.read_instance(stops(60), roads=router.url)
    router.tables.clear()
    frame = stops(61).iloc[[0, *range(60, 0, -1)]]
    np.testing.assert_allclose(td.read_instance(frame, roads=router.url).distances, kilometres(frame), atol=1e-9)
    assert router.tables == [(1, 1), (1, 61), (60, 1)]  # the first shows that the server is the same


def test_answers_are_forgotten_when_the_server_has_changed(router):
    before, router.speed = minutes(td.read_instance(stops(5), roads=router.url)), 5
    assert minutes(td.read_instance(stops(5), roads=router.url)) == pytest.approx(2 * before)


def test_answers_serve_while_the_server_is_down(router, caplog):
    first = td.read_instance(stops(5), roads=router.url)
    router.fault = lambda request: request.connection.close()
    assert td.read_instance(stops(5), roads=router.url) == first
    assert "Its earlier answers are used" in caplog.text


def test_a_cache_that_is_damaged_only_draws_a_warning(router, cache, caplog):
    first = td.read_instance(stops(5), roads=router.url)
    next(cache.iterdir()).write_bytes(b"rubbish" * 200)
    assert td.read_instance(stops(5), roads=router.url) == first
    assert "The router's answers are not kept" in caplog.text


def test_other_sources_of_speed_come_first(router):
    length = kilometres(frame := stops(3))[0, 1]
    percentages, speeds = (
        pd.DataFrame({"from": ["0:00"], "to": ["24:00"], heading: [own]})
        for heading, own in (("added %", 100), ("km/h", 20))
    )
    found = [minutes(td.read_instance(frame, roads=router.url, traffic=own)) for own in (percentages, speeds)]
    assert found == pytest.approx([length / 0.3, length * 3])
    by_speed = td.read_instance(frame, roads=router.url, speed=30)
    assert (by_speed.traffic, by_speed.fleet[0].speed, by_speed.distances[0, 1]) == (None, 0.5, pytest.approx(length))


def test_a_stop_that_is_far_from_a_road_or_cut_off_is_named(router, caplog):
    frame = stops(6)
    frame.loc[2, "lat"] = -0.01
    assert td.read_instance(frame, roads=router.url).distances[0, 2] == np.inf
    assert "planned as if on it: customer 2 (Shop 2) by 1.0 km" in caplog.text
    assert "No road leads to, or from, customer 2 (Shop 2)." in caplog.text
    frame.loc[2, "lat"] = -0.1
    with pytest.raises(td.InputError, match=r"^roads: the router .* has no road near customer 2 \(Shop 2\) by 10.0 km"):
        td.read_instance(frame, roads=router.url)


def test_vrooms_file_with_coordinates_only(router, tmp_path):
    problem = {"vehicles": [{"id": 1, "start": [9, 0], "end": [9, 0]}], "jobs": [{"id": 1, "location": [9.01, 0.02]}]}
    (path := tmp_path / "problem.json").write_text(json.dumps(problem))
    schedule = td.Evaluator(td.read_instance(path, roads=router.url), backend="cpu").schedule(td.Plan([td.Route([1])]))
    assert (schedule.distance, schedule.travel_time, schedule.cost) == pytest.approx((6, 600, 600))


def drip(request):
    request.answer(200, b"", **{"Content-Length": 100})
    for _ in range(100):
        request.wfile.write(b" ")
        time.sleep(0.05)


TABLE = {"code": "Ok", "durations": [[0]], "distances": [[0]], "sources": [{}]}


@pytest.mark.parametrize(
    ("fault", "message", "requests"),
    [
        (lambda own: time.sleep(0.5), "no answer within 0.2 s", 2),
        (drip, "no answer within 0.2 s", 1),
        (lambda own: own.connection.close(), r"no answer \(ProtocolError\). Is it running", 2),
        (lambda own: own.answer(503, b"busy"), r"its answer is not OSRM's \(the status 503\)", 4),
        (lambda own: own.answer(302, b"", Location="/elsewhere"), "the status 302", 1),
        (lambda own: own.answer(400, {"code": "InvalidQuery", "message": "\x1b[2J"}), r"'InvalidQuery': \\x1b\[2J", 1),
        (lambda own: own.answer(200, b"<html>"), "its answer is not OSRM's", 1),
        (lambda own: own.answer(200, TABLE), "does not have the 3 x 3 entries", 1),
        (
            lambda own: own.answer(200, TABLE | {"durations": [[-7]]}),
            r"its answer is not OSRM's .*durations\[0\]\[0\]",
            1,
        ),
    ],
)
def test_a_bad_server_gives_a_message_and_no_file(fault, message, requests, router, run, monkeypatch, tmp_path):
    monkeypatch.setenv("GPU_TDVRP_ROADS_TIMEOUT", "0.2")
    stops(3).to_csv("three.csv", index=False)
    router.fault = fault
    said = run(f"convert three.csv out.json --roads {router.url}", 3).stderr
    assert re.search(f"Error: the router at {router.url}: .*{message}", said)
    assert (len(router.requests), list(tmp_path.glob("*out.json*"))) == (requests, [])


def test_a_server_that_is_down():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(td.BackendError, match=r"no answer \(Connection refused\). Is it running"):
            td.read_instance(stops(3), roads=f"http://127.0.0.1:{unused.getsockname()[1]}")


def test_a_busy_server_is_asked_again_and_its_secrets_are_kept(router):
    router.fault = lambda own: len(router.requests) == 1 and own.answer(429, b"")
    url = router.url.replace("//", "//kim:secret@") + "/car/?key=hidden"
    td.read_instance(stops(3), roads=url)
    last = router.requests[-1]
    assert (last.path[:22], last.path[-11:], last.headers["Authorization"]) == (
        "/car/table/v1/driving/",
        "&key=hidden",
        "Basic a2ltOnNlY3JldA==",
    )
    router.fault = lambda own: own.answer(403, b"")
    with pytest.raises(td.BackendError, match=f"^the router at {router.url}/car: its answer"):
        td.read_instance(stops(3), roads=url)


@pytest.mark.parametrize("url", ["localhost:5000", "file:///etc/hosts", "http://", "http://x:port", 5000])
def test_what_is_no_address_is_refused_even_if_no_matrix_is_needed(url, tmp_path):
    td.write_instance(path := tmp_path / "own.json", td.read_instance(stops(3), distances=kilometres(stops(3))))
    for source in (stops(3), path):
        with pytest.raises(td.InputError, match=r"^roads is .* expected an OSRM server's address"):
            td.read_instance(source, roads=url)


def test_maps_follow_the_roads_and_only_they_ask_for_them(router, run, tmp_path):
    (frame := stops(3)).to_csv("three.csv", index=False)
    run(f"convert three.csv day.json --roads {router.url}")
    assert router.url not in (tmp_path / "day.json").read_text()
    td.write_plan("plan.json", td.Plan([td.Route([1, 2])]), td.read_instance("day.json"))
    router.requests.clear()
    run("check day.json plan.json -o straight.html")
    run(f"check day.json plan.json --roads {router.url} -o plan.csv")
    assert not router.requests
    run(f"check day.json plan.json --roads {router.url} -o map.geojson -o map.html")
    found = json.loads((tmp_path / "map.geojson").read_text("utf-8"))
    assert [frame.lon[0], frame.lat[1]] in np.round(found["features"][0]["geometry"]["coordinates"], 4).tolist()
    assert (len(router.requests), "OpenStreetMap" in found["attribution"]) == (3, True)
    assert ["OpenStreetMap" in (tmp_path / name).read_text("utf-8") for name in ("map.html", "straight.html")] == [
        True,
        False,
    ]

    router.fault = lambda own: own.answer(500, b"")
    td.write_plan("other.json", td.Plan([td.Route([2, 1])]), td.read_instance("day.json"))
    run(f"check day.json other.json --roads {router.url} -o failed.html -o kept.csv", 3)
    assert (list(tmp_path.glob("*failed*")), (tmp_path / "kept.csv").exists()) == ([], True)
