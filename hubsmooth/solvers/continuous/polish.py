"""The last step of a start: converge on all the points, with next to no smoothing left."""

import numpy as np

from hubsmooth.arrays import Floats
from hubsmooth.kernels.bfgs import new_bfgs
from hubsmooth.kernels.blocks import on_sphere
from hubsmooth.kernels.smoothing import Parameters, exact_parameters
from hubsmooth.solvers.continuous.context import SearchContext
from hubsmooth.solvers.continuous.distances import distances, spacing
from hubsmooth.solvers.continuous.objective import Objective, ScaledDesign

_GAMMAS = (1e-5, 1e-7, 1e-9, 1e-11)  # of the spacing
_TOLERANCE, _TOLERANCE_PER_PAIR = 1e-14, 1e-20
_GEODESIC_TOLERANCE = 1e-11  # geodesics are slow, and their gradient is no better than this
_SNAP_DISTANCE = 1e-7  # of the spacing


def polish(context: SearchContext, design: ScaledDesign, sizes: list[int]) -> ScaledDesign:
    """Descend through levels of `sizes` points, of which the last is the full data."""
    length = spacing(context.scaled.level(sizes[0]).demand, design.hubs)
    params = [exact_parameters(context.rates)._replace(gamma=gamma * length) for gamma in _GAMMAS]
    if context.pool.stopped:
        return _with_assignment(context, design, params[-1])
    design = _minimize(context, design, sizes, params)
    return _snapped_to_points(context, design, _SNAP_DISTANCE * length)


def _minimize(
    context: SearchContext, design: ScaledDesign, sizes: list[int], params: list[Parameters]
) -> ScaledDesign:
    """On the full data, γ goes towards zero. On the globe, the last descent uses true geodesics."""
    scaled = context.scaled
    state = new_bfgs(design.hubs, context.movable)
    assignment = design.assignment
    stages = [(size, params[:1], False) for size in sizes[:-1]] + [(sizes[-1], params, False)]
    stages += [(sizes[-1], params[-1:], True)] * scaled.frame.geographic
    for size, schedule, exact in stages:
        if context.pool.stopped:
            break
        objective = Objective(context, scaled.level(size), exact=exact)
        objective.assignment = assignment
        # Each pair that changes route is a tiny kink. Among billions, BFGS would only crawl on.
        tolerance = max(_GEODESIC_TOLERANCE if exact else _TOLERANCE, _TOLERANCE_PER_PAIR * size**2)
        for stage_params in schedule:
            objective.minimize(state, stage_params, tolerance)
        assignment = objective.assignment
    return ScaledDesign(state.hubs.copy(), assignment)


def _with_assignment(
    context: SearchContext, design: ScaledDesign, params: Parameters
) -> ScaledDesign:
    """Assign each point to its cheapest hub, which even a start that is stopped must do."""
    if not context.single:
        return design
    objective = Objective(context, context.scaled.level(len(context.scaled)))
    objective.assignment = design.assignment
    objective.value(design.hubs, params)
    return design._replace(assignment=objective.assignment)


def _snapped_to_points(context: SearchContext, design: ScaledDesign, reach: float) -> ScaledDesign:
    """Where a hub's best place is a point, it ends a few γ away. Put it exactly there."""
    places, hubs = context.scaled.places, on_sphere(design.hubs, context.scaled.frame.radius)
    for hub in hubs[len(context.fixed) :]:
        gap: Floats = distances(hub[np.newaxis], places)[0]
        if gap.min() < reach:
            hub[:] = places[gap.argmin()]
    return design._replace(hubs=hubs)
