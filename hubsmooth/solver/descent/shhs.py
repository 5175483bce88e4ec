"""The fast SHHS descent: chapter 3's stages on the pruned objective, from coarse to fine."""

from hubsmooth.kernels.smoothing import smooth_terms
from hubsmooth.kernels.sweep import run_loop
from hubsmooth.kernels.workspace import new_workspace
from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Rates, Smoothing
from hubsmooth.solver.descent.bfgs import minimise, new_bfgs
from hubsmooth.solver.descent.schedule import stages
from hubsmooth.solver.problem import Problem
from hubsmooth.threads import Team

_LEVELS = 6
_COARSEST, _COARSEST_PER_HUB = 64, 6  # points
_LEAST_GROWTH = 2.5  # from one level to the next
_COARSE_TOLERANCE = 3e-4  # of τ: the next level changes the objective by far more
_TOLERANCE = 1e-10


def descend(
    problem: Problem, hubs: Floats, rates: Rates, smoothing: Smoothing, team: Team, sizes: list[int]
) -> Floats:
    """Stage k works on `sizes[k]` points. The shorter of the two lists repeats its last item."""
    state = new_bfgs(hubs)
    schedule = stages(smoothing)
    work = None
    for k in range(max(len(sizes), len(schedule))):
        if team.stopped:
            break
        network = problem.level(sizes[min(k, len(sizes) - 1)]).network
        if work is None or work.network is not network:
            work = new_workspace(network, len(hubs))
        terms = smooth_terms(rates, *schedule[min(k, len(schedule) - 1)])
        tolerance = _TOLERANCE if k >= len(sizes) - 1 else _COARSE_TOLERANCE * terms.tau
        run_loop(minimise, work, team, state, terms, tolerance)
    return state.hubs


def coarse_to_fine(points: int, p: int) -> list[int]:
    """Level sizes that grow geometrically, and end with `points`."""
    coarsest = max(_COARSEST, _COARSEST_PER_HUB * p)
    growth = max(_LEAST_GROWTH, (points / coarsest) ** (1 / (_LEVELS - 1)))
    sizes = (round(coarsest * growth**k) for k in range(_LEVELS - 1))
    return [size for size in sizes if size < points] + [points]
