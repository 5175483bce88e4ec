"""Eq. 3.12 with a tapered φ, under which a route that lags far behind counts for exactly nothing.

For y ≥ 0 the taper is φ of eq. 3.6. Below 0 it is the parabola (y + 2τ)² / 8τ, which meets φ with
the same value and slope and reaches 0 at y = −2τ. So it is convex, smooth and within τ/8 of φ.
"""

import math
from typing import NamedTuple

from hubsmooth.kernels.jit import inlined
from hubsmooth.model.instance import Floats
from hubsmooth.model.options import Rates

ROUNDING = 1 + 1e-14  # widens a bound, so that rounding never rules out the hub that set it
_NEWTON_TOLERANCE = 1e-6  # of τ
_NEWTON_STEPS = 50


class Terms(NamedTuple):
    """The constants of one objective. With τ = γ = 0 it is the exact cost."""

    collection: float
    alpha: float
    distribution: float
    gamma: float
    tau: float
    epsilon: float
    lift: float  # z_jl less the cost of the route, for a pair with only one close route
    margin: float  # a route is close if it lags the best by less than this


def exact_terms(rates: Rates) -> Terms:
    alpha, collection, distribution = map(float, rates)
    return Terms(collection, alpha, distribution, 0.0, 0.0, 0.0, 0.0, 0.0)


def smooth_terms(rates: Rates, gamma: float, tau: float, epsilon: float) -> Terms:
    if epsilon >= tau / 2:
        lift = epsilon - tau * tau / (4 * epsilon)
    else:
        lift = math.sqrt(8 * tau * epsilon) - 2 * tau
    return exact_terms(rates)._replace(
        gamma=gamma, tau=tau, epsilon=epsilon, lift=lift, margin=lift + 2 * tau
    )


@inlined
def share_out(lag: Floats, share: Floats, routes: int, terms: Terms) -> float:
    """Solve for z_jl, and fill `share` with ∂z_jl/∂z_jabl (eqs. 3.14–3.17), which sums to 1.

    Returns z_jl less the lift and less the shares' mean route cost.
    """
    tau = terms.tau
    per_tau = 1 / tau
    z = terms.lift  # above the root, from where Newton's method descends monotonically
    slope = 1.0
    for _ in range(_NEWTON_STEPS):
        h, slope = -terms.epsilon, 0.0
        for r in range(routes):
            y = z - lag[r]
            if y >= 0:
                root = math.sqrt(y * y + tau * tau)
                h += 0.5 * (y + root)  # eq. 3.6
                share[r] = 0.5 + 0.5 * y / root  # eq. 3.17
            else:
                rise = max(y + 2 * tau, 0.0)
                share[r] = 0.25 * rise * per_tau
                h += 0.5 * rise * share[r]
            slope += share[r]
        step = h / slope
        z -= step
        if step <= _NEWTON_TOLERANCE * tau:
            break
    excess = z - terms.lift
    for r in range(routes):
        share[r] /= slope
        excess -= share[r] * lag[r]
    return excess
