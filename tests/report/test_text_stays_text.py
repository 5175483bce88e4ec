import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from hubsmooth import Instance, load
from hubsmooth.report import text
from hubsmooth.report.maps import flow_map
from tests.helpers import network_at, read_csv, read_json

NAMES = ["=1+1", "a|b", "$x_1$", "São Paulo", r"$\nosuch$", "[red]x", "@SUM(A1)", "\x1b[2Jx"]


@pytest.fixture
def solved(write, command):
    with Path("p.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ([name, n, n * n % 7] for n, name in enumerate(NAMES))
        csv.writer(file).writerows([["name", "lat", "lon"], *rows])
    return command("solve p.csv -p 8 --alpha 0.5 --out plan")


def test_in_the_terminal_csv_and_json(solved):
    assert all(name in solved.stdout for name in NAMES[:-1])
    assert "\x1b" not in solved.stdout
    guarded = {"'=1+1", "'@SUM(A1)", *NAMES[1:6], NAMES[7]}
    assert {row["nearest"] for row in read_csv("plan/hubs.csv")} == guarded
    assert {row["id"] for row in read_csv("plan/allocations.csv")} == guarded
    assert set(read_json("plan/solution.json")["nearest"]) == set(NAMES)


def test_a_guarded_name_reads_back_as_it_was(write):
    path = write("p.csv", text.csv_bytes({"id": ["=1+1", "-5"], "x": [0, 1], "y": [0, 1]}))
    assert path.read_text() == "id,x,y\n'=1+1,0,0\n-5,1,1\n"
    assert load(path).ids == ("=1+1", "-5")


def test_in_markdown(write, command):
    write("a|b.csv", "x,y\n0,0\n1,1\n")
    write("c.yaml", "title: '$x_1$ *São* <b>'\ninstance: a|b.csv\np: 1\nalpha: 0.5\n")
    command("run c.yaml")
    page = Path("results/c.md").read_text(encoding="utf-8")
    assert page.startswith("# \\$x_1\\$ \\*São\\* \\<b\\>\n\na\\|b, 2 points")


def test_in_the_map():
    points = np.array([[n, n % 2] for n in range(5)], float)
    instance = Instance(points, names=NAMES[:5], name="$a$")
    hubs = np.array([[1.5, 0.4]])
    axes = flow_map.plot(network_at(instance, hubs), Figure().add_subplot())
    assert set(NAMES[:5]) <= {label.get_text() for label in axes.texts}
    assert not any(label.get_parse_math() for label in [axes.title, *axes.texts])
