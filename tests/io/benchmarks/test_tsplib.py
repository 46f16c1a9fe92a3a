"""TSPLIB's problems and metrics, and the variants of other published formats."""

import math

import pytest

import gpu_tdvrp as td


def read(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    return td.read_instance(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("metric", "first", "second", "distance"),
    [
        ("EUC_2D", "0 0", "1 1", 1),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("MAN_2D", "0 0", "1.3 -2.3", 4),
        ("MAN_3D", "0 0 0", "1 2 3", 6),
        ("MAX_2D", "0 0", "1.3 -2.6", 3),
        ("MAX_3D", "0 0 0", "1 2 5", 5),
        ("ATT", "6734 1453", "2233 10", 1495),  # the first two cities of att48
        ("GEO", "16.47 96.10", "16.47 94.44", 153),  # and of burma14
        ("XRAY1", "350 0 0", "10 5 5", 2000),
    ],
)
def test_metrics(tmp_path, metric, first, second, distance):
    text = f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {metric}\nNODE_COORD_SECTION\n1 {first}\n2 {second}\nEOF\n"
    instance = read(tmp_path, text)
    assert instance.fleet == (td.VehicleType(count=1),)
    assert td.solve(instance, iterations=1).cost == 2 * distance


def test_an_asymmetric_tour(tmp_path):
    text = (
        "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
    )
    result = td.solve(read(tmp_path, text + "9999 5 1\n1 9999 5\n5 1 9999\n"), iterations=50)
    assert (result.cost, result.plan.routes[0].customers) == (3, (2, 1))


def test_a_limit_on_distance_counts_the_service(tmp_path):
    text = "TYPE: CVRP\nDIMENSION: 3\nCAPACITY: 9\nDISTANCE: 25\nSERVICE_TIME: 5\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    instance = read(tmp_path, text + "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 7\nDEMAND_SECTION\n1 0\n2 1\n3 1\n")
    assert td.solve(instance, iterations=50).cost == pytest.approx(10 + 2 * math.hypot(6, 7))


def test_fixed_costs_alone_are_not_in_hundredths(tmp_path):
    text = "TYPE: HFVRP\nDIMENSION: 2\nVEHICLES: 1\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 1\n"
    assert td.solve(read(tmp_path, text + "VEHICLES_FIXED_COST_SECTION\n1 100\n"), iterations=1).cost == 110


@pytest.mark.parametrize(("window", "close"), [("", math.inf), (" 0 90", 90)])
def test_cordeau_without_its_type(tmp_path, window, close):
    instance = read(tmp_path, f"2 1 1\n0 80\n1 3 5 0 7 1 1 1{window}\n2 2 2 0 0 0 0{window}\n")
    assert (instance.customers[0].close, instance.fleet[0].count) == (close, 2)
