"""Which solver a `--method` stands for."""

from hubsmooth.model.options import Method
from hubsmooth.model.problem import Problem
from hubsmooth.solvers.continuous.solvers import REFERENCE, SEARCH, SHHS
from hubsmooth.solvers.solver import Heuristic

HEURISTICS = (SHHS, SEARCH, REFERENCE)


def solver_for(problem: Problem, method: Method) -> Heuristic:
    """The solver of this name, or a refusal before anything large is allocated."""
    named = (solver for solver in HEURISTICS if solver.name == method)
    solver = min(named, key=lambda solver: len(solver.unsupported(problem)))
    able = able_method(problem)
    solver.check(problem, "method", f"; use {able}" if able else "")
    solver.check_size(problem)
    return solver


def able_method(problem: Problem) -> str | None:
    """The first method that supports the problem. The dissertation's comes first."""
    return next((solver.name for solver in HEURISTICS if not solver.unsupported(problem)), None)
