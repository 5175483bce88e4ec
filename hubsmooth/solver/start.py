"""The solver's entry point: one start of any method, from its seed to its exact cost."""

import functools
import threading

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.model import checks
from hubsmooth.model.instance import Floats, Instance, Method, Rates, Smoothing, Start, Task
from hubsmooth.routing import exact_cost
from hubsmooth.solver.descent import reference, shhs
from hubsmooth.solver.descent.schedule import random_hubs
from hubsmooth.solver.problem import Problem, normalised, prepare
from hubsmooth.solver.search.loop import search
from hubsmooth.threads import Stop, Team

_warming = threading.Lock()


def check_size(instance: Instance, p: int, method: Method) -> None:
    """Refuse a problem that is past the limits, before anything large is allocated."""
    m = len(instance)
    checks.hub_count(p, m)
    pairs = m * (m - 1) // 2 if instance.flows is None else instance.flows.nnz
    most = min(limits.MAX_REFERENCE_PAIRS, limits.MAX_REFERENCE_TERMS // p**2)
    if method == "reference" and pairs > most:
        raise InputError(
            f"method: reference visits all {pairs:,} pairs, past its limit of {most:,} "
            f"for p = {p}; use shhs or search"
        )


def run_start(instance: Instance, task: Task, threads: int = 1, stop: Stop | None = None) -> Start:
    """The result does not depend on `threads`. Once `stop` is set, it is the best so far."""
    warm_up(task.method)
    return _timed_start(instance, task, threads, stop)


def warm_up(method: Method) -> None:
    """Compile or load the method's kernels, so that this counts towards no start's time."""
    with _warming:
        _solve_a_triangle(method)


@functools.cache
def _solve_a_triangle(method: Method) -> None:
    task = Task(2, Rates(0.5), method, Smoothing(stages=1), seed=0, index=0)
    _timed_start(Instance([[0, 0], [1, 0], [0, 2]]), task, 1, None)


def _timed_start(instance: Instance, task: Task, threads: int, stop: Stop | None) -> Start:
    with Team(threads, stop) as team:
        problem = prepare(instance, task.rates)
        found = _locate(problem, task, team)
        stopped_early = bool(team.stop)
        hubs = problem.restore(found)
        cost = exact_cost(instance, hubs, task.rates, team)
        return Start(cost, hubs, team.cpu_seconds(), stopped_early)


def _locate(problem: Problem, task: Task, team: Team) -> Floats:
    p, rates = task.p, normalised(task.rates)
    # A hub on every point cannot be beaten. The literal method is left to find its own way there.
    if len(problem.places) <= (1 if task.method == "reference" else p):
        return np.resize(problem.places, (p, 2))
    rng = np.random.default_rng([task.seed, p, task.index])
    if task.method == "search":
        return search(problem, p, rates, task.smoothing, rng, team)
    hubs = random_hubs(rng, p)
    if task.method == "reference":
        return reference.descend(problem.demand, hubs, rates, task.smoothing, team.stop)
    sizes = shhs.coarse_to_fine(len(problem), p)
    return shhs.descend(problem, hubs, rates, task.smoothing, team, sizes)
