"""What was read, as `inspect`, `solve` and `evaluate` show it."""

import json
import subprocess
import sys

import pytest

POINTS = "code,town,north,east,opened\nA,Ash,0,0,May\nB,Elm,3,4,June\nC,Oak,1,6,July\n"
FLOWS = "von,nach,kg,note\nA,B,5,x\nB,A,2.5,y\nA,Z,2.5,z\n"
READ = "p.csv --flows f.csv --columns flow=kg --skip-unknown"
COLUMNS = {
    "id": "code",
    "name": "town",
    "x": "east",
    "y": "north",
    "origin": "von",
    "destination": "nach",
    "flow": "kg",
}
SUMMARY = """\
Points: p.csv (id=code, name=town, x=east, y=north)
Flows: f.csv (origin=von, destination=nach, flow=kg)
3 points, 2 with flow; total flow 7.5; skipped 1 flows carrying 2.5; \
unit of distance: that of the coordinates
"""
COMMANDS = ["inspect", "solve -p 1", "evaluate --hubs h.csv"]


@pytest.fixture(autouse=True)
def files(write):
    write("p.csv", POINTS)
    write("f.csv", FLOWS)
    write("h.csv", "x,y\n1,1\n")


@pytest.mark.parametrize("line", COMMANDS)
def test_every_command_says_what_was_read(command, line):
    result = command(f"{line} {READ}")
    assert SUMMARY in result.stdout
    assert "skipped 1 of 3 flows, which carry 2.5 or 25 % of the total" in result.stderr


@pytest.mark.parametrize("line", COMMANDS)
def test_so_does_its_json(command, line):
    document = json.loads(command(f"{line} {READ} --json").stdout)
    read = document.get("input", document)
    assert (read["points"], read["total_flow"], read["geographic"]) == (3, 7.5, False)
    assert (read["columns"], read["skipped"]) == (COLUMNS, {"flows": 1, "flow": 2.5})


def test_unused_columns_and_first_rows(command):
    shown = command(f"inspect {READ}").stdout
    assert "Unused columns of the points: opened\n" in shown
    assert "Unused columns of the flows: note\n" in shown
    rows = list(map(str.split, shown.splitlines()))
    assert ["B", "Elm", "3", "4", "June"] in rows  # as written
    assert ["B", "Elm", "4.0", "3.0"] in rows  # as read


@pytest.mark.parametrize(
    ("text", "unit"),
    [("lat,lon\n1,2\n3,4\n", "km"), ("2\n0 0\n3 4\n1 2\n3 4\n1 3 0.75 2\n", "coordinates / 1000")],
)
def test_the_unit_of_distance(write, command, text, unit):
    write("other", text)
    assert f"unit of distance: {unit}\n" in command("inspect other").stdout


def packages_imported_by(*arguments):
    line = [sys.executable, "-X", "importtime", "-m", "hubsmooth", *arguments]
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    names = {row.rpartition("|")[2].strip() for row in log.splitlines()}
    assert "numpy" in names
    return names


def test_inspect_imports_no_kernels_and_no_pandas():
    assert not packages_imported_by("inspect", *READ.split()) & {"numba", "pandas"}


@pytest.mark.parametrize("name", ["german_towns", "berlin52", "ap10.2"])
def test_catalogue_instances_need_no_library_of_tables(data_file, name):
    data_file(name)
    assert not packages_imported_by("inspect", name) & {"pandas", "pyarrow"}
