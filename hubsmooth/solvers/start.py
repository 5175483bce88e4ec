"""One start of any method, from its seed to its exact cost."""

from dataclasses import dataclass

from hubsmooth.evaluation.evaluator import exact_cost
from hubsmooth.model.options import SolverOptions
from hubsmooth.model.problem import Problem
from hubsmooth.model.results import StartResult
from hubsmooth.runtime.locks import setting_up
from hubsmooth.runtime.threads import Control, ThreadPool
from hubsmooth.solvers.methods import solver_for


@dataclass(frozen=True)
class StartTask:
    """One start. With the problem, it determines the result."""

    options: SolverOptions
    index: int

    @property
    def name(self) -> str:
        return str(self.index)

    def run(
        self, problem: Problem, threads: int = 1, control: Control | None = None
    ) -> StartResult:
        """The result does not depend on `threads`. Once stopped, it is the best so far."""
        warm_up(problem, self.options)
        solver = solver_for(problem, self.options.method)
        with ThreadPool(threads, control) as pool:
            design = solver.start(problem, self.options, self.index, pool)
            stopped_early = pool.stopped
            pool.control.offer(cost := exact_cost(problem, design, pool))
            return StartResult.of(design, cost, pool.cpu_seconds(), stopped_early)


def plan_starts(problem: Problem, options: SolverOptions) -> list[StartTask]:
    count = options.starts or solver_for(problem, options.method).usual_starts(problem)
    return [StartTask(options, index) for index in range(count)]


def warm_up(problem: Problem, options: SolverOptions) -> None:
    """Compile or load the solver's kernels, so that this counts towards no start's time."""
    with setting_up:
        solver_for(problem, options.method).warm_up(problem, options)
