"""Distances in each form that users have them, and points without coordinates."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from hubsmooth import InputError, InputWarning, Instance, evaluate, load, solve
from tests.helpers import read_csv, read_json

TRUE = np.array([[0, 4, 9], [5, 0, 2], [30, 3, 0.0]])
MATRIX = ",A,B,C\nA,0,4,9\nB,5,0,2\nC,30,3,0\n"
LIST = "from,to,distance\nA,B,4\nA,C,9\nB,A,5\nB,C,2\nC,A,30\nC,B,3\n"
FLOWS = "origin,destination,flow\nA,B,1\nA,C,10\nC,A,100\n"


def table_of(instance):
    return instance.metric.distances(instance.locations, instance.locations)


@pytest.fixture
def files(write):
    write("ids.csv", "id,name\nA,Ash\nB,Birch\nC,Cedar\n")
    write("flows.csv", FLOWS)
    write("d.csv", MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        LIST,
        "0,4,9\n5,0,2\n30,3,0\n",
        ",C,A,B\nB,2,5,0\nC,0,30,3\nA,9,0,4\n",
        ",Ash,Birch,Cedar\nAsh,,4,9\nBirch,5,,2\nCedar,30,3,\n",
        "\ufeff" + LIST.replace(",", ";").replace(";4", ";4,0").replace("\n", "\r\n"),
        LIST.replace("from,to,distance", "origin,destination,km"),
    ],
)
def test_lists_and_matrices_are_read_from_row_to_column(files, write, text):
    instance = load("ids.csv", "flows.csv", distances=write("d.csv", text))
    assert table_of(instance) == approx(TRUE)


def test_frames_arrays_and_sheets(files):
    frames = [pd.read_csv("d.csv", index_col=0)]
    frames.append(frames[0].stack().rename_axis(["from", "to"]).reset_index(name="distance"))
    for given in (TRUE, TRUE.tolist(), *frames):
        assert table_of(load("ids.csv", "flows.csv", distances=given)) == approx(TRUE)
    with pd.ExcelWriter("book.xlsx") as book:
        (60 * frames[0]).to_excel(book, sheet_name="seconds")
        frames[0].to_excel(book, sheet_name="minutes")
    instance = load("ids.csv", "flows.csv", distances="book.xlsx", distances_sheet="minutes")
    assert table_of(instance) == approx(TRUE)


@pytest.mark.parametrize("flows", [FLOWS, ",A,B,C\nA,0,1,10\nB,0,0,0\nC,100,0,0\n"])
def test_flows_name_the_points(files, write, flows):
    found = solve(load(write("flows.csv", flows), distances="d.csv"), 1)
    assert (found.hub_ids, found.hubs, found.cost) == (["B"], None, 4 + 10 * 6 + 100 * 8)


def test_a_route_has_two_hubs_at_most_though_three_would_be_shorter():
    flows = np.zeros((3, 3))
    flows[2, 0] = 1
    instance = Instance(None, flows, distances=[[0, 1, 50], [4, 0, 1], [50, 4, 0]])
    assert solve(instance, 3, 0.5).cost == 0.5 * 4 + 4


def test_one_direction_counts_for_both_with_a_note(files, write):
    write("d.csv", "from,to,distance\nA,B,4\nC,B,3\nB,C,inf\n")
    with pytest.warns(InputWarning, match="1 pair.* one direction only"):
        table = table_of(load("ids.csv", "flows.csv", distances="d.csv"))
    assert table.tolist() == [[0, 4, np.inf], [4, 0, np.inf], [np.inf, 3, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("30", "-30"), "d.csv: the distance from 'C' to 'A' is negative"),
        (LIST.replace("30", "-30"), "d.csv: the distance from 'C' to 'A' is negative"),
        (LIST.replace("30", "far"), r"d.csv, row 6: .*'far'"),
        (LIST + "A,Z,1\n", r"d.csv.*'Z'.*unknown"),
        (LIST + "A,B,7\n", r"d.csv.*'A'.*'B'"),
        ("from,to,distance\nA,B,4\nB,A,5\n", r"d.csv.*'C(edar)?'|route.*'Cedar'"),
    ],
)
def test_faults_are_named(files, write, command, text, message):
    write("d.csv", text)
    errors = command("solve ids.csv --flows flows.csv --distances d.csv -p 1", status=2).stderr
    assert re.search(message, errors), errors


def test_a_zero_between_two_places_gets_a_warning(files, write):
    with pytest.warns(InputWarning, match=r"'A(sh)?' to 'B(irch)?' is zero"):
        load("ids.csv", "flows.csv", distances=write("d.csv", MATRIX.replace("0,4", "0,0")))


def test_sites_need_not_be_points(files, write, command):
    write("d.csv", "from,to,distance\nA,X,1\nB,X,2\nC,X,3\nA,Y,1\nB,Y,1\nC,Y,9\n")
    write("sites.csv", "id\nY\nX\n")
    line = "solve ids.csv --flows flows.csv --distances d.csv --sites sites.csv -p 1 --json"
    found = json.loads(command(line).stdout)
    assert (found["hub_ids"], found["cost"]) == (["X"], 3 + 110 * 4)


@pytest.mark.parametrize("allocation", ["multiple", "single"])
def test_results_without_coordinates_read_back(files, command, allocation):
    given = "ids.csv --flows flows.csv --distances d.csv"
    command(f"solve {given} -p 2 --allocation {allocation} --out out")
    saved = read_json("out/solution.json")
    assert saved["hubs"] is None and not Path("out/map.png").exists()
    assert len(read_csv("out/hubs.csv")) == 2 and "Birch" in Path("out/report.html").read_text()
    again = json.loads(command(f"evaluate {given} --hubs out/solution.json --json").stdout)
    assert (again["cost"], again["hub_ids"]) == (saved["cost"], saved["hub_ids"])
    instance = load("ids.csv", "flows.csv", distances="d.csv")
    for hubs in ("out/hubs.csv", saved["hub_ids"]):
        assert evaluate(instance, hubs, allocation=allocation) == approx(saved["cost"])


def test_what_needs_coordinates_is_refused(files):
    instance = load("ids.csv", "flows.csv", distances="d.csv")
    with pytest.raises(InputError, match="no map"):
        solve(instance, 1).plot()
    with pytest.raises(InputError, match="shhs"):
        solve(instance, 1, method="shhs")


def test_a_config_takes_distances_and_the_model(files, write, command):
    keys = "instance: ids.csv\nflows: flows.csv\ndistances: d.csv\nmethod: search\nalpha: 0.5\n"
    write("c.yaml", keys + "p: auto\nopening_cost: 1000\ncapacity: 200\n")
    command("run c.yaml")
    (row,) = read_json("results/c.json")["rows"]
    assert (row["p"], row["hub_ids"], row["cost"]) == (1, ["B"], 1864)
