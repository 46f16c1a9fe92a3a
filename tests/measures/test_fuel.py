"""The ready-made measure, and its units."""

import dataclasses
import pickle
from pathlib import Path

import pytest

import gpu_tdvrp as td
from tests import ROOT
from tests.samples import close_to, line


def litres(instance, measure):
    return td.Evaluator(instance, backend="cpu", measures=measure).schedule(td.Plan([td.Route([1])])).measures["fuel"]


def by_the_formula(metres, speed, load, empty=6350):
    g, a, b = 1 / 360, 0.0981, 0.5 * 0.7 * 1.2041 * 3.912
    return metres * (33 / speed + g * a * (empty + load) + g * b * speed**2) / (44 * 737)


def test_the_empty_lorry_needs_least_at_55():
    found = {speed: litres(line(50, fleet=[td.VehicleType(speed=speed / 60)]), td.fuel()) for speed in range(50, 61)}
    assert (min(found, key=found.get), round(found[55], 1)) == (55, 15.3)


EXPECTED = by_the_formula(30_000, 10, 2000) + by_the_formula(30_000, 10, 0)
"""30 km out with two tonnes and back empty, at 36 km/h."""


@pytest.mark.parametrize(
    ("length", "speed", "load", "units", "parameters"),
    [
        (30, 0.6, 2000, {}, {}),
        (30_000, 10, 2, {"distance": "m", "time": "s", "load": ["t"]}, {}),
        (30, 36, 2000, {"time": "h", "load": ["pallets"]}, {}),
        (30, 36, 4, {"time": "h", "load": ["pallets"]}, {"kilograms": 500}),
        (30_000, 10, 2000, {"distance": "km"}, {"metres": 1, "seconds": 1}),
    ],
)
def test_units(length, speed, load, units, parameters):
    instance = line({"x": length, "demand": load}, fleet=[td.VehicleType(speed=speed)], meta={"units": units})
    measure = td.fuel(**parameters)
    for own in (measure, dataclasses.replace(measure, rate=2), pickle.loads(pickle.dumps(measure))):
        assert litres(instance, own) == close_to(EXPECTED, 1e-12)


def test_the_units_that_readers_note(tmp_path):
    (sheet := tmp_path / "day.csv").write_text("name,x (km),y (km),demand (t),close\nDepot,0,0,,18:00\nMill,30,0,2,\n")
    (vroom := tmp_path / "day.json").write_text(
        """{"vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [2000]}],
        "jobs": [{"id": 1, "location_index": 1, "delivery": [2000]}],
        "matrices": {"car": {"durations": [[0, 3000], [3000, 0]], "distances": [[0, 30000], [30000, 0]]}}}"""
    )
    for instance in (td.read_instance(sheet, speed=36), td.read_instance(vroom)):
        assert litres(instance, td.fuel()) == close_to(EXPECTED, 1e-9)


def test_another_vehicle():
    assert litres(line(30, fleet=[td.VehicleType(speed=0.6)]), td.fuel(w=2000)) == close_to(
        by_the_formula(60_000, 10, 0, 2000)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: td.fuel(weight=1), "unknown parameter of fuel 'weight'"),
        (lambda: td.fuel(seconds=0), "seconds is 0"),
        (lambda: td.fuel(-1), "measure 'fuel': rate is -1"),
        (lambda: litres(line(1, meta={"units": {"distance": "min"}}), td.fuel()), "fuel needs distances"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(td.InputError, match=message):
        call()


def test_a_stored_measure_and_its_plan_open():
    measure = pickle.loads(Path(ROOT, "tests/files/fuel.pickle").read_bytes())
    instance = line({"x": 30, "demand": 2}, fleet=[td.VehicleType(speed=0.6)])
    plan = td.read_plan(ROOT / "tests/files/plan-3-measures.json", instance)
    assert td.Evaluator(instance, backend="cpu", measures=measure).schedule(plan).cost == close_to(60 + 1.5 * EXPECTED)
