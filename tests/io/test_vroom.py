"""VROOM's problems in, and its solutions in and out."""

import json
import pickle

import numpy as np
import pytest
from click.testing import CliRunner

import gpu_tdvrp as td
from gpu_tdvrp.cli import main
from tests import FILES, outside
from tests.evaluation.test_reference import SEEDS
from tests.reference.vroom_check import random_problem, rank_of

TEXT = (FILES / "vroom.json").read_text()
RUSH = "from,to,added %\n7:00,10:00,50\n"
REFUSED = {
    "break-task-cost": "per_task_hour",
    "cost-matrix": "matrix of costs",
}


@pytest.fixture
def read(tmp_path):
    def read(problem=None, **options):
        (path := tmp_path / "problem.txt").write_text(json.dumps(problem) if problem else TEXT)
        return td.read_instance(path, **options)

    return read


@pytest.fixture
def answer(tmp_path):
    def answer(instance, plan=None):
        plan = plan or td.solve(instance, iterations=300, backend="cpu").plan
        td.write_plan(path := tmp_path / "plan.vroom.json", plan, instance)
        return json.loads(path.read_text())

    return answer


def changed(*path, to):
    problem = place = json.loads(TEXT)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = to
    return problem


@pytest.mark.broad
def test_the_recorded_cases(read, answer):
    for case in json.loads((outside.folder("data/rules/vroom") / "cases.json").read_text()):
        if case["output"]["code"] or case["name"] in REFUSED:
            with pytest.raises(td.InputError, match=REFUSED.get(case["name"])):
                read(case["input"])
        else:
            ours, theirs = answer(read(case["input"]))["summary"], case["output"]["summary"]
            assert ours.keys() == theirs.keys()
            assert all(ours[key] == theirs[key] for key in ("cost", "unassigned", "priority", "duration")), case["name"]


def test_a_solution_is_in_the_file_s_terms(read, answer):
    solution = answer(read())
    assert rank_of(json.loads(TEXT), solution) == (-10, -2, 500 + 2040 + 203, 1)
    assert solution["unassigned"] == [{"type": "job", "id": 13, "location_index": 2}]
    (route,) = solution["routes"]
    assert (route["vehicle"], route["description"], route["delivery"], route["pickup"]) == (7, "van", [4, 1], [3, 2])
    assert [step.get("description") for step in route["steps"] if step["type"] != "job"] == [None, "lunch", None]


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_problems_pass_the_check(seed, read, answer):
    problem = random_problem(seed, 8 + seed % 15)
    instance = read(problem, time_zero="00:00" if seed % 3 == 0 else None)
    assert rank_of(problem, answer(instance))[1] < 0


def test_the_check_sees_faults(read, answer):
    solution = answer(read())
    for problem in (
        changed("vehicles", 0, "capacity", to=[3, 4]),
        changed("vehicles", 0, "skills", to=[]),
        changed("vehicles", 0, "costs", to={}),
        changed("jobs", 0, "time_windows", to=[[0, 10]]),
        changed("matrices", "car", "durations", 1, 2, to=481),
    ):
        with pytest.raises(AssertionError):
            rank_of(problem, solution)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("shipments",), [{}], r"shipments\[0\]: object missing required field pickup"),
        (("matrices", "car", "costs"), [[0]], "a matrix of costs"),
        (("vehicles", 0, "breaks", 0, "max_load"), [1, 1], r"vehicles\[0\]: .* max_load"),
        (("vehicles", 0, "breaks", 0, "time_windows"), [[30600, 30700], [31000, 32000]], "several time_windows"),
        (("vehicles", 0, "profile"), "bike", "the profile 'bike' has no durations"),
        (("vehicles", 0, "steps"), [{"type": "job", "id": 99}], "a step has the job 99"),
        (("vehicles", 0, "steps"), [{"type": "job", "id": 13}], "steps: .* above the capacity"),
        (("vehicles", 0, "steps"), [{"type": "Job", "id": 11}], r"steps\[0\].type: invalid enum value 'Job'"),
        (("matrices", "car", "distances"), [[0, 1], [1, 0]], "distances must be square"),
        (("matrices", "car", "durations", 1, 2), -1, r"durations\[1\]\[2\]: expected int >= 0"),
        (("matrices", "car", "durations", 1, 1), 5, None),
        (("jobs", 1, "location_index"), 3, r"jobs\[1\]: location_index is 3"),
        (("jobs", 1, "service"), None, r"jobs\[1\].service: expected int, got null"),
        (("jobs", 1, "pickup"), [1], "pickup has the length 1; expected 2"),
    ],
)
def test_refusals(read, path, value, message):
    problem = changed(*path, to=value)
    problem["jobs"][2]["location_index"] = 1
    with pytest.raises(td.InputError, match=message or "diagonal is not 0"):
        read(problem)


def test_what_differs_between_vehicles_is_refused(read):
    problem = changed("jobs", 0, "service_per_type", to={"slow": 900})
    problem["vehicles"].append(problem["vehicles"][0] | {"id": 8, "type": "slow"})
    with pytest.raises(td.InputError, match="service_per_type"):
        read(problem)
    problem["vehicles"][1]["profile"] = "bike"
    with pytest.raises(td.InputError, match="several profiles, here 'car' and 'bike'"):
        read(problem)


@pytest.mark.parametrize(
    ("time_zero", "shift"),
    [
        ("0:00", 0),
        ("7:00", -25_200),
        ("unix", 1_782_864_000),
        ("unix+02:00", 1_782_856_800),
        ("unix@Europe/Berlin", 1_782_856_800),
    ],
)
def test_traffic_is_laid_over_the_file_s_clock(read, answer, tmp_path, time_zero, shift):
    (rush := tmp_path / "rush.csv").write_text(RUSH)
    job = {"id": 1, "location_index": 1, "time_windows": [[28_800 + shift] * 2], "service": 3 * 3600}
    problem = changed("jobs", to=[job]) | {"vehicles": [{"id": 1, "start_index": 0, "end_index": 0}]}
    problem["vehicles"][0]["time_window"] = [27_000 + shift, 60_000 + shift]
    instance = read(problem, traffic=rush, time_zero=time_zero)
    assert (instance.clock, instance.customers[0].open) == (True, 480)
    solution = answer(instance)
    assert [step["arrival"] - shift for step in solution["routes"][0]["steps"]] == [27_900, 28_800, 40_220]
    assert (solution["summary"]["cost"], solution["summary"]["distance"]) == (900 + 620, 12_100)


def test_matrices_for_several_times_have_the_file_s_rows_and_units(read):
    free = np.array(json.loads(TEXT)["matrices"]["car"]["durations"])
    for samples in (False, True):
        instance = read(
            durations={"5:00": free, "7:00": 2 * free, "11:00": 2 * free}, samples=samples, time_zero="0:00"
        )
        times = td.Evaluator(instance, backend="cpu").travel_time([0, 2, 1], [3, 3, 2], 480)
        assert times.tolist() == pytest.approx([30, 0, 16])
        assert instance.objective == "cost"


def test_traffic_needs_the_file_s_zero(read, tmp_path):
    (rush := tmp_path / "rush.csv").write_text(RUSH)
    for options in ({"traffic": rush}, {"durations": {"7:00": np.zeros((3, 3))}}, {"clock": True}):
        with pytest.raises(td.InputError, match="Give --time-zero"):
            read(**options)
    for options, message in (({"time_zero": "unix@Atlantis"}, "no time zone"), ({"speed": 30}, "coordinates only")):
        with pytest.raises(td.InputError, match=message):
            read(**options)
    with pytest.raises(td.InputError, match="time_zero is for VROOM's files"):
        td.read_instance(FILES / "solomon.txt", time_zero="0:00")


@pytest.mark.parametrize("time_zero", [None, "0:00"])
def test_coordinates_take_a_speed(read, answer, time_zero):
    problem = {"vehicles": [{"id": 1, "start": [10, 0], "speed_factor": 2}], "jobs": [{"id": 1, "location": [10, 1]}]}
    with pytest.raises(td.InputError, match="Give --roads, the address of an OSRM server; or --speed"):
        read(problem)
    solution = answer(read(problem, speed=36, detour=1.5, time_zero=time_zero))
    assert (solution["summary"]["distance"], solution["summary"]["duration"]) == (166_793, 8339)
    assert solution["routes"][0]["steps"][-1]["location"] == [10, 1]


def test_a_vehicle_may_start_anywhere(read, answer):
    problem = json.loads(TEXT)
    del problem["vehicles"][0]["start_index"]
    assert rank_of(problem, answer(read(problem))) == (-10, -2, 500 + 1160 + 113, 1)


def test_the_file_s_terms_outlast_a_conversion(read, answer, tmp_path):
    td.write_instance(tmp_path / "a.json", instance := read())
    for again in (td.read_instance(tmp_path / "a.json"), pickle.loads(pickle.dumps(instance))):
        assert answer(again) == answer(instance)


def test_a_solution_is_read_as_a_plan(read, answer, tmp_path):
    solution = answer(instance := read())
    assert answer(instance, td.read_plan(tmp_path / "plan.vroom.json", instance)) == solution
    solution["routes"][0]["vehicle"] = 8
    (tmp_path / "other.json").write_text(json.dumps(solution))
    with pytest.raises(td.InputError, match="no vehicle has the id 8"):
        td.read_plan(tmp_path / "other.json", instance)


def test_any_instance_has_a_solution_with_its_violations(answer):
    instance = td.Instance(
        depots=[td.Depot(x=0, y=0, open=480)],
        customers=[td.Customer(x=10, y=0, close=485, demand=3), td.Customer(x=1, y=1)],
        fleet=[td.VehicleType(capacity=2)],
        clock=True,
    )
    solution = answer(instance, td.Plan([td.Route([1])]))
    stop = solution["routes"][0]["steps"][1]
    assert (stop["arrival"], stop["distance"], stop["violations"]) == (
        29_400,
        10_000,
        [{"cause": "delay", "duration": 300}],
    )
    assert [own["cause"] for own in solution["summary"]["violations"]] == ["load", "delay"]
    assert [own["id"] for own in solution["unassigned"]] == [2]


def test_solve_starts_from_the_steps(tmp_path):
    problem = changed("vehicles", 0, "steps", to=[{"type": "job", "id": 12}, {"type": "job", "id": 11}])
    (path := tmp_path / "a.json").write_text(json.dumps(problem))
    result = CliRunner().invoke(main, ["solve", str(path), "--iterations=0", "--backend=cpu", "--json"])
    assert json.loads(result.stdout)["routes"][0]["customers"] == [2, 1]
