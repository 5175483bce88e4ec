"""A result never destroys a file that hubsmooth did not write."""

import shutil
from pathlib import Path

import pytest

from tests.helpers import EXAMPLE, ROOT

SOLVE = f"solve {EXAMPLE}/cities.csv -p 2 --alpha 0.5 --method shhs --starts 1 --out out"
RUN = "run plan.yaml --summary --out out"
CONFIG = "instance: german_towns\np: [2, 3]\nalpha: 0.5\nstarts: 1\n"
SOLVED = ["hubs.csv", "allocations.csv", "hub_flows.csv", "solution.json", "map.png"]
SOLVED += ["report.html", "network.geojson"]
RAN = ["plan.md", "plan.csv", "plan.json", "plan_cost.png", "plan_cost.pdf", "summary.md"]


def kept():
    return {path.name: path.read_text() for path in Path("out").glob("*.kept*")}


@pytest.mark.parametrize(("line", "names"), [(SOLVE, SOLVED), (RUN, RAN)])
def test_a_users_files_are_kept_and_earlier_results_are_not(command, write, line, names):
    write("plan.yaml", CONFIG)
    for name in names:
        write(f"out/{name}", f"my {name}")
    said = command(line).stderr
    expected = {name.replace(".", ".kept."): f"my {name}" for name in names}
    assert kept() == expected
    assert all(f"kept as {name}" in said for name in expected)
    assert "kept" not in command(line).stderr
    assert kept() == expected


@pytest.mark.parametrize(
    ("line", "name", "edit"),
    [
        (SOLVE, "hubs.csv", lambda text: text.replace("\n1,", "\n1,1")),
        (SOLVE, "allocations.csv", lambda text: text.replace("\n", ",note\n")),
        (SOLVE, "report.html", lambda _: "<p>About hubsmooth</p>"),
        (RUN, "plan.md", lambda text: text + "\nAsk about the third hub.\n"),
    ],
)
def test_a_users_file_among_earlier_results(command, write, line, name, edit):
    write("plan.yaml", CONFIG)
    command(line)
    text = write(f"out/{name}", edit(Path("out", name).read_text())).read_text()
    write("out/" + name.replace(".", ".kept."), "kept before")
    command(line)
    assert kept() == {
        name.replace(".", ".kept."): "kept before",
        name.replace(".", ".kept-2."): text,
    }


def test_a_file_that_the_new_result_does_not_need_stays_where_it_is(command, write):
    command(SOLVE)
    write("out/network.geojson", "mine")
    command("solve german_towns -p 2 --alpha 0.5 --method shhs --starts 1 --out out")
    assert Path("out/network.geojson").read_text() == "mine"


@pytest.mark.parametrize(
    ("folder", "line"),
    [
        ("1.0", SOLVE),
        ("1.0", "run geo.yaml --summary --out out"),
        ("1.1/fixed_and_sites", SOLVE),
        ("1.1/single_allocation", SOLVE),
        ("1.1/bound", SOLVE),
        ("1.1/run", "run out/models.yaml out/proof.yaml --summary --out out"),
    ],
)
def test_results_of_earlier_releases_are_replaced_without_fuss(command, write, folder, line):
    write("geo.yaml", CONFIG)
    shutil.copytree(ROOT / "tests" / "stored" / folder, "out")
    command(line)
    assert not kept()
