"""The random changes that take the search from one local minimum to another."""

import numpy as np

from hubsmooth.kernels.network import Demand
from hubsmooth.model.instance import Floats

_CANDIDATES = (1, 4, 16)  # sites compared in a swap; more are greedier
_RATING_NOISE = 0.4
_LEAST_SPACING = 1e-9  # of σ
_SHAKE, _RELOCATE = 0.35, 0.6  # cumulative odds of each move; the rest are swaps


def perturb(demand: Demand, hubs: Floats, spacing: float, rng: np.random.Generator) -> Floats:
    """A change that is large enough to reach another network."""
    draw = rng.random()
    if draw < _SHAKE:
        return _jitter(hubs, spacing * 10 ** rng.uniform(-0.5, 0.3), rng)
    move = _relocate if draw < _RELOCATE else _swap
    for _ in range(rng.geometric(0.6)):
        hubs = move(demand, hubs, rng)
    return hubs


def nudge(hubs: Floats, spacing: float, rng: np.random.Generator) -> Floats:
    """A slight change, to reach minima that differ only in a few routes."""
    return _jitter(hubs, spacing * 10 ** rng.uniform(-1.7, -0.3), rng)


def spacing(demand: Demand, hubs: Floats) -> float:
    """The search's unit of length: the mean distance from the flow to its nearest hub."""
    nearest = np.sqrt(distances(demand.points, hubs).min(axis=1) ** 2 + demand.blur)
    return max(float(np.average(nearest, weights=demand.activity)), _LEAST_SPACING)


def scatter(demand: Demand, p: int, rng: np.random.Generator) -> Floats:
    """Hubs on points, each drawn in proportion to what the point pays to reach those before."""
    hubs = demand.points[_draw(demand.activity, 1, rng)]
    nearest = np.full(len(demand.points), np.inf)
    while len(hubs) < p:
        nearest = np.minimum(nearest, distances(hubs[-1:], demand.points)[0])
        hubs = np.vstack([hubs, demand.points[_draw(demand.activity * nearest, 1, rng)]])
    return hubs


def _relocate(demand: Demand, hubs: Floats, rng: np.random.Generator) -> Floats:
    """Move any hub to any point."""
    moved = hubs.copy()
    moved[rng.integers(len(hubs))] = demand.points[_draw(np.sqrt(demand.activity), 1, rng)[0]]
    return moved


def _swap(demand: Demand, hubs: Floats, rng: np.random.Generator) -> Floats:
    """Move a hub that is little missed to a badly served site, as judged with α = 0.

    All hubs are rated against each site in one pass, as in Whitaker's (1983) fast interchange.
    """
    p, weight = len(hubs), demand.activity
    to_hub = distances(demand.points, hubs)
    every, owner = np.arange(len(weight)), to_hub.argmin(axis=1)
    first = to_hub[every, owner]
    to_hub[every, owner] = np.inf
    second = to_hub.min(axis=1)

    sites = _draw(weight * first, _CANDIDATES[rng.integers(len(_CANDIDATES))], rng)
    rows = np.arange(len(sites))
    to_site = distances(demand.points[sites], demand.points)
    kept = np.minimum(to_site, first)
    loss = weight * (np.minimum(to_site, second) - kept)
    by_hub = np.bincount((rows[:, None] * p + owner).ravel(), loss.ravel(), len(sites) * p)
    # Noise lets the runners-up win too: the rating ignores how the other hubs would adjust.
    cost = by_hub.reshape(-1, p) * rng.lognormal(0, _RATING_NOISE, p)
    cost += (kept * weight).sum(axis=1, keepdims=True)
    cost[rows, owner[sites]] = np.inf  # the site's own hub would only slide back
    site, hub = divmod(cost.argmin(), p)
    moved = hubs.copy()
    moved[hub] = demand.points[sites[site]]
    return moved


def _jitter(hubs: Floats, size: float, rng: np.random.Generator) -> Floats:
    """Shake one hub and a few of its neighbours by about `size`."""
    centre = hubs[[rng.integers(len(hubs))]]
    shaken = np.argsort(distances(centre, hubs)[0])[: rng.integers(1, 9)]
    moved = hubs.copy()
    moved[shaken] += rng.normal(0, size, (len(shaken), 2))
    return moved


def distances(rows: Floats, columns: Floats) -> Floats:
    dx, dy = rows[:, :1] - columns[:, 0], rows[:, 1:] - columns[:, 1]
    return np.sqrt(dx * dx + dy * dy)


def _draw(odds: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    total = np.cumsum(odds)
    return np.searchsorted(total, rng.random(count) * total[-1])
