"""Nothing is lost because nobody reads, or because a file cannot be replaced."""

import os
from pathlib import Path

import pytest

from tests.helpers import read_json

SOLVE = "solve german_towns --alpha 0.5 --method shhs --starts 1"
CONFIG = "instance: german_towns\np: 2\nalpha: 0.5\nstarts: 1\n"


@pytest.fixture
def unread(monkeypatch):
    """A pipe whose reader has gone, as in `| true`."""
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_solve_writes_though_nobody_reads(spawn, unread):
    assert spawn(f"{SOLVE} -p 2 --out plan", stdout=unread, stderr=unread).wait(300) == 0
    assert read_json("plan/solution.json")["p"] == 2
    assert Path("plan/map.png").exists()


def test_run_does_every_experiment_though_nobody_reads(spawn, write, unread):
    process = spawn(f"run {write('a.yaml', CONFIG)} {write('b.yaml', CONFIG)}", stdout=unread)
    assert process.communicate(timeout=300)[1].endswith("Results are in results\n")
    assert process.returncode == 0
    assert Path("results/b.csv").exists()


def test_evaluate_ends_quietly_when_nobody_reads(spawn, write, unread):
    hubs = write("h.csv", "x,y\n0,0\n")
    process = spawn(f"evaluate german_towns --alpha 0.5 --hubs {hubs}", stdout=unread)
    assert "Error" not in process.communicate(timeout=300)[1]
    assert process.returncode == 0


def test_a_file_in_use_keeps_the_whole_earlier_solution(command, monkeypatch):
    command(f"{SOLVE} -p 2 --out plan")
    earlier, rename = {path: path.read_bytes() for path in Path("plan").iterdir()}, Path.replace

    def refuse(source, target):
        if "hub_flows.csv" in (source.name, target.name):
            raise PermissionError(13, "Permission denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    result = command(f"{SOLVE} -p 3 --out plan", status=1)
    assert "hub_flows.csv: cannot be written: Permission denied" in result.stderr
    assert "p = 3" in result.stdout  # the work is not lost
    assert {path: path.read_bytes() for path in Path("plan").iterdir()} == earlier


def test_a_planar_solution_removes_the_geojson_of_an_earlier_one(command, write):
    write("p.csv", "lat,lon\n50,8\n51,9\n")
    command("solve p.csv -p 1 --method shhs --out plan")
    assert Path("plan/network.geojson").exists()
    command(f"{SOLVE} -p 2 --out plan")
    assert not Path("plan/network.geojson").exists()
