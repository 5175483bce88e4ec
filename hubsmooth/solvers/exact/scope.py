"""Which problems the proof takes on, and what to expect of it. This needs none of its kernels."""

from collections.abc import Sequence

from hubsmooth import limits
from hubsmooth.errors import InputError, warn
from hubsmooth.model.problem import Problem
from hubsmooth.solvers.solver import Solver

_LONG = 1e12  # pairs × 100^(free hubs − 1): from about here, a proof takes hours on one core


PROOF = Solver("the proof", frozenset({"metric=euclidean", "fixed"}))


def check(problems: Sequence[Problem]) -> None:
    """Refuse what the proof does not cover, and warn once if it is unlikely to finish."""
    for problem in problems:
        PROOF.check(problem, "prove")
        if (points := len(problem.instance)) > limits.MAX_PROOF_POINTS:
            limit = f"past the limit of {limits.MAX_PROOF_POINTS:,}"
            raise InputError(f"prove: {points:,} points is {limit}")
    if caution := next(filter(None, map(_caution, problems)), None):
        warn(caution)


def can_branch(problem: Problem) -> bool:
    return _free(problem) <= limits.MAX_PROOF_FREE_HUBS and problem.p <= limits.MAX_PROOF_HUBS


def _caution(problem: Problem) -> str | None:
    instance = problem.instance
    m, free = len(instance), _free(problem)
    if not 0 < free < m:
        return None
    if not can_branch(problem):
        return (
            f"prove: p = {problem.p} is too large to finish, past the limit of "
            f"{limits.MAX_PROOF_FREE_HUBS} free hubs or {limits.MAX_PROOF_HUBS} in all; "
            "the lower bound is that from direct distances"
        )
    pairs = m * m / 2 if instance.flows is None else instance.flows.nnz
    if (pairs + 1000) * 100.0 ** (free - 1) > _LONG:
        return (
            f"prove: p = {problem.p} on {m:,} points is probably too large to finish; "
            "a wider gap ends sooner, and `solve` gives its bound at a time limit or Ctrl-C"
        )
    return None


def _free(problem: Problem) -> int:
    return problem.p - problem.fixed_count
