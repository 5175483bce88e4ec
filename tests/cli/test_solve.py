import json
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hubsmooth import load, solve
from tests.helpers import EXAMPLE, ROOT, brute_force, read_csv, read_json

CITIES = f"'{EXAMPLE / 'cities.csv'}' --flows '{EXAMPLE / 'shipments.csv'}'"


def test_the_example_end_to_end(command):
    stdout = command(f"solve {CITIES} -p 4 --alpha 0.6 --collection 2 --out plan").stdout
    saved, instance = (
        read_json("plan/solution.json"),
        load(EXAMPLE / "cities.csv", EXAMPLE / "shipments.csv"),
    )
    assert saved["cost"] == approx(brute_force(instance, saved["hubs"], 0.6, 2), rel=1e-9)
    assert saved["cost"] == solve(instance, 4, 0.6, collection=2).cost
    for word in ("collection", "transfer", "distribution", "throughput", "WGS 84", "Paris"):
        assert word in stdout

    # The CSV files alone account for the whole cost and the whole flow.
    arcs, links = read_csv("plan/allocations.csv"), read_csv("plan/hub_flows.csv")
    for part, rate, rows, key in [
        ("collection", 2, arcs, "collected"),
        ("transfer", 0.6, links, "flow"),
        ("distribution", 1, arcs, "distributed"),
    ]:
        cost = rate * sum(float(row[key]) * float(row["distance_km"]) for row in rows)
        assert cost == approx(saved["cost_split"][part])
        assert sum(float(row[key]) for row in rows) == approx(instance.flows.sum())
    assert sum(saved["cost_split"].values()) == approx(saved["cost"])
    for hub in read_csv("plan/hubs.csv"):
        through = [row for row in links if hub["hub"] in (row["from_hub"], row["to_hub"])]
        assert float(hub["throughput"]) == approx(sum(float(row["flow"]) for row in through))

    features = read_json("plan/network.geojson")["features"]
    assert [one["geometry"]["coordinates"] for one in features[:4]] == saved["hubs"]
    for hubs in ("solution.json", "hubs.csv --alpha 0.6 --collection 2"):
        again = json.loads(command(f"evaluate {CITIES} --json --hubs plan/{hubs}").stdout)
        assert again["cost"] == approx(saved["cost"], rel=1e-12)


def test_an_ap_file_brings_its_parameters_and_flags_override_them(command, write):
    write("ap", "2\n0 0\n3000 4000\n0 1\n0 0\n1\n3.0\n0.75\n2.0\n")
    for flags, cost in [("", 10), ("-p 2", 3.75), ("--collection 1", 5), ("--distribution 9", 15)]:
        assert json.loads(command(f"solve ap --json {flags}").stdout)["cost"] == approx(cost)


@pytest.mark.parametrize("stored", ["solution.json", "results.json"])
def test_files_of_format_1_still_open(command, stored):
    path = ROOT / "tests" / "stored" / stored
    printed = json.loads(command(f"evaluate german_towns --hubs '{path}' --json").stdout)
    assert (printed["alpha"], printed["cost"]) == (0.25, approx(116097.9186, rel=1e-8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "hubs": [[0, 0]]}', "format 2 is unknown"),
        ('{"hubs": [[0, NaN]]}', "hubs[0]: nan"),
        ('{"hubs": [[0, 0]', "line 1: not valid JSON"),
        ('{"rows": [{"hubs": [[0, 0]]}, {"hubs": [[1, 1]]}]}', "several problems"),
        ("lat,lon\n1,2\n", "has lat and lon, but"),
        ("x,y\n1,\n", "row 2: y is missing"),
    ],
)
def test_bad_hubs(command, write, text, message):
    write("h", text)
    assert message in command("evaluate german_towns --hubs h --alpha 0.5", status=2).stderr


def test_the_output_never_replaces_an_input(command, write):
    write("hubs.csv", "x,y\n0,0\n1,1\n")
    assert "would replace this input" in command("solve hubs.csv -p 1 --out .", status=2).stderr


def test_ctrl_c_prints_the_best_so_far(spawn):
    np.savetxt("p.txt", np.random.default_rng(0).random((400, 2)))
    solve(load("p.txt"), 1, 0.5)  # so that the process finds its kernels compiled
    pause = 2
    while True:  # on a busy machine, the signal can come before there is anything to print
        process = spawn("solve p.txt -p 20 --alpha 0.5 --starts 9999 --json --out plan")
        time.sleep(pause := 2 * pause)
        process.send_signal(signal.SIGINT)
        stdout, stderr = process.communicate(timeout=60)
        assert process.returncode == 130
        assert "Traceback" not in stderr
        if stdout or pause > 30:
            break
    printed = json.loads(stdout)
    assert printed["stopped_early"]
    assert printed["cost"] == approx(brute_force(load("p.txt"), printed["hubs"], 0.5), rel=1e-9)
    assert Path("plan/map.png").exists()
