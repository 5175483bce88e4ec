"""BFGS on the pruned objective. It is compiled, and keeps its inverse Hessian between stages."""

from typing import Any, NamedTuple

import numpy as np

from hubsmooth.kernels.jit import FAR, kernel
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.sweep import sweep, sweep_alone
from hubsmooth.kernels.totals import value_and_gradient
from hubsmooth.kernels.weber import weber_value_and_gradient
from hubsmooth.kernels.workspace import Workspace
from hubsmooth.model.instance import Floats

_ENOUGH_DECREASE, _CURVATURE = 1e-4, 0.9  # the weak Wolfe conditions
_LINE_SEARCH_STEPS = 20
_ITERATIONS_PER_HUB = 200
_LONGEST_MOVE = 1.0  # of σ, for a first trial step


class Bfgs(NamedTuple):
    """The state of a descent. Vectors have the shape of the hubs, p × 2."""

    hubs: Floats
    gradient: Floats
    trial: Floats
    trial_gradient: Floats
    direction: Floats
    spare: Floats
    stiffness: Floats
    inverse_hessian: Floats  # 2p × 2p, all zero until the first step


def new_bfgs(hubs: Floats) -> Bfgs:
    p = len(hubs)
    vectors = [np.zeros((p, 2)) for _ in range(6)]
    state = Bfgs._make([*vectors, np.zeros(p), np.zeros((2 * p, 2 * p))])
    state.hubs[:] = hubs
    return state


@kernel
def minimise(
    work: Workspace, team: Any, stop: Any, state: Bfgs, terms: Terms, tolerance: float
) -> float:
    """Descend until a full step promises less than `tolerance` of the value. Returns the value."""
    value, slope, step = FAR, 0.0, 0.0  # the first trial is the starting point, and is accepted
    for _ in range(_ITERATIONS_PER_HUB * len(state.hubs)):
        too_short, too_long = 0.0, FAR
        trial_value = value
        for _ in range(_LINE_SEARCH_STEPS):
            place_trial(state, step)
            weber = terms.alpha == 0 and terms.tau == 0
            if not weber:
                if team is None:
                    sweep_alone(work, state.trial, terms)
                else:
                    sweep(work, state.trial, terms, team, stop)
            if stop[0]:
                return value
            arguments = work, state.trial, terms, state.trial_gradient, state.stiffness
            if weber:
                trial_value = weber_value_and_gradient(*arguments)
            else:
                trial_value = value_and_gradient(*arguments)
            if trial_value > value + _ENOUGH_DECREASE * step * slope:
                too_long = step
            elif step > 0 and dot(state.trial_gradient, state.direction) < _CURVATURE * slope:
                too_short = step
            else:
                break
            if too_long == FAR:
                step *= 3
            elif too_short > 0:
                step = (too_short + too_long) / 2
            else:  # the minimum of the parabola through what is known
                step *= max(0.1, -slope * step / (2 * (trial_value - value - slope * step)))
        if trial_value >= value:
            break
        value = trial_value
        accept_trial(state)
        slope, step = choose_direction(state)
        if -slope <= tolerance * value:
            break
    return value


@kernel
def dot(u: Floats, v: Floats) -> float:
    total = 0.0
    for a in range(len(u)):
        total += u[a, 0] * v[a, 0] + u[a, 1] * v[a, 1]
    return total


@kernel
def choose_direction(state: Bfgs) -> tuple[float, float]:
    """Set the quasi-Newton direction. Returns the slope along it and the first step to try."""
    n, inverse = state.hubs.size, state.inverse_hessian
    gradient, direction = state.gradient.reshape(n), state.direction.reshape(n)
    slope, longest = 0.0, _LONGEST_MOVE
    for i in range(n):
        # A hub's first step with any flow is twice Weiszfeld's, which is about Newton's.
        if inverse[i, i] == 0 and state.stiffness[i // 2] > 0:
            inverse[i, i] = 2 / state.stiffness[i // 2]
        total = 0.0
        for k in range(n):
            total -= inverse[i, k] * gradient[k]
        direction[i] = total
        slope += total * gradient[i]
        longest = max(longest, abs(total))
    return slope, _LONGEST_MOVE / longest


@kernel
def place_trial(state: Bfgs, step: float) -> None:
    for a in range(len(state.hubs)):
        for q in range(2):
            state.trial[a, q] = state.hubs[a, q] + step * state.direction[a, q]


@kernel
def accept_trial(state: Bfgs) -> None:
    """Move to the trial point, and apply the BFGS update to the inverse Hessian."""
    n, inverse = state.hubs.size, state.inverse_hessian
    s, y, hy = state.hubs.reshape(n), state.gradient.reshape(n), state.spare.reshape(n)
    trial, trial_gradient = state.trial.reshape(n), state.trial_gradient.reshape(n)
    sy = yhy = 0.0
    for i in range(n):
        s[i], y[i] = trial[i] - s[i], trial_gradient[i] - y[i]
        sy += s[i] * y[i]
    if sy > 0:
        for i in range(n):
            total = 0.0
            for k in range(n):
                total += inverse[i, k] * y[k]
            hy[i] = total / sy
            yhy += y[i] * hy[i]
        for i in range(n):
            along = (1 + yhy) / sy * s[i] - hy[i]
            for k in range(n):
                inverse[i, k] += along * s[k] - s[i] * hy[k]
    for i in range(n):
        s[i], y[i] = trial[i], trial_gradient[i]
