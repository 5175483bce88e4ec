"""`-p 1-8`: cost against the number of hubs."""

import json
from itertools import pairwise

import numpy as np
import pytest

from hubsmooth import InputError, InputWarning, Instance, evaluate, solve
from hubsmooth.model.problem import Design
from hubsmooth.solvers import start
from tests.helpers import best_known, random_instance, read_csv, read_json

INSTANCE = random_instance(np.random.default_rng(4), 16, "dense")


def test_each_p_has_its_best_cost_and_saving(command):
    printed = command("solve german_towns -p 2-5 --alpha 0.5 --starts 2 --out plan").stdout
    saved, known = (
        read_json("plan/solution.json"),
        [best_known()["german_towns", p, 0.5] for p in range(2, 6)],
    )
    assert [row["p"] for row in saved["curve"]] == [2, 3, 4, 5]
    assert [row["cost"] for row in saved["curve"]] == pytest.approx(known, rel=1e-6)
    assert [row["saving"] for row in saved["curve"][1:]] == pytest.approx(-np.diff(known), rel=1e-4)
    assert (saved["p"], saved["cost"]) == (5, saved["curve"][-1]["cost"])
    assert [float(row["cost"]) for row in read_csv("plan/curve.csv")] == [
        row["cost"] for row in saved["curve"]
    ]
    assert "16,656.2" in printed
    again = command("solve german_towns -p 2 --alpha 0.5 --starts 1 --out plan")
    assert "Warning" not in again.stderr
    assert "curve" not in read_json("plan/solution.json")
    with pytest.raises(FileNotFoundError):
        read_csv("plan/curve.csv")


def test_with_opening_costs_the_cheapest_is_within_the_range():
    options = {"sites": "points", "opening_cost": 40, "starts": 2}
    solution = solve(INSTANCE, range(1, 8), **options)
    assert 1 < solution.p < 7
    assert solution.cost == min(row["cost"] for row in solution.curve)
    assert solution.cost == pytest.approx(solve(INSTANCE, "auto", **options).cost)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sites": "points"},
        {"allocation": "single"},
        {"sites": "points", "allocation": "single"},
        {"direct": 3},
    ],
    ids=str,
)
def test_a_p_whose_own_search_fails_gets_a_network_from_its_neighbours(options, monkeypatch):
    run = start.StartTask.run

    def failing(task, problem, *more):
        result = run(task, problem, *more)
        if problem.p != 3:
            return result
        return result.of(Design(result.hubs, result.assignment, result.site_rows), 1e9, 0, False)

    best = solve(INSTANCE, 3, fixed=[1], starts=2, **options).cost
    monkeypatch.setattr(start.StartTask, "run", failing)
    curve = solve(INSTANCE, "2-4", fixed=[1], starts=1, **options).curve
    assert all(after["cost"] < before["cost"] for before, after in pairwise(curve))
    assert curve[1]["cost"] <= 1.02 * best
    assert INSTANCE.points[0].tolist() in curve[1]["hubs"]
    if "allocation" not in options:
        assert evaluate(INSTANCE, curve[1]["hubs"], direct=options.get("direct")) == pytest.approx(
            curve[1]["cost"]
        )


def test_so_it_does_among_very_many_sites():
    instance = Instance(np.random.default_rng(0).random((1300, 2)))
    costs = [row["cost"] for row in solve(instance, "2-3", sites="points", starts=1).curve]
    assert costs[1] < costs[0]


def test_too_few_hubs_for_the_capacity_have_no_cost():
    capacity = 0.4 * INSTANCE.total_flow
    curve = solve(INSTANCE, "1-4", sites="points", capacity=capacity, starts=1).curve
    assert [row["cost"] is None for row in curve] == [True, True, False, False]
    with pytest.raises(InputError, match="total capacity is too small"):
        solve(INSTANCE, "1-2", sites="points", capacity=capacity)


def test_the_range_keeps_to_what_is_possible():
    with pytest.warns(InputWarning) as warned:
        curve = solve(INSTANCE, "1-9", fixed=[1, 2], sites=[3, 4], starts=1, prove=True).curve
    assert [row["p"] for row in curve] == [2, 3, 4]
    assert all(row["proven"] for row in curve)
    assert ["begins at 2" in str(warned[0].message), "ends at 4" in str(warned[1].message)] == [
        True
    ] * 2


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("5-2", "must go upwards"),
        ("0-3", "between 1 and 500"),
        ("70-80", "above the number of points"),
        ("2-", "whole number"),
    ],
)
def test_a_bad_range(command, given, cause):
    assert cause in command(f"solve german_towns -p {given}", status=2).stderr


def test_a_time_limit_leaves_a_curve_of_what_was_solved(command):
    saved = json.loads(command("solve german_towns -p 1-40 --time-limit 0.001 --json").stdout)
    assert saved["stopped_early"]
    assert saved["cost"] == min(row["cost"] for row in saved["curve"])
