"""Fixed hubs, sites and single allocation on the command line."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from hubsmooth import InputError, evaluate, load
from tests.helpers import EXAMPLE, read_csv, read_json, single_costs

NETWORK = f"{EXAMPLE / 'cities.csv'} --flows {EXAMPLE / 'shipments.csv'}"
POINTS = "id,x,y\nA,0,0\nB,4,0\nC,0,3\nD,9,9\nE,8,9\nF,5,5\n"


def test_output_marks_fixed_hubs_names_sites_and_gives_the_saving(write, command):
    write("points.csv", POINTS)
    write("fixed.csv", "name,x,y\nOld depot,0.1234567890123,1\n")
    write("sites.csv", "name,x,y\nNorth,8,8\nSouth,4,-1\nFar,99,99\n")
    line = "solve points.csv -p 2 --alpha 0.5 --fixed fixed.csv --sites sites.csv --out d"
    shown, saved = command(line).stdout, read_json("d/solution.json")
    assert saved["hubs"] == [[0.1234567890123, 1], [8, 8]]
    assert (saved["fixed"], saved["sites"]) == ([True, False], ["Old depot", "North"])
    assert [row["site"] for row in read_csv("d/hubs.csv")] == saved["sites"]
    alone = json.loads(command("evaluate points.csv --hubs fixed.csv --json").stdout)["cost"]
    assert (saved["fixed_cost"], saved["saving"]) == approx((alone, alone - saved["cost"]))
    for words in ("1 fixed hub, 3 sites", "North", f"alone cost {alone:.5f}", "saving"):
        assert words in shown


@pytest.fixture
def single(command):
    command(f"solve {NETWORK} -p 4 --alpha 0.9 --allocation single --out d")
    return read_json("d/solution.json")


def test_evaluate_takes_the_stored_assignment_or_that_of_allocations_csv(single, command):
    def priced(options):
        return json.loads(command(f"evaluate {NETWORK} {options} --json").stdout)

    from_csv = "--hubs d/hubs.csv --alpha 0.9 --assignment d/allocations.csv"
    for options in ("--hubs d/solution.json", "--hubs d/allocations.csv", from_csv):
        again = priced(options)
        assert (again["cost"], again["allocation"]) == (approx(single["cost"], 1e-13), "single")
        assert again["assignment"] == single["assignment"]
        assert "assignment_is" not in again
    assert priced("--hubs d/solution.json --allocation multiple")["cost"] < single["cost"]

    worse = single | {"assignment": single["assignment"][::-1]}
    Path("worse.json").write_text(json.dumps(worse))
    instance = load(EXAMPLE / "cities.csv", EXAMPLE / "shipments.csv")
    exact = single_costs(instance, worse["hubs"], [a - 1 for a in worse["assignment"]], 0.9)[0]
    assert priced("--hubs worse.json")["cost"] == approx(exact, rel=1e-9)
    assert evaluate(instance, worse["hubs"], 0.9, assignment=worse["assignment"]) == approx(exact)


def test_given_only_hubs_evaluate_searches_and_says_so(single, command):
    hubs = "\n".join(f"{lon!r},{lat!r}" for lon, lat in single["hubs"][::-1])
    Path("hubs.csv").write_text(f"lon,lat\n{hubs}\n")
    line = f"evaluate {NETWORK} --hubs hubs.csv --alpha 0.9 --allocation single"
    assert "best found" in command(line).stdout
    found = json.loads(command(f"{line} --json").stdout)
    assert (found["cost"], found["assignment_is"]) == (approx(single["cost"], 1e-12), "best found")
    assert found["assignment"] == [5 - hub for hub in single["assignment"]]
    Path("alone").mkdir()
    shutil.copy("d/allocations.csv", "alone")
    assert "--assignment" in command(f"evaluate {NETWORK} --hubs alone/allocations.csv", 2).stderr


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ([1, 2], "a hub for each of the 6 points"),
        ([1, 1, 1, 1, 1, 3], r"assignment\[5\]: expected a hub from 1 to 2, not 3"),
        ([0, 1, 1, 1, 1, 1], "not 0"),
        ([1.5] * 6, "not 1.5"),
        ([True] * 6, "not True"),
        ([{}] * 6, "not {}"),
    ],
)
def test_a_bad_assignment_is_refused(write, assignment, cause):
    instance = load(write("points.csv", POINTS))
    write("s.json", json.dumps({"hubs": [[0, 0], [9, 9]], "assignment": assignment}))
    with pytest.raises(InputError, match=f"s.json: .*{cause}"):
        evaluate(instance, "s.json")


@pytest.mark.parametrize(
    ("options", "content", "cause"),
    [
        ("points.csv -p 1 --fixed f.csv", "id\nA\nB\n", "2 fixed hubs are more than p = 1"),
        ("points.csv -p 3 --sites f.csv", "x,y\n1,1\n1,1\n2,2\n", "too few distinct sites: 2"),
        ("points.csv -p 2 --fixed f.csv --sites f.csv", "id\nA\n", "too few distinct sites: 0"),
        ("points.csv -p 2 --fixed f.csv", "id\nA\nZ\n", "'Z'"),
        (f"{NETWORK} -p 1 --sites f.csv", "x,y\n1,1\n2,2\n", "has x and y"),
    ],
)
def test_an_impossible_model_is_refused_by_cause(write, command, options, content, cause):
    write("points.csv", POINTS)
    write("f.csv", content)
    assert cause in command(f"solve {options}", status=2).stderr
