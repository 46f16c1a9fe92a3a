"""Breaks and windows on a coarse grid, where they meet exactly."""

import os
from math import inf

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.dialect.jit import compile_kernel
from cpu_fallback.routing.departure import probe
from cpu_fallback.routing.probe import better, first_cursor, next_cursor
from cpu_fallback.routing.ranges import range_begins, terms_of
from cpu_fallback.routing.records import TravelTimeJob
from cpu_fallback.routing.walk import Route
from cpu_fallback.tables.records import Tables
from tests.reference.naive_rules import Rules
from tests.rules.test_reference import PENALTIES, assert_exact
from tests.samples import close_to, line

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "24")))
STOPS = 6


def on_a_grid(seed, breaks=True):
    """The data of a day in which every time is a multiple of 5."""
    rng = np.random.default_rng(seed)

    def times(count, most):
        return (5 * rng.integers(0, most // 5 + 1, count)).tolist()

    def windows(number):
        edges = 35 * number + np.cumsum(np.add(times(2 * rng.integers(1, 3), 50), 5))
        return edges.reshape(-1, 2).tolist()

    opens = np.cumsum(np.add(times(rng.integers(1, 4), 60), 30)).tolist() if breaks else []
    rests = [
        {"open": at, "close": at + times(1, 90)[0] * (seed % 4 > 0), "duration": 5 + times(1, 25)[0]} for at in opens
    ]
    return {
        "depots": [{"close": 600}],
        "customers": [{"windows": windows(k), "service": times(1, 15)[0]} for k in range(STOPS)],
        "fleet": [
            {"breaks": rests, "max_stops": 9, "max_duration": 1000 if seed % 5 else 140, "duration_cost": seed % 2}
        ],
        "distances": np.reshape(times((STOPS + 1) ** 2, 20), (STOPS + 1, -1)).tolist(),
        "departure": "best" if seed % 2 else "earliest",
    } | ({"traffic": {"edges": [0, 60, 90, 120], "speeds": [[1, 0.5, 2]]}} if seed % 3 == 0 else {})


def routes_for(seed, count):
    rng = np.random.default_rng(seed)
    return [np.sort(1 + rng.permutation(STOPS)[: rng.integers(1, STOPS + 1)]).tolist() for _ in range(count)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_reference_places_them_alike(seed, backend):
    instance, model = td.Instance.from_dict(data := on_a_grid(seed)), Rules(data, PENALTIES)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    assert_exact(model, evaluator.schedule(td.Plan([td.Route(stops) for stops in routes_for(seed, 12)])))
    rows = np.array([np.argsort(np.arange(STOPS) + np.random.default_rng(k).normal(size=STOPS)) + 1 for k in range(4)])
    for split in ("capacity", "feasible", "optimal"):
        pinned = [evaluator.schedule(evaluator.decode(row, split=split)).fitness for row in rows]
        assert evaluator.evaluate(rows, split=split).fitness.tolist() == close_to(pinned)


def count_probes(tables, job):
    """For each range of departures, how many probes the search takes on the route through `origins`."""
    route = Route(job.origins, job.rows, tables.fleet[0], 0, 0)
    for rested in range(route.vehicle.break_count + 1):
        cursor, terms = first_cursor(range_begins(tables, route, rested)), terms_of(tables, route, inf, rested)
        best = probe(tables, route, cursor.departure).timetable
        while cursor.departure < inf and job.times[rested] < 10_000:
            here = probe(tables, route, cursor.departure)
            best = here.timetable if better(tables, terms, here.timetable, best) else best
            cursor = next_cursor(tables, terms, cursor, here, best)
            job.times[rested] += 1


def test_every_search_for_a_departure_takes_few_probes():
    counter = compile_kernel(count_probes, Tables, TravelTimeJob, "float64", ("rules", "time_rules"))
    for seed in range(10 * len(SEEDS)):
        instance = td.Instance.from_dict(on_a_grid(seed, breaks=seed % 7 > 0) | {"objective": "duration"})
        opened = td.Evaluator(instance, backend="cpu")._backend
        for stops in routes_for(seed, 30):
            counts, origins = np.zeros(4), np.array(stops, np.int32)
            job = opened.pack(
                TravelTimeJob(origins=origins, destinations=None, departures=None, times=counts, rows=len(stops))
            )
            counter(opened.address(opened.record), opened.address(job))
            assert 0 < counts.max() <= 2 * (len(stops) + 2) * (8 + 2 * opened.fields["intervals"]) + 1, (seed, stops)


def short_wait(close):
    """The wait at the second stop, from 235 to 255, is ten minutes too short for the break."""
    stops = {"x": 10, "service": 215}, {"x": 20, "open": 255, "close": close, "service": 10}, {"x": 30, "close": 290}
    return line(*stops, fleet=[td.VehicleType(count=1, breaks=[td.Break(235, 270, 30)])])


def test_a_break_begins_in_a_wait_that_is_too_short_for_it(backend):
    found = td.Evaluator(short_wait(270), backend=backend).schedule(td.Plan([td.Route([1, 2, 3])]))
    assert (found.feasible, found.routes[0].breaks, found.waiting_time) == (True, (235,), 0)
    assert [(stop.arrival, stop.start) for stop in found.routes[0].stops] == [(10, 10), (235, 265), (285, 285)]


def test_but_not_if_that_makes_the_stop_late(backend):
    found = td.Evaluator(short_wait(260), backend=backend).schedule(td.Plan([td.Route([1, 2, 3])]))
    assert (found.routes[0].breaks, found.routes[0].stops[1].start, found.lateness) == ((270,), 255, 15)


def test_the_solver_s_estimates_know_of_it(backend):
    result = td.solve(short_wait(270), method=td.RuinRecreate(chains=1), iterations=0, backend=backend)
    assert (result.feasible, result.cost) == (True, 60)
