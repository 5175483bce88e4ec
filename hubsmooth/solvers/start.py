"""The solver's entry point: one start of any method, from its seed to its exact cost."""

import functools
from dataclasses import dataclass

import numpy as np

from hubsmooth import limits
from hubsmooth.arrays import Floats
from hubsmooth.errors import InputError
from hubsmooth.evaluation.routing import exact_cost
from hubsmooth.kernels.jit.compiler import on_compile as on_compile
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Allocation, Method, Problem, Sites, Smoothing, SolverOptions
from hubsmooth.model.outcome import StartResult
from hubsmooth.runtime.locks import setting_up
from hubsmooth.runtime.threads import Control, ThreadPool
from hubsmooth.solvers.continuous import reference, shhs
from hubsmooth.solvers.continuous.context import SearchContext, fixed_hubs, new_context
from hubsmooth.solvers.continuous.distances import distances
from hubsmooth.solvers.continuous.objective import ScaledDesign
from hubsmooth.solvers.continuous.polish import polish
from hubsmooth.solvers.continuous.schedule import random_hubs
from hubsmooth.solvers.continuous.search.budget import usual_starts
from hubsmooth.solvers.continuous.search.memetic import search

_CHAPTER_4_STARTS = 10


@dataclass(frozen=True)
class StartTask:
    """One start. With the instance, it determines the result."""

    model: Problem
    solver_options: SolverOptions
    index: int

    def run(
        self, instance: Instance, threads: int = 1, control: Control | None = None
    ) -> StartResult:
        """The result does not depend on `threads`. Once stopped, it is the best so far."""
        warm_up(instance, self)
        return _timed_start(instance, self, threads, control)


def plan_starts(
    instance: Instance, model: Problem, solver_options: SolverOptions
) -> list[StartTask]:
    check_method(instance, model, solver_options)
    usual = (
        usual_starts(len(instance), model.p)
        if solver_options.method == "search"
        else _CHAPTER_4_STARTS
    )
    return [
        StartTask(model, solver_options, index) for index in range(solver_options.starts or usual)
    ]


def check_method(instance: Instance, model: Problem, solver_options: SolverOptions) -> None:
    """Refuse what the method cannot do, before anything large is allocated."""
    if solver_options.method != "search" and (model.sites or model.allocation == "single"):
        what = "place hubs at sites" if model.sites else "do single allocation"
        raise InputError(f"method: {solver_options.method} cannot {what}; use search")
    m, p = len(instance), model.p
    pairs = m * (m - 1) // 2 if instance.flows is None else instance.flows.nnz
    most = min(limits.MAX_REFERENCE_PAIRS, limits.MAX_REFERENCE_TERMS // p**2)
    if solver_options.method == "reference" and pairs > most:
        raise InputError(
            f"method: reference visits all {pairs:,} pairs, past its limit of {most:,} "
            f"for p = {p}; use shhs or search"
        )


def warm_up(instance: Instance, task: StartTask) -> None:
    """Compile or load the task's kernels, so that this counts towards no start's time."""
    with setting_up:
        model = task.model
        kind = instance.geographic, model.alpha > 0, model.sites is not None, model.allocation
        _solve_a_sample(
            task.solver_options.method, instance.flows is not None, len(instance) > 96, *kind
        )


@functools.cache
def _solve_a_sample(
    method: Method,
    listed: bool,
    merged: bool,
    geographic: bool,
    paired: bool,
    sited: bool,
    allocation: Allocation,
) -> None:
    """One that is just large enough to need every kernel of its kind."""
    points = np.array([[n % 7, n * n % 11] for n in range(100 if merged else 35)], float)
    flows = np.ones((len(points),) * 2) if listed else None
    instance = Instance(points, flows, geographic=geographic)
    sites = Sites(points[:3], ("",) * 3) if sited else None
    solver_options = SolverOptions(method, smoothing=Smoothing(stages=1))
    model = Problem(2, 0.5 * paired, sites=sites, allocation=allocation)
    _timed_start(instance, StartTask(model, solver_options, 0), 1, None)


def _timed_start(
    instance: Instance, task: StartTask, threads: int, control: Control | None
) -> StartResult:
    with ThreadPool(threads, control) as thread_pool:
        context = new_context(instance, task.model, thread_pool)
        return _evaluated(instance, task.model, context, _locate(context, task))


def refine(
    instance: Instance, model: Problem, hubs: Floats, thread_pool: ThreadPool
) -> StartResult:
    """The local minimum below free hubs that are given in the input's coordinates."""
    context = new_context(instance, model, thread_pool)
    places = context.scaled.frame.embed(hubs)
    for fixed in context.fixed:
        places = np.delete(places, distances(fixed[None], places).argmin(), axis=0)
    design = polish(
        context, ScaledDesign(np.vstack([context.fixed, places])), [len(context.scaled)]
    )
    return _evaluated(instance, model, context, design)


def _locate(context: SearchContext, task: StartTask) -> ScaledDesign:
    scaled, p, solver_options = context.scaled, context.p, task.solver_options
    # A hub on every point cannot be beaten. The literal method is left to find its own way there.
    free = p - len(context.fixed)
    enough = len(scaled.places) <= (min(free, 1) if solver_options.method == "reference" else free)
    if not (context.single or context.sites) and (enough or not free):
        places = np.resize(scaled.places, (free, scaled.places.shape[1]))
        return ScaledDesign(np.vstack([context.fixed, places]))
    rng = np.random.default_rng([solver_options.seed, p, task.index])
    if solver_options.method == "search":
        return search(context, solver_options.smoothing, rng)
    hubs = context.with_fixed_hubs(scaled.frame.around_centre(random_hubs(rng, p)))
    if solver_options.method == "reference":
        hubs = reference.descend(context, hubs, solver_options.smoothing)
    else:
        hubs = shhs.descend(
            context, hubs, solver_options.smoothing, shhs.coarse_to_fine(len(scaled), p)
        )
    return (
        polish(context, ScaledDesign(hubs), [len(scaled)])
        if scaled.frame.geographic
        else ScaledDesign(hubs)
    )


def _evaluated(
    instance: Instance, model: Problem, context: SearchContext, design: ScaledDesign
) -> StartResult:
    """The layout in the input's terms, with its hubs sorted, and its exact cost."""
    thread_pool, scaled, first = context.thread_pool, context.scaled, len(context.fixed)
    stopped_early, hubs = thread_pool.stopped, scaled.restore(design.hubs)
    hubs[:first] = fixed_hubs(model)
    if context.sites:
        hubs[first:] = context.sites.coordinates[design.sites]
    order = np.lexsort(hubs.T[::-1])
    assignment = None
    if model.allocation == "single":
        assignment = instance.metric.distances(instance.points, hubs).argmin(axis=1)
        if design.assignment is not None and len(design.assignment) == len(scaled):
            assignment[scaled.active] = np.where(
                design.assignment < 0, assignment[scaled.active], design.assignment
            )
        assignment = np.argsort(order)[assignment] + 1
    cost = exact_cost(instance, hubs[order], model.rates, thread_pool, assignment)
    thread_pool.control.offer(cost)
    return StartResult(cost, hubs[order], thread_pool.cpu_seconds(), stopped_early, assignment)
