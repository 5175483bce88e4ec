"""Many points and many hubs."""

import json

import numpy as np

from benchmarks.common import Stopwatch, command, instance, table
from hubsmooth import Instance, solve
from hubsmooth.model.options import Rates, Smoothing
from hubsmooth.routing import exact_cost
from hubsmooth.solver.descent import shhs
from hubsmooth.solver.descent.schedule import random_hubs
from hubsmooth.solver.problem import prepare
from hubsmooth.threads import Team

SOLVES = [
    "usa13509 -p 10 --alpha 0.5 --method shhs --starts 1",
    "pla85900 -p 10 --alpha 0.5 --method shhs --starts 1",
    "usa13509 -p 10 --alpha 0.5",
    "pla85900 -p 10 --alpha 0.5",
    "p654 -p 50 --alpha 0",
    "p654 -p 50 --alpha 0.5",
]


def measure() -> str:
    rows = []
    for line in SOLVES:
        used = command(f"solve {line} --json")
        cost = json.loads(used.stdout)["cost"]
        rows.append([f"`{line}`", f"{used.seconds:.1f}", f"{used.megabytes:.0f}", f"{cost:.7e}"])
    solves = table(["`hubsmooth solve`", "Seconds", "Peak MB", "Cost"], rows)
    return f"{solves}\n\n{_against_the_direct_path()}"


def direct_cost(points: Instance, p: int, rates: Rates, starts: int) -> float:
    """The best of the starts of `shhs` with seed 0, each run on all the points throughout."""
    problem, costs = prepare(points, rates), []
    for start in range(starts):
        hubs = random_hubs(np.random.default_rng([0, p, start]), p)
        hubs = shhs.descend(problem, hubs, rates, Smoothing(), Team(), [len(problem)])
        costs.append(exact_cost(points, problem.restore(hubs), rates))
    return min(costs)


def _against_the_direct_path() -> str:
    points, rates, p = instance("pcb3038"), Rates(0.5), 10
    prepare(points, rates)  # both paths share this, so it is on neither's clock
    watch = Stopwatch()
    coarse = solve(points, p, rates.alpha, method="shhs", jobs=1).cost
    coarse_seconds, watch = watch.seconds, Stopwatch()
    direct = direct_cost(points, p, rates, 10)
    return (
        f"On pcb3038 with p = 10 and α = 0.5, the best of 10 coarse-to-fine starts differs by "
        f"{100 * (coarse / direct - 1):+z.4f} % from the best of the same starts on all the points "
        f"throughout, and takes {watch.seconds / coarse_seconds:.0f} times less time."
    )
