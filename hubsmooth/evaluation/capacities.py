"""Splitting flows among first hubs of limited capacity, by linear programming.

Each flow has some *options*: the hubs that it may enter by, and perhaps going direct. The program
minimises the cost, plus a penalty for each unit that a hub collects beyond its capacity. The
penalty is so high that it is paid only if nothing else is possible.
"""

import numpy as np
from scipy import sparse

from hubsmooth.arrays import Floats, Ints
from hubsmooth.errors import RunError
from hubsmooth.evaluation.legs import dearest_route

_ROUNDS = 8  # of the ascent on the prices
_FIRST_COLUMNS = 400
_TOLERANCE = 1e-10


def overload_penalty(costs: Floats) -> float:
    """Making room for one unit moves at most one unit out of each option, which costs less."""
    return (costs.shape[1] + 1) * dearest_route(costs)


def lagrangian_prices(costs: Floats, flow: Floats, capacity: Floats, penalty: float) -> Floats:
    """A price on each option that about keeps it within capacity. `costs` is [flow, option].

    This is coordinate ascent on the dual program. It may stall short of the optimum.
    """
    prices, priced = np.zeros(len(capacity)), costs.T.copy()
    for _ in range(_ROUNDS):
        before = prices.copy()
        for a in np.flatnonzero(capacity < flow.sum()):
            priced[a] = np.inf
            others = priced.min(axis=0)
            keen = np.flatnonzero(costs[:, a] < others)
            margins, prices[a] = others[keen] - costs[keen, a], 0
            if flow[keen].sum() > capacity[a]:
                order = np.argsort(-margins)
                last = np.searchsorted(np.cumsum(flow[keen[order]]), capacity[a], "right")
                prices[a] = min(margins[order[min(last, len(order) - 1)]], penalty)
            priced[a] = costs[:, a] + prices[a]
        if np.array_equal(prices, before):
            break
    return prices


def lagrangian_bound(costs: Floats, flow: Floats, capacity: Floats, prices: Floats) -> float:
    """No split costs less, for any prices between 0 and the penalty."""
    charged = prices > 0
    return float((flow * (costs + prices).min(axis=1)).sum() - prices[charged] @ capacity[charged])


def split_flows(costs: Floats, flow: Floats, capacity: Floats) -> Floats:
    """[flow, option]: the cheapest split. Every flow must have an option of finite cost.

    Most flows stay whole on the option that is cheapest at the Lagrangian prices. The program
    begins with the few that nearly tie, and takes in others until its own prices favour no more.
    """
    penalty, every = overload_penalty(costs), np.arange(len(flow))
    prices = lagrangian_prices(costs, flow, capacity, penalty)
    base = (costs + prices).argmin(axis=1)
    split = np.zeros(costs.shape)
    split[every, base] = flow
    room = capacity - split.sum(axis=0)
    if not prices.any() and (room >= 0).all():
        return split
    extra, included = costs - costs[every, base, None], split > 0
    reduced, count = extra + prices - prices[base, None], _FIRST_COLUMNS
    wanted = np.isfinite(reduced) & ~included
    while True:
        found = np.flatnonzero(wanted)
        included.flat[found[np.argsort(reduced.flat[found], kind="stable")[:count]]] = True
        pair, option = np.nonzero(included & (split == 0))
        moved, prices = _divert(pair, base[pair], option, extra[pair, option], flow, room, penalty)
        priced = extra + prices
        reduced = priced - np.min(priced, axis=1, where=included, initial=np.inf, keepdims=True)
        wanted, count = reduced < -_TOLERANCE * penalty / 100, 2 * count
        if not wanted.any():
            break
    split[pair, option] = moved
    split[every, base] -= np.bincount(pair, moved, len(flow))
    return np.where(split > 1e-13 * flow[:, None], split, 0)


def _divert(
    pair: Ints, old: Ints, new: Ints, extra: Floats, flow: Floats, room: Floats, penalty: float
) -> tuple[Floats, Floats]:
    """How much of each `pair` to move from its `old` option to a `new` one, and the prices."""
    from scipy.optimize import linprog  # slow to import

    limited, unit, moves = np.flatnonzero(np.isfinite(room)), flow.mean(), np.arange(len(pair))

    def marks(rows: Ints, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(pair)), (rows, moves)), (count, len(pair)))

    pairs, which = np.unique(pair, return_inverse=True)
    gained = (marks(new, len(room)) - marks(old, len(room)))[limited]
    rows = sparse.block_array(
        [[gained, -sparse.eye_array(len(limited))], [marks(which, len(pairs)), None]]
    )
    result = linprog(
        np.append(extra / penalty, np.ones(len(limited))) * 1e3,
        rows,
        np.append(room[limited], flow[pairs]) / unit,
        method="highs-ds",
        options={f"{side}_feasibility_tolerance": _TOLERANCE for side in ("primal", "dual")},
    )
    if not result.success:
        raise RunError(f"HiGHS could not split the flows among the hubs: {result.message}")
    prices = np.zeros(len(room))
    prices[limited] = -result.ineqlin.marginals[: len(limited)] * penalty / 1e3
    return result.x[: len(pair)] * unit, prices
