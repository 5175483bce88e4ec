"""Starting from the best network for a neighbouring number of hubs."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hubsmooth.evaluation.evaluator import evaluate, exact_cost
from hubsmooth.model.options import SolverOptions
from hubsmooth.model.problem import FREE, Design, Problem
from hubsmooth.model.results import SolveResult, StartResult
from hubsmooth.runtime.threads import Control, ThreadPool
from hubsmooth.solvers.methods import solver_for
from hubsmooth.solvers.start import warm_up

_CHOICES = 2  # of hubs to add or to drop, each of which is a task
_GAIN = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class NeighbourTask:
    """With the problem, it determines the result."""

    options: SolverOptions
    neighbour: Design
    choice: int  # 0 adds or drops the likeliest hub first, and 1 the next likeliest

    @property
    def name(self) -> str:
        parts = self.neighbour.hubs, self.neighbour.sites, self.choice
        return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in parts)).hexdigest()[
            :24
        ]

    def run(
        self, problem: Problem, threads: int = 1, control: Control | None = None
    ) -> StartResult:
        warm_up(problem, self.options)
        descend = solver_for(problem, self.options.method).descend
        assert descend is not None
        with ThreadPool(threads, control) as pool:
            design, choice = replace(self.neighbour, assignment=None), self.choice
            while len(design.hubs) != problem.p:
                change = _with_one_more if len(design.hubs) < problem.p else _with_one_fewer
                design, choice = change(problem, design, choice, pool), 0
            design = descend(
                problem, design, np.random.default_rng([self.options.seed, problem.p]), pool
            )
            return StartResult.of(
                design, exact_cost(problem, design, pool), pool.cpu_seconds(), pool.stopped
            )


def exchange(
    problems: dict[int, Problem],
    results: dict[int, SolveResult],
    options: SolverOptions,
    run: Callable[[Sequence[tuple[int, NeighbourTask]]], Iterable[tuple[int, Any, StartResult]]],
    control: Control,
) -> None:
    """Improve the `results`, by row, until no row gains from the rows on either side."""
    changed = set(results)
    while changed and not control.stopped:
        tasks = [
            (row, NeighbourTask(options, results[other].design, choice))
            for other in sorted(changed)
            for row in (other - 1, other + 1)
            if row in results and solver_for(problems[row], options.method).descend
            for choice in range(_CHOICES)
        ]
        found, changed = {task: result for _, task, result in run(tasks)}, set()
        for row, task in tasks:  # in a fixed order, so that the workers' speed decides no tie
            if task in found and found[task].cost < results[row].cost * _GAIN:
                results[row] = results[row].with_network(found[task])
                changed.add(row)


def _with_one_more(problem: Problem, design: Design, choice: int, pool: ThreadPool) -> Design:
    """At or near a point whose flow has far to go to a hub."""
    assert design.sites is not None
    instance, evaluation = problem.instance, evaluate(problem, design, pool)
    flow = (evaluation.collected + evaluation.distributed).sum(
        axis=1
    ) + evaluation.routed.direct_flows
    far = np.nan_to_num(evaluation.distances.from_hub.min(axis=1), posinf=1e100)
    point = np.argsort(-far * flow, kind="stable")[choice % len(flow)]
    if not problem.sites:
        return Design(
            np.vstack([design.hubs, instance.points[point]]), sites=np.append(design.sites, FREE)
        )
    closed = np.setdiff1d(np.arange(len(problem.site_table)), design.sites)
    sites = problem.locations(problem.design_at(closed))
    nearest = instance.metric.distances(instance.locations[[point]], sites).argmin()
    return problem.design_at(np.append(design.sites, closed[nearest]))


def _with_one_fewer(problem: Problem, design: Design, choice: int, pool: ThreadPool) -> Design:
    """Without a hub that carries little."""
    assert design.sites is not None
    movable = np.flatnonzero((design.sites == FREE) | (design.sites >= problem.fixed_count))
    ranked = movable[np.argsort(evaluate(problem, design, pool).throughput[movable], kind="stable")]
    kept = np.arange(len(design.hubs)) != ranked[choice % len(ranked)]
    return Design(design.hubs[kept], sites=design.sites[kept])
