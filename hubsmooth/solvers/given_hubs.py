"""The cost of hubs that are given. With single allocation, the assignment is searched for."""

from dataclasses import replace

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.evaluation.evaluator import exact_cost
from hubsmooth.model.options import SolverOptions
from hubsmooth.model.problem import Design, Problem
from hubsmooth.model.sites import Sites
from hubsmooth.runtime.dispatch import run_locally
from hubsmooth.runtime.threads import Control, ThreadPool, available_cores
from hubsmooth.solvers.start import plan_starts


def with_best_assignment(
    problem: Problem, hubs: Floats, jobs: int | None = None, control: Control | None = None
) -> Design:
    """These hubs, with the best assignment that the search finds when they are all fixed."""
    held = replace(problem, p=len(hubs), fixed=Sites.unnamed(hubs), sites=None)
    results = run_locally(held, plan_starts(held, SolverOptions()), jobs, control)
    _, best = min(results, key=lambda result: (result[1].cost, result[0].index))
    assert best.assignment is not None
    return Design(hubs, np.lexsort(hubs.T[::-1])[best.assignment - 1] + 1)  # it sorts the hubs


def cost_of_fixed_hubs(problem: Problem, jobs: int | None, control: Control) -> float:
    """What the network would cost with no other hubs."""
    design = Design(problem.fixed_hubs)
    if problem.allocation == "single":
        design = with_best_assignment(problem, design.hubs, jobs, control)
    with ThreadPool(jobs or available_cores()) as pool:
        return exact_cost(problem, design, pool)
