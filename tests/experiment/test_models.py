"""Fixed hubs, sites and single allocation in configs."""

import pytest
from pytest import approx

from hubsmooth import evaluate, load, solve
from tests.helpers import read_csv, read_json

TOWNS = "instance: german_towns\np: [2, 3]\nalpha: 0.5\nstarts: 3\n"


@pytest.mark.parametrize(
    ("key", "option"),
    [
        ("allocation: single", {"allocation": "single"}),
        ("sites: points", {"sites": "points"}),
        ("fixed: [7]\nmethod: search", {"fixed": [7]}),
        ("fixed: f.csv\nallocation: single", {"fixed": [[1, 2]], "allocation": "single"}),
    ],
)
def test_a_row_is_what_solve_gives_and_has_no_published_value(write, command, key, option):
    write("study/c.yaml", TOWNS + key)
    write("study/f.csv", "x,y\n1,2\n")
    assert "published" not in command("run study/c.yaml --no-figures").stdout
    for row, line in zip(
        read_json("results/c.json")["rows"], read_csv("results/c.csv"), strict=True
    ):
        solution = solve(load("german_towns"), row["p"], 0.5, starts=3, **option)
        assert (row["cost"], row["hubs"]) == (solution.cost, solution.hubs.tolist())
        assert row["allocation"] == solution.allocation
        assert row.get("saving") == solution.saving
        assert ("saving" in line) == ("fixed" in option)
        assert "published" not in row | line


def test_a_single_row_can_be_evaluated_with_its_assignment(write, command):
    write("c.yaml", "instance: german_towns\np: 4\nalpha: 0.8\nstarts: 1\nallocation: single")
    command("run c.yaml")
    (row,) = read_json("results/c.json")["rows"]
    assert evaluate(load("german_towns"), "results/c.json") == approx(row["cost"], rel=1e-13)


def test_a_table_of_sites_sets_free_hubs_beside_them(write, command, named):
    keys = "instance: [ap10.2, ap20.3]\nallocation: [multiple, single]\n"
    named("ap10.2"), named("ap20.3")
    write("c.yaml", keys + "sites: points\ntable: sites\nstarts: 2\n")
    command("run c.yaml")
    rows = read_csv("results/c.csv")
    assert [(row["instance"], row["allocation"], row["p"]) for row in rows] == [
        ("ap10.2", "multiple", "2"),
        ("ap10.2", "single", "2"),
        ("ap20.3", "multiple", "3"),
        ("ap20.3", "single", "3"),
    ]
    at_nodes = [163603.94, 167493.06, 148048.30, 151533.08]  # Ernst and Krishnamoorthy
    assert [float(row["f_SHHS"]) for row in rows] == approx(at_nodes, abs=0.005)
    for row in read_json("results/c.json")["rows"]:
        free = row["free"]
        options = {"allocation": row["allocation"], "assignment": free.get("assignment")}
        assert evaluate(named(row["instance"]), free["hubs"], **options) == approx(row["f_free"])
        assert row["f_free"] < row["cost"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            "allocation: single\nmethod: shhs",
            "line 6: method: shhs cannot handle single allocation",
        ),
        ("allocation: [single, single]", "line 5: allocation: a value is repeated"),
        ("allocation: both", "line 5: allocation: "),
        ("table: sites", "line 5: table: sites needs the key `sites`"),
        ("fixed: [1, 2, 3]", "line 5: fixed: 3 fixed hubs are more than p = 2"),
        ("sites: [1, 99]", "line 5: sites: "),
        ("allocation: [single, multiple]\nfigures: {networks: n}", "line 6: figures: "),
        ("skip-unknown: true\nskip_unknown: true", "line 5: skip-unknown: repeats skip_unknown"),
    ],
)
def test_faults_name_their_line(write, command, keys, cause):
    write("c.yaml", TOWNS + keys)
    assert cause in command("run c.yaml", status=2).stderr


def test_an_ap_instance_goes_by_its_files_name_too(write, command, named):
    write("c.yaml", "instance: 10.2\nmethod: search\n")
    expected = solve(named("ap10.2")).cost
    command("run c.yaml")
    assert read_json("results/c.json")["rows"][0]["cost"] == approx(expected, rel=1e-9)
