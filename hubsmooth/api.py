"""Solving or evaluating one problem: the functions of the Python API."""

import threading
from collections.abc import Callable
from typing import Any, get_args

from numpy.typing import ArrayLike

from hubsmooth import limits
from hubsmooth.dispatch.local import available_cores, run_locally
from hubsmooth.errors import InputError
from hubsmooth.instances.hubs import checked_hubs
from hubsmooth.model import checks
from hubsmooth.model.instance import Instance, Method, Rates, Smoothing, Solution, Task
from hubsmooth.routing import exact_cost
from hubsmooth.solver.start import check_size, warm_up
from hubsmooth.threads import Stop, Team


def solve(
    instance: Instance,
    p: int | None = None,
    alpha: float | None = None,
    *,
    collection: float | None = None,
    distribution: float | None = None,
    method: Method = "search",
    starts: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> Solution:
    """Place `p` hubs so as to minimise the cost of all flows.

    An OR-Library AP file supplies `p`, `alpha` and the two factors; otherwise `alpha` defaults to
    0.5 and the factors to 1. Without a `time_limit`, in seconds, the seed determines the result,
    whatever the number of threads, `jobs`. Raises `InputError` for a bad argument.
    """
    rates = _checked(instance).defaults.rates(alpha, collection, distribution)
    tasks = plan_starts(instance, p, rates, method, starts, seed)
    check_limits(time_limit, jobs)
    return best_of(instance, tasks, time_limit, jobs)


def evaluate(
    instance: Instance,
    hubs: ArrayLike,
    alpha: float | None = None,
    *,
    collection: float | None = None,
    distribution: float | None = None,
) -> float:
    """The exact cost of `hubs`, given in the instance's own coordinates. Defaults as in `solve`."""
    rates = _checked(instance).defaults.rates(alpha, collection, distribution)
    with Team(available_cores()) as team:
        return exact_cost(instance, checked_hubs(hubs, instance), rates, team)


def plan_starts(
    instance: Instance, p: int | None, rates: Rates, method: Method, starts: int | None, seed: int
) -> list[Task]:
    if method not in get_args(Method):
        raise InputError(f"method: must be search, shhs or reference, not {method!r}")
    if p is None and (p := instance.defaults.p) is None:
        raise InputError("p: give the number of hubs")
    check_size(instance, p, method)
    if starts is None:
        starts = _usual_starts(method, len(instance) * p)
    seed = checks.integer("seed", seed, 0, limits.MAX_SEED)
    count = checks.integer("starts", starts, 1, limits.MAX_STARTS)
    return [Task(int(p), rates, method, Smoothing(), seed, index) for index in range(count)]


def check_limits(time_limit: float | None, jobs: int | None) -> None:
    if time_limit is not None:
        checks.factor("time limit", time_limit)
    if jobs is not None:
        checks.integer("jobs", jobs, 1, limits.MAX_JOBS)


def best_of(
    instance: Instance,
    tasks: list[Task],
    time_limit: float | None,
    jobs: int | None,
    stop: Stop | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Solution:
    stop = Stop() if stop is None else stop
    warm_up(tasks[0].method)  # compiling is not on the clock
    timer = threading.Timer(min(time_limit or 0, threading.TIMEOUT_MAX), stop.set)
    timer.daemon = True
    if time_limit:
        timer.start()
    starts = {}
    try:
        progress(0, len(tasks))
        for task, start in run_locally(instance, tasks, jobs, stop):
            starts[task.index] = start
            progress(len(starts), len(tasks))
    finally:
        timer.cancel()
    cut_short = len(starts) < len(tasks) or any(start.stopped_early for start in starts.values())
    return Solution.best_of(tasks[0], [starts[index] for index in sorted(starts)], cut_short)


def _usual_starts(method: Method, points_times_hubs: int) -> int:
    """Small problems are the cheapest to search again, and have the most rugged costs."""
    if method != "search" or points_times_hubs <= 2_000:
        return 10
    return 4 if points_times_hubs <= 20_000 else 2


def _checked(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"instance: expected an Instance, not {kind}; use load() or Instance()")
    return instance
