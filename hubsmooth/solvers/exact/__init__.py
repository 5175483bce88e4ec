"""Branch and bound: a cost that no network can undercut. docs/method.md has the argument.

Its kernels are imported only once a proof is asked for.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from hubsmooth.model.problem import Problem
from hubsmooth.model.results import ProofResult, SolveResult
from hubsmooth.runtime.locks import setting_up
from hubsmooth.runtime.threads import Control
from hubsmooth.solvers.exact.scope import check as check

# Yields tasks with their results, in any order. Once stopped, it may leave some out.
Dispatch = Callable[[Sequence[Any]], Iterable[tuple[Any, ProofResult]]]


def warm_up(problem: Problem) -> None:
    """Compile or load what `prove` will need, so that this counts towards no time limit."""
    with setting_up:
        from hubsmooth.solvers.exact.task import explorer_for

        explorer_for(problem).warm_up(problem)


def prove(
    problem: Problem, found: SolveResult, gap: float, run: Dispatch, control: Control
) -> SolveResult:
    """`found` with a lower bound, and with a cheaper network if one turns up."""
    with setting_up:
        from hubsmooth.solvers.exact import rounds
    return rounds.raise_bound(problem, found, gap, run, control)
