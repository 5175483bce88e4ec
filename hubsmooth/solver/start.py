"""The solver's entry point: one start of any method, from its seed to its exact cost."""

import functools
from dataclasses import dataclass

import numpy as np

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.forks import setting_up
from hubsmooth.kernels.jit import on_compile as on_compile
from hubsmooth.model.instance import Floats, Instance
from hubsmooth.model.options import Effort, Method, Model, Smoothing
from hubsmooth.model.outcome import Start
from hubsmooth.routing import exact_cost
from hubsmooth.solver.descent import reference, shhs
from hubsmooth.solver.descent.schedule import random_hubs
from hubsmooth.solver.problem import Problem, normalised, prepare
from hubsmooth.solver.search.loop import search
from hubsmooth.threads import Control, Team


@dataclass(frozen=True)
class StartTask:
    """One start. With the instance, it determines the result."""

    model: Model
    effort: Effort
    index: int

    def run(self, instance: Instance, threads: int = 1, control: Control | None = None) -> Start:
        """The result does not depend on `threads`. Once stopped, it is the best so far."""
        warm_up(instance, self)
        return _timed_start(instance, self, threads, control)


def plan_starts(instance: Instance, model: Model, effort: Effort) -> list[StartTask]:
    check_method(instance, model, effort)
    count = effort.starts or _usual_starts(effort.method, len(instance) * model.p)
    return [StartTask(model, effort, index) for index in range(count)]


def check_method(instance: Instance, model: Model, effort: Effort) -> None:
    """Refuse what the method cannot do, before anything large is allocated."""
    if model != Model(model.p, *model.rates):
        raise InputError(f"method: {effort.method} places free hubs, with multiple allocation")
    m, p = len(instance), model.p
    pairs = m * (m - 1) // 2 if instance.flows is None else instance.flows.nnz
    most = min(limits.MAX_REFERENCE_PAIRS, limits.MAX_REFERENCE_TERMS // p**2)
    if effort.method == "reference" and pairs > most:
        raise InputError(
            f"method: reference visits all {pairs:,} pairs, past its limit of {most:,} "
            f"for p = {p}; use shhs or search"
        )


def warm_up(instance: Instance, task: StartTask) -> None:
    """Compile or load the task's kernels, so that this counts towards no start's time."""
    with setting_up:
        _solve_a_triangle(task.effort.method)


def _usual_starts(method: Method, points_times_hubs: int) -> int:
    """Small problems are the cheapest to search again, and have the most rugged costs."""
    if method != "search" or points_times_hubs <= 2_000:
        return 10
    return 4 if points_times_hubs <= 20_000 else 2


@functools.cache
def _solve_a_triangle(method: Method) -> None:
    task = StartTask(Model(2), Effort(method, smoothing=Smoothing(stages=1)), 0)
    _timed_start(Instance([[0, 0], [1, 0], [0, 2]]), task, 1, None)


def _timed_start(
    instance: Instance, task: StartTask, threads: int, control: Control | None
) -> Start:
    with Team(threads, control) as team:
        problem = prepare(instance, task.model.rates)
        found = _locate(problem, task, team)
        stopped_early = team.stopped
        hubs = problem.restore(found)
        cost = exact_cost(instance, hubs, task.model.rates, team)
        team.control.offer(cost)
        return Start(cost, hubs, team.cpu_seconds(), stopped_early)


def _locate(problem: Problem, task: StartTask, team: Team) -> Floats:
    p, rates = task.model.p, normalised(task.model.rates)
    # A hub on every point cannot be beaten. The literal method is left to find its own way there.
    if len(problem.places) <= (1 if task.effort.method == "reference" else p):
        return np.resize(problem.places, (p, 2))
    rng = np.random.default_rng([task.effort.seed, p, task.index])
    if task.effort.method == "search":
        return search(problem, p, rates, task.effort.smoothing, rng, team)
    hubs = random_hubs(rng, p)
    if task.effort.method == "reference":
        return reference.descend(problem.demand, hubs, rates, task.effort.smoothing, team.control)
    sizes = shhs.coarse_to_fine(len(problem), p)
    return shhs.descend(problem, hubs, rates, task.effort.smoothing, team, sizes)
