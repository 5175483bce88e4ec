"""How much a search spends. It depends on the problem's size alone, never on the clock."""

from typing import NamedTuple

from hubsmooth.model.problem import Problem
from hubsmooth.solvers.continuous.context import SearchContext

_COARSE, _COARSE_PER_HUB = 128, 8
_FINE, _FINE_PER_HUB = 1024, 40
_UNPAIRED_DETAIL = 4  # where no pairs are routed, this many times the points are affordable


class Budget(NamedTuple):
    moves_size: int  # the number of points on which moves are chosen
    coarse: int  # points on which they are first tried
    fine: int  # points on which they are judged
    members: int  # of the population
    trials: int  # on the coarse level
    batch: int  # trials on the fine level, after which the search checks that they still gain


def budget_for(context: SearchContext) -> Budget:
    """Local minima multiply with p. So does the price of a trial, which sets the upper limits."""
    m, p = len(context.scaled), context.p
    detail = _UNPAIRED_DETAIL if context.rates.alpha == 0 or context.single else 1
    moves_size, fine = max(_COARSE, _COARSE_PER_HUB * p), max(_FINE, _FINE_PER_HUB * p)
    sizes = min(m, moves_size), min(m, detail * moves_size), min(m, detail * fine)
    if not (p > 1 and (context.single or context.movable.any())):
        return Budget(*sizes, members=1, trials=0, batch=0)  # the problem is convex
    members = min(8, p + 2)
    if context.rates.alpha == 0:
        trials = min(max(100 + p * p // 3, p * p // 2), 500_000 // p)
    else:  # with many hubs, the few affordable trials do better on a smaller population
        trials = min(20 + 4 * p + p**3 // 10, 1000, 30_000 // p)
        members = min(members, max(3, 200 // p))
    return Budget(*sizes, members, trials, 10 + trials // 10)


def usual_starts(problem: Problem) -> int:
    """With many hubs, a few long starts do better than many short ones."""
    points, p = len(problem.instance), problem.p
    if points * p > 100_000:
        return 2
    return 10 if p <= 10 and points * p <= 2_000 else 4
