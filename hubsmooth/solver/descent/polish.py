"""The last step of a search: converge on all the points, with next to no smoothing left."""

import numpy as np

from hubsmooth.kernels.smoothing import exact_terms
from hubsmooth.kernels.sweep import run_loop
from hubsmooth.kernels.workspace import new_workspace
from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Rates
from hubsmooth.solver.descent.bfgs import minimise, new_bfgs
from hubsmooth.solver.problem import Problem
from hubsmooth.solver.search.moves import distances
from hubsmooth.threads import Team

_GAMMAS = (1e-5, 1e-7, 1e-9, 1e-11)  # of the spacing
_TOLERANCE, _TOLERANCE_PER_PAIR = 1e-14, 1e-20
_CAPTURED = 1e-7  # of the spacing


def polish(
    problem: Problem, hubs: Floats, rates: Rates, spacing: float, team: Team, sizes: list[int]
) -> Floats:
    """Descend through levels of `sizes` points to the full data, then take γ towards zero.

    At a kink, where a hub's best place is a demand point, the hub ends a few γ from that point.
    It is then put exactly on it.
    """
    state = new_bfgs(hubs)
    steps = [(size, _GAMMAS[0]) for size in sizes[:-1]] + [(sizes[-1], g) for g in _GAMMAS]
    for size, gamma in steps:
        if team.stopped:
            break
        work = new_workspace(problem.level(size).network, len(hubs))
        terms = exact_terms(rates)._replace(gamma=gamma * spacing)
        # Each pair that changes route is a tiny kink. Among billions, BFGS would only crawl on.
        tolerance = max(_TOLERANCE, _TOLERANCE_PER_PAIR * size**2)
        run_loop(minimise, work, team, state, terms, tolerance)
    for hub in state.hubs:
        gap = distances(hub[np.newaxis], problem.places)[0]
        if gap.min() < _CAPTURED * spacing:
            hub[:] = problem.places[gap.argmin()]
    return state.hubs
