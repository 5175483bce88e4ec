"""What release 1.1 stored opens whole. The samples were written by that release."""

import json

import numpy as np
import pytest
from pytest import approx

import hubsmooth
from tests.helpers import EXAMPLE, ROOT, read_json

STORED = ROOT / "tests" / "stored" / "1.1"
CITIES = f"{EXAMPLE}/cities.csv --flows {EXAMPLE}/shipments.csv"


@pytest.mark.parametrize(
    ("instance", "file"),
    [
        (CITIES, "fixed_and_sites/solution.json"),
        (CITIES, "single_allocation/solution.json"),
        ("german_towns", "bound/solution.json"),
        ("german_towns", "run/models.json"),
        ("german_towns", "run/proof.json"),
    ],
)
def test_a_stored_network_has_its_stored_cost(command, instance, file):
    saved = read_json(STORED / file)
    saved = saved.get("rows", [saved])[0]
    result = command(f"evaluate {instance} --hubs {STORED / file} --json")
    printed = json.loads(result.stdout)
    assert not result.stderr.count("Warning")
    assert printed["cost"] == approx(saved["cost"], rel=1e-12)
    for key in ("hubs", "alpha", "allocation", "assignment"):
        assert printed.get(key) == saved.get(key)


@pytest.mark.parametrize("file", ["fixed_and_sites/hubs.csv", "single_allocation/allocations.csv"])
def test_a_stored_table_has_its_stored_cost(command, file):
    printed = command(f"evaluate {CITIES} --hubs {STORED / file} --alpha 0.6 --json").stdout
    saved = read_json((STORED / file).with_name("solution.json"))
    assert json.loads(printed)["cost"] == approx(saved["cost"], rel=1e-12)


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        (
            "fixed_and_sites",
            f"{CITIES} --alpha 0.6 -p 5 --fixed {EXAMPLE}/existing.csv --sites {EXAMPLE}/sites.csv",
        ),
        ("single_allocation", f"{CITIES} --alpha 0.6 -p 3 --allocation single"),
        ("bound", "german_towns -p 2 --alpha 0.5 --prove"),
    ],
)
def test_a_solution_still_has_every_stored_key(command, folder, line):
    saved = read_json(STORED / folder / "solution.json")
    printed = json.loads(command(f"solve {line} --json").stdout)
    assert saved.keys() <= printed.keys()
    for key in saved.keys() & {"cost", "fixed_cost", "saving", "throughput"}:
        assert printed[key] == approx(saved[key], rel=1e-6)
    for key in saved.keys() & {"fixed", "sites", "assignment", "proven", "data_sha256"}:
        assert printed[key] == saved[key]


@pytest.mark.parametrize("name", ["models", "proof"])
def test_a_stored_config_gives_its_stored_result(write, name):
    hubsmooth.run(STORED / "run" / f"{name}.yaml")
    saved, new = read_json(STORED / "run" / f"{name}.json"), read_json(f"results/{name}.json")
    assert saved["config"].items() <= new["config"].items()
    assert saved["rows"][0].keys() <= new["rows"][0].keys()
    assert np.allclose(new["rows"][0]["hubs"], saved["rows"][0]["hubs"], atol=1e-3)
    assert new["rows"][0]["cost"] == approx(saved["rows"][0]["cost"], rel=1e-8)
