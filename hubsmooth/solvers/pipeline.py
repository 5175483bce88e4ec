"""From problems to results: the starts, the best of them, and the proof.

`solve` sends one problem through here, and `run` all the rows of an experiment.
"""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby
from typing import Any

from hubsmooth.model.options import ProofOptions, ResourceOptions, SolverOptions
from hubsmooth.model.problem import Problem
from hubsmooth.model.results import SolveResult, StartResult
from hubsmooth.runtime.dispatch import Backend
from hubsmooth.runtime.threads import Control
from hubsmooth.solvers import exact, infeasibility, start
from hubsmooth.solvers.given_hubs import cost_of_fixed_hubs
from hubsmooth.solvers.methods import solver_for


@dataclass(frozen=True)
class Job:
    """A task on one of the problems. Workers get the problems once, and each job names its own."""

    row: int
    task: Any

    @property
    def name(self) -> str:
        """Tells it from every other job, so that a journal can keep its result."""
        return f"{self.row}:{self.task.name}"

    def run(self, batch: "Batch", threads: int = 1, control: Control | None = None) -> Any:
        return self.task.run(batch.problems[self.row], threads, control)


@dataclass(frozen=True, eq=False)
class Batch:
    """The problems on one instance, by their rows."""

    problems: dict[int, Problem]


@dataclass(frozen=True)
class Pipeline:
    """Making one refuses whatever the solvers cannot do."""

    problems: Sequence[Problem]
    solver_options: SolverOptions
    proof_options: ProofOptions

    def __post_init__(self) -> None:
        for problem in self.problems:
            solver_for(problem, self.solver_options.method)
            infeasibility.check_capacity(problem)
        if self.proof_options.prove:
            exact.check(self.problems, self.proof_options.allowed_gap)

    def warm_up(self) -> None:
        """Compile or load the kernels now, so that this counts towards no time limit."""
        for problem in self.problems:
            start.warm_up(problem, self.solver_options)
            if self.proof_options.prove:
                exact.warm_up(problem)

    def solve(
        self, backend: Backend, control: Control, resources: ResourceOptions
    ) -> list[SolveResult]:
        """A result for each problem. With a proof, the search gets half of any time limit."""
        began, limit, prove = time.monotonic(), resources.time_limit, self.proof_options.prove
        starts = [start.plan_starts(problem, self.solver_options) for problem in self.problems]
        control.total = sum(map(len, starts))
        results: dict[int, SolveResult] = {}
        for _, rows in groupby(enumerate(self.problems), key=lambda row: row[1].instance):
            batch = Batch(dict(rows))
            with control.stopping_after(limit / 2 if limit and prove else limit):
                results |= self._search(batch, starts, backend, control, resources.jobs)
            for row, problem in batch.problems.items() if prove else ():
                run, gap = partial(_run_on_row, backend, batch, row), self.proof_options.allowed_gap
                with control.stopping_after(limit and max(began + limit - time.monotonic(), 1e-9)):
                    results[row] = exact.prove(problem, results[row], gap, run, control)
        return list(results.values())

    def _search(
        self,
        batch: Batch,
        starts: list[list[start.StartTask]],
        backend: Backend,
        control: Control,
        threads: int | None,
    ) -> dict[int, SolveResult]:
        jobs = [Job(row, task) for row in batch.problems for task in starts[row]]
        finished: dict[int, dict[int, StartResult]] = {row: {} for row in batch.problems}
        with contextlib.closing(backend(batch, jobs)) as running:
            for job, result in running:
                finished[job.row][job.task.index] = result
                control.done += 1
        fixed_cost = cache(partial(cost_of_fixed_hubs, jobs=threads, control=control))
        results = {}
        for row, problem in batch.problems.items():
            own = [finished[row][index] for index in sorted(finished[row])]
            cut_short = len(own) < len(starts[row]) or any(one.stopped_early for one in own)
            best = SolveResult.best_of(
                problem,
                self.solver_options,
                own,
                stopped_early=cut_short,
                search_stopped_early=cut_short,
            )
            if best.cost == math.inf:
                raise infeasibility.no_network(problem, best)
            if problem.fixed:  # rows that differ only in p share this cost
                alone = replace(problem, p=len(problem.fixed), choose_p=False)
                best = replace(best, fixed_cost=fixed_cost(alone))
            results[row] = best
        return results


def _run_on_row(
    backend: Backend, batch: Batch, row: int, tasks: Sequence[Any]
) -> Iterator[tuple[Any, Any]]:
    with contextlib.closing(backend(batch, [Job(row, task) for task in tasks])) as running:
        yield from ((job.task, result) for job, result in running)
