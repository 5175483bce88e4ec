"""`prove` as a flag, a config key and a keyword."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from hubsmooth import InputError, Instance, solve
from hubsmooth.errors import InputWarning
from tests.helpers import best_known, distances, flow_matrix, on_globe, read_csv, read_json

SOLVE = "solve german_towns --alpha 0.5"


def test_the_flag(command):
    proven = json.loads(command(f"{SOLVE} -p 2 --prove --json").stdout)
    assert proven["proven"] is True
    assert proven["lower_bound"] <= best_known()["german_towns", 2, 0.5]
    assert proven["gap"] == pytest.approx(1 - proven["lower_bound"] / proven["cost"])
    assert proven["gap"] <= 1e-6
    assert "Proven optimal within 0.01." in command(f"{SOLVE} -p 2 --prove --gap 0.01").stdout
    assert "optimal" not in command(f"{SOLVE} -p 2").stdout
    assert "proven" not in json.loads(command(f"{SOLVE} -p 2 --json").stdout)


def test_the_config_key(command, write):
    write("c.yaml", "instance: german_towns\np: [1, 2]\nalpha: 0.5\nprove: true\ngap: 1e-4\n")
    assert command("run c.yaml --no-figures").stdout.count("optimal within 0.0001") == 2
    row = read_json("results/c.json")["rows"][1]
    assert row["proven"]
    assert row["cost"] * (1 - 1e-4) <= row["lower_bound"] <= best_known()["german_towns", 2, 0.5]
    assert float(read_csv("results/c.csv")[1]["lower_bound"]) == row["lower_bound"]


@pytest.mark.parametrize("p", [7, 10])
def test_a_large_p_says_so_and_gives_the_bound_so_far(named, p):
    instance = named("german_towns")
    with pytest.warns(InputWarning, match=f"p = {p} .*too large to finish"):
        solution = solve(instance, p, 0.5, starts=1, prove=True, time_limit=0.5)
    direct = 0.5 * (flow_matrix(instance) * distances(instance.points, instance.points)).sum()
    assert direct * (1 - 1e-10) <= solution.lower_bound <= best_known()["german_towns", p, 0.5]
    assert not solution.proven


def test_ctrl_c_prints_the_gap():
    """The child interrupts itself, once its proof has begun."""
    script = f"""
import os, sys
from hubsmooth.cli import main
from hubsmooth.solvers.exact.subtree import SubtreeTask
run = SubtreeTask.run
def interrupting(task, *arguments):
    if task.level > 0.5 * task.cost and not sent:
        sent.append(os.kill(os.getpid(), {int(signal.SIGINT)}))
    return run(task, *arguments)
SubtreeTask.run, sent = interrupting, []
sys.argv[1:] = "{SOLVE} -p 5 --starts 1 --jobs 1 --prove".split()
main()"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert process.returncode == 130
    assert "Not proven: gap" in process.stdout
    assert "optimal" not in process.stdout


def test_with_every_hub_fixed_there_is_nothing_to_search():
    solution = solve(Instance(np.eye(3, 2)), 2, 0.5, fixed=[[0, 0], [2, 2]], prove=True)
    assert solution.proven


def test_what_is_refused():
    points = [[0, 0], [1, 0], [0, 1]]
    for instance, options, name in [
        (on_globe(points), {}, "globe"),
        (Instance(points), {"sites": "points"}, "sites"),
        (Instance(points), {"allocation": "single"}, "single allocation"),
        (Instance(np.arange(10_002).reshape(-1, 2)), {}, "past the limit of 5,000"),
        (Instance(points), {"gap": 0}, "gap: "),
        (Instance(points), {"prove": False, "gap": 0.1}, "gap: has no effect without prove"),
    ]:
        with pytest.raises(InputError, match=name):
            solve(instance, 2, 0.5, **{"prove": True} | options)
