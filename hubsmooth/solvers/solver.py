"""What a solver is, and how it refuses a problem that it does not list as supported."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hubsmooth.errors import InputError
from hubsmooth.model.options import SolverOptions
from hubsmooth.model.problem import Design, Problem
from hubsmooth.runtime.threads import ThreadPool

Start = Callable[[Problem, SolverOptions, int, ThreadPool], Design]

# How a refusal words a feature. One that is not here goes by its name.
_IN_WORDS = {
    "metric=geodesic": "hubs on the globe",
    "metric=matrix": "a distance matrix",
    "metric=roads": "road distances",
    "sites": "hubs at sites",
    "capacity": "--capacity",
    "max_distance": "--max-distance",
    "direct": "--direct",
    "opening_cost": "--opening-cost",
    "choose_p": "-p auto",
    "demand=serve": "--demand serve",
    "objective=center": "--objective center",
    "allocation=single": "single allocation",
}


@dataclass(frozen=True)
class Solver:
    name: str
    supports: frozenset[str]  # of `Problem.features`

    def unsupported(self, problem: Problem) -> list[str]:
        return [feature for feature in problem.features if feature not in self.supports]

    def check(self, problem: Problem, option: str, advice: str = "") -> None:
        """Refuse the problem if need be, blaming the `option` that asked for this solver."""
        for feature in self.unsupported(problem):
            words = _IN_WORDS.get(feature, f"the option {feature}")
            raise InputError(f"{option}: {self.name} cannot handle {words}{advice}")


@dataclass(frozen=True)
class Heuristic(Solver):
    """A solver that looks for a good design from each of several independent starts."""

    # One start, by its number. Once stopped, it returns its best design so far.
    start: Start
    usual_starts: Callable[[Problem], int]
    # Compiles or loads the kernels that the problem needs.
    warm_up: Callable[[Problem, SolverOptions], None]
    check_size: Callable[[Problem], None] = lambda _: None
    # The local minimum below hubs that are as many as the problem has. Any assignment is ignored.
    descend: Callable[[Problem, Design, np.random.Generator, ThreadPool], Design] | None = None
    needs: str | None = None  # a feature without which it does not apply

    def applies_to(self, problem: Problem) -> bool:
        return self.needs is None or self.needs in problem.features
