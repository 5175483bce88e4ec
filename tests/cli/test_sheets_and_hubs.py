"""Sites and hubs in workbook sheets, and the forms of hubs that `evaluate` takes."""

import json
import shutil

import pandas as pd
import pytest

from hubsmooth import InputError, Instance, evaluate, load, solve
from tests.helpers import EXAMPLE, read_json

BOOK = EXAMPLE / "freight.xlsx"
FILES = f"{EXAMPLE / 'cities.csv'} --flows {EXAMPLE / 'shipments.csv'} --alpha 0.6"


@pytest.fixture(scope="module")
def cities():
    return load(EXAMPLE / "cities.csv", EXAMPLE / "shipments.csv")


@pytest.mark.parametrize(
    "given",
    [
        f"{BOOK} --alpha 0.6 --flows-sheet Shipments --sites-sheet Sites --fixed-sheet Existing",
        f"{FILES} --sites {BOOK} --sites-sheet Sites --fixed {BOOK} --fixed-sheet Existing",
    ],
)
def test_sites_and_fixed_hubs_from_sheets(command, given, cities):
    result = command(f"solve {given} -p 5 --starts 1 --json")
    expected = solve(
        cities, 5, 0.6, sites=EXAMPLE / "sites.csv", fixed=EXAMPLE / "existing.csv", starts=1
    )
    assert json.loads(result.stdout)["cost"] == expected.cost
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (f"{FILES} --sites-sheet Sites", "sites_sheet: give the workbook too"),
        (f"{FILES} --sites points --sites-sheet Sites", "sites is not a workbook"),
        (
            f"{FILES} --fixed {EXAMPLE / 'existing.csv'} --fixed-sheet A",
            "--fixed-sheet does not apply",
        ),
        (f"{FILES} --fixed {BOOK} --fixed-sheet Exsting", "Existing"),
        (f"{FILES} --title A", "title: has no effect without --out"),
    ],
)
def test_mistakes(command, given, message):
    assert message in command(f"solve {given} -p 4", status=2).stderr


def test_evaluate_takes_whatever_fixed_takes(cities):
    names = ["Madrid", "Paris", "Milano"]
    frames = (
        pd.DataFrame({"name": names}),
        pd.DataFrame({"id": ["MAD", "PAR", "MIL"], "name": names}),
    )
    for hubs in (names, set(names), pd.Series(names), *frames, EXAMPLE / "existing.csv"):
        assert evaluate(cities, hubs, 0.6) == pytest.approx(
            solve(cities, 3, 0.6, fixed=hubs, starts=1).cost
        )
    assert evaluate(cities, BOOK, 0.6, hubs_sheet="Existing") == evaluate(cities, names, 0.6)
    numbered = Instance(cities.points, cities.flows)
    assert evaluate(numbered, [3, 5]) == evaluate(numbered, cities.points[[2, 4]])
    with pytest.raises(InputError, match="hubs: .*'99'"):
        evaluate(numbered, [3, 99])


def test_evaluate_takes_a_solution_with_its_model(cities):
    solution = solve(
        cities, 3, 0.3, sites="points", allocation="single", opening_cost=1e5, starts=1
    )
    assert evaluate(cities, solution) == pytest.approx(solution.cost)
    assert evaluate(cities, solution, 0.9) > solution.cost


def test_evaluate_writes_the_files_of_solve_but_never_over_its_hubs(command):
    for _ in range(2):
        assert (
            "Warning"
            not in command(f"evaluate {FILES} --hubs {EXAMPLE / 'existing.csv'} --out plan").stderr
        )
    assert read_json("plan/solution.json")["cost"] == pytest.approx(16_935_778, abs=1)
    shutil.copytree("plan", "copy")
    assert (
        "would replace this input"
        in command(f"evaluate {FILES} --hubs copy/hubs.csv --out copy", status=2).stderr
    )


def test_a_solution_shows_itself_in_a_notebook():
    shown = solve(
        Instance([[0, 0], [1, 0], [5, 5]], names=["<i>", "b", "c"]), "2-3", starts=1
    )._repr_html_()
    assert "The best network found has 3 hubs, at &lt;i&gt;, b and c." in shown
    assert shown.count("<table>") == 3
