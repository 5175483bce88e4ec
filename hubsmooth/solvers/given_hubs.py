"""The cost of hubs that are given. With single allocation, that takes a search for their points."""

from dataclasses import replace

import numpy as np

from hubsmooth.arrays import Floats, Ints
from hubsmooth.evaluation.routing import exact_cost
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Problem, Sites, SolverOptions
from hubsmooth.runtime.dispatch import run_locally
from hubsmooth.runtime.threads import Control, ThreadPool, available_cores
from hubsmooth.solvers.start import plan_starts


def best_assignment(
    instance: Instance,
    model: Problem,
    hubs: Floats,
    jobs: int | None = None,
    control: Control | None = None,
) -> Ints:
    """Each point's hub, from 1: the best that the search finds with all of `hubs` fixed."""
    held = replace(model, p=len(hubs), fixed=Sites(hubs, ("",) * len(hubs)), sites=None)
    tasks = plan_starts(instance, held, SolverOptions())
    starts = {task.index: start for task, start in run_locally(instance, tasks, jobs, control)}
    best = min((starts[index] for index in sorted(starts)), key=lambda start: start.cost)
    assert best.assignment is not None
    return np.lexsort(hubs.T[::-1])[best.assignment - 1] + 1  # the solver sorts its hubs


def cost_of_fixed_hubs(
    instance: Instance, model: Problem, jobs: int | None = None, control: Control | None = None
) -> float | None:
    """What the network would cost with no other hubs, if the model has fixed ones."""
    if model.fixed is None:
        return None
    hubs, assignment = model.fixed.coordinates, None
    if model.allocation == "single":
        assignment = best_assignment(instance, model, hubs, jobs, control)
    with ThreadPool(jobs or available_cores()) as thread_pool:
        return exact_cost(instance, hubs, model.rates, thread_pool, assignment)
