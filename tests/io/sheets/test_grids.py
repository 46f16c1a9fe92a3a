"""Matrices are matched to the stops, in whatever form they come."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import gpu_tdvrp as td

STOPS = "name,lat,lon\nMill,52.51,13.4\nDepot,52.5,13.4\nPier,52.9,13.4\n"
SYMMETRIC = [[0, 1, 2], [1, 0, 3], [2, 3, 0]]
"""For Depot, Mill and Pier."""


@pytest.mark.parametrize(
    "text",
    [
        ",Inn,Pier,Depot,Mill\nDepot,9,2,0,1\nInn,0,9,9,9\nMill,9,3,1,0\nPier,9,0,2,3\n",
        ",Depot,Mill,Pier\nDepot,0,,\nMill,1,0,\nPier,2,3,0\n",
        ",Depot,Mill,Pier\nDepot,-,1,2\nMill,,-,3\nPier,,,-\n",
        ",Depot,Mill,Pier\nDepot,0\nMill,1,0\nPier,2,3,0\n",
        ",Depot,Mill,Pier\nDepot,0,0,0\nMill,1,0,0\nPier,2,3,0\n",
        "note,Pier,Depot,Mill,\nshut,2,0,1,DEPOT\n,3,1,0,Mill.\n,0,2,3,Pier\n",
        "from,to,km\nDepot,Mill,1\nDepot,Pier,2\nMill,Pier,3\nInn,Mill,9\n",
        "Origin;Destination;Minutes;Distance\nMill;Depot;7;1\nDepot;Mill;7;1\nPier;Depot;7;2\nDepot;Pier;7;2\nMill;Pier;7;3\nPier;Mill;7;3\n",
        pd.DataFrame({"from": ["Depot", "Depot", "Mill"], "to": ["Mill", "Pier", "Pier"], "distance": [1, 2, 3]}),
    ],
)
def test_forms(read, text):
    assert read(STOPS, distances=text).distances.tolist() == SYMMETRIC


@pytest.mark.parametrize("blank", ["", "null", "#N/A", "inf"])
def test_a_blank_is_no_road(read, caplog, blank):
    instance = read(STOPS, durations=f"0,1,3\n1,0,{blank}\n3,2,0\n")
    assert instance.distances.tolist() == [[0, 1, math.inf], [1, 0, 3], [2, 3, 0]]
    assert "read as no road; the first is from depot 0 (Depot) to customer 2 (Pier)" in caplog.text
    assert [route.customers for route in td.solve(instance, iterations=100).plan.routes] == [(1, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",Depot,Mill,Inn,Bar\nDepot,0,1,1,1\nMill,1,0,1,1\nInn,1,1,0,1\nBar,1,1,1,0\n", "no label for customer 2"),
        ("from,to,km\nDepot,Mill,1\nDepot,Mill,2\n", "line 3: the arc from 'Depot' to 'Mill' is listed twice"),
        ("from,to,km\nDepot,Mill,1\n", "no label for customer 2"),
        ("from,to,a,b\nDepot,Mill,1,2\n", "--column distances.distances=HEADING"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(td.InputError, match=message):
        read(STOPS, distances=text)


@pytest.mark.parametrize(
    ("rows", "columns"), [([1, 0, 2], [1, 0, 2]), ([2, 0, 1], [0, 1, 2]), ([3, 2, 1, 0], [0, 1, 2, 3])]
)
def test_osrm_s_waypoints_say_which_row_is_which(read, tmp_path, rows, columns):
    points = [{"location": [13.4001, lat], "distance": 7} for lat in (52.5, 52.51, 52.9, 53)]
    metres = 1000 * np.pad(SYMMETRIC, (0, 1))[np.ix_(rows, columns)]
    reply = {
        "distances": metres.tolist(),
        "sources": [points[k] for k in rows],
        "destinations": [points[k] for k in columns],
    }
    (path := tmp_path / "a.json").write_text(json.dumps(reply))
    assert read(STOPS, distances=path).distances.tolist() == SYMMETRIC
    with pytest.raises(td.InputError, match=r"none of its waypoints is within 21.1 km of customer 2 \(Pier\)"):
        read(STOPS.replace("52.9", "52.71"), distances=path)
