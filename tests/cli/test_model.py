"""The planner's model from the command line."""

import json
import re

import pytest
from pytest import approx

from tests.helpers import ROOT, read_csv, read_json


def folder(name):
    return ROOT / "tests" / "planning" / name


CUSTOMERS = f"'{folder('centre_of_gravity')}/customers.csv'"
SITES = "'{0}/points.csv' --flows '{0}/flows.csv' --sites '{0}/sites.csv'".format(
    folder("site_capacity_ignored")
)
STATUS = "'{0}/points.csv' --sites '{0}/facilities.csv'".format(folder("site_status_ignored"))


@pytest.fixture
def answer(command):
    return lambda line: json.loads(command(f"{line} --json").stdout)


@pytest.fixture
def line(write):
    """Three points on a line, and their flows."""
    write("p.csv", "id,x,y\nA,0,0\nB,10,0\nC,30,0\n")
    write("f.csv", "origin,destination,flow\nA,B,8\nA,C,2\nC,B,1\n")
    write("ends.csv", "x,y\n0,0\n30,0\n")
    write("last.csv", "x,y\n30,0\n")
    return "p.csv --flows f.csv --alpha 0.5"


def test_serving_customers(command, answer):
    found = answer(f"solve {CUSTOMERS} -p 1 --demand serve")
    assert (found["cost"], *found["hubs"][0]) == approx((39_401.71, 0, 0), abs=0.005)
    said = command(f"solve {CUSTOMERS} -p 1 --demand serve --out out")
    total = sum(float(row["demand"]) for row in read_csv(CUSTOMERS.strip("'")))
    assert float(read_csv("out/hubs.csv")[0]["throughput"]) == total
    assert "--demand" not in said.stderr + command(f"solve {CUSTOMERS} -p 1 --demand pairs").stderr
    assert "--demand serve" in command(f"solve {CUSTOMERS} -p 1").stderr


def test_a_config_with_the_planners_model_uses_search(command, write):
    write("c.yaml", f"instance: {CUSTOMERS}\ndemand: serve\np: 1\n")
    command("run c.yaml")
    saved = read_json("results/c.json")
    assert saved["config"]["method"] == "search"
    assert saved["rows"][0]["cost"] == approx(39_401.71, abs=0.005)


def test_costs_and_capacities_of_sites_are_never_ignored_in_silence(command, answer):
    assert re.search("(?s)'fixed_cost'.*'capacity'", command(f"solve {SITES} -p 1").stderr)
    assert (
        "Warning" not in command(f"solve {SITES} -p 1 --capacity none --opening-cost none").stderr
    )
    found = answer(f"solve {SITES} -p 1 --capacity capacity --opening-cost fixed_cost --out out")
    assert (found["hub_ids"], found["cost"]) == (["Big south"], approx(841_547.24, abs=0.005))
    assert found["cost_split"]["opening"] == 1000
    (hub,) = read_csv("out/hubs.csv")
    assert (float(hub["load"]), float(hub["capacity"])) == (1000, 5000)
    assert answer(f"evaluate {SITES} --hubs out/solution.json")["cost"] == found["cost"]


def test_one_table_holds_existing_and_candidate_sites(answer):
    found = answer(f"solve {STATUS} -p 2")
    assert set(found["hub_ids"]) == {"Old north", "Lot A"}
    assert found["cost"] == approx(1_499_112.32, abs=0.005)


def test_a_status_that_is_not_plain_gets_a_warning(command, write, line):
    write("s.csv", "name,x,y,status\nX,0,0,phase 2\nY,9,0,leased\n")
    assert re.search("Warning.*'status'", command(f"solve {line} --sites s.csv -p 1").stderr)


def test_a_flow_is_split_to_fit(answer, line):
    """Hub A has no room for 3 units. By entering at C, A → C loses 15 and A → B loses 40."""
    found = answer(f"evaluate {line} --hubs ends.csv --capacity 7")
    assert found["cost"] == approx(7 * 10 + 1 * 50 + 2 * 30 + 20)


def test_direct_flows_skip_the_hubs(answer, line):
    found = answer(f"solve {line} -p 1 --sites points --direct 1.2")
    assert (found["hub_ids"], found["cost"]) == (["B"], 160)
    far = answer(f"evaluate {line} --hubs last.csv --direct 1.2")
    assert (far["cost"], far["cost_split"]["direct"]) == approx((96 + 60 + 20, 96))


def test_evaluate_reports_violations(command, answer, line):
    given = f"evaluate {line} --hubs last.csv --capacity 5 --max-distance 25"
    found = answer(given)
    assert found["feasible"] is False
    assert re.search(
        "collects 11, above its capacity of 5.*25 serves 'A'", str(found["violations"])
    )
    said = command(given)
    assert "above its capacity" in said.stdout + said.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-p 2 --sites points --capacity 5", "exists: the total capacity is too small"),
        ("-p 2 --sites points --capacity 6 --allocation single", "cannot split the flow of 'A'"),
        ("-p 1 --sites s.csv --max-distance 15", "exists: no site reaches 'C' within"),
        ("-p 1 --sites points --max-distance 15", "was found, though one may exist"),
        ("-p 1 --capacity 50", "--sites"),
        ("-p 1 --max-distance 50", "--sites"),
        ("-p auto", "opening.cost"),
        ("-p 1 --demand serve", "needs a weight"),
        ("-p 1 --direct 2 --method shhs", "shhs.*direct"),
        ("-p 1 --sites s.csv --capacity room", "'room'.*s.csv"),
        ("-p 1 --sites points --opening-cost file", "AP file"),
        ("-p 1 --opening-cost -5", "opening.cost"),
    ],
)
def test_refusals_name_the_cause(command, write, line, options, message):
    write("s.csv", "name,x,y\nX,0,0\nY,9,0\n")
    assert re.search(message, command(f"solve {line} {options}", status=2).stderr)


@pytest.mark.parametrize(
    "options",
    [
        "-p auto --opening-cost 20",
        "-p 2 --objective center",
        "-p 2 --direct 1.1 --allocation single",
        "-p 2 --sites points --capacity 7 --direct 9",
        "-p auto --sites points --opening-cost 20 --max-distance 12 --allocation single",
    ],
)
def test_a_saved_solution_brings_its_model(command, answer, line, options):
    command(f"solve {line} {options} --out out")
    again = answer("evaluate p.csv --flows f.csv --hubs out/solution.json")
    assert again["cost"] == approx(read_json("out/solution.json")["cost"], rel=1e-12)
    assert "kept" not in command(f"solve {line} -p 1 --out out").stderr
