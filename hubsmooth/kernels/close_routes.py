"""Sharing one flow among the routes that are within the margin of its best."""

from typing import Any

import numpy as np

from hubsmooth.kernels.jit import FAR, inlined
from hubsmooth.kernels.smoothing import Terms, share_out
from hubsmooth.kernels.workspace import Workspace

NO_ROUTES: Any = np.int64(0)  # for a plain literal, numba would compile each callee once more


@inlined
def list_routes(
    work: Workspace, terms: Terms, block: int, j: int, b: int, lag: float, routes: int
) -> int:
    """Append j's close routes through exit b, whose best lags by `lag`. Returns the new count."""
    _, tables, _, scratch = work
    base = lag - tables.reach[block, b, j]
    entry = tables.entry[block, b, j]
    scratch.route_entry[routes], scratch.route_exit[routes] = entry, b
    scratch.route_lag[routes] = lag
    routes += 1
    if base + tables.runner_up[block, b, j] >= terms.margin:
        return routes
    for a in range(len(tables.between)):
        way = terms.collection * tables.distance[block, a, j] + terms.alpha * tables.between[b, a]
        if a != entry and base + way < terms.margin:
            scratch.route_entry[routes], scratch.route_exit[routes] = a, b
            scratch.route_lag[routes] = base + way
            routes += 1
    return routes


@inlined
def collect_shares(
    work: Workspace, terms: Terms, group: int, block: int, j: int, flow: float, routes: int
) -> float:
    """Book the first two legs of the listed routes. Returns the flow's excess cost."""
    _, _, flows, scratch = work
    excess = share_out(scratch.route_lag, scratch.route_share, routes, terms)
    for r in range(routes):
        a, b = scratch.route_entry[r], scratch.route_exit[r]
        flows.collected[block, a, j] += flow * scratch.route_share[r]
        flows.link[group, a, b] += flow * scratch.route_share[r]
    return flow * excess


@inlined
def route_pair(
    work: Workspace,
    terms: Terms,
    group: int,
    origin: tuple[int, int],
    destination: tuple[int, int],
    flow: float,
    exits: int,
) -> float:
    """Book one pair's flow over `scratch.exits`. Returns its excess cost."""
    _, tables, flows, scratch = work
    (source, j), (target, l) = origin, destination
    best, second, choice = FAR, FAR, 0
    for i in range(exits):
        b = scratch.exits[i]
        cost = tables.reach[source, b, j] + terms.distribution * tables.distance[target, b, l]
        scratch.exit_cost[i] = cost
        second = min(second, max(best, cost))
        choice = b if cost < best else choice
        best = min(best, cost)
    if second - best >= terms.margin:
        flows.sent[source, choice, j] += flow
        flows.delivered[target, choice, l] += flow
        return 0.0

    routes = NO_ROUTES
    for i in range(exits):
        lag = scratch.exit_cost[i] - best
        if lag < terms.margin:
            routes = list_routes(work, terms, source, j, scratch.exits[i], lag, routes)
    excess = collect_shares(work, terms, group, source, j, flow, routes)
    for r in range(routes):
        flows.delivered[target, scratch.route_exit[r], l] += flow * scratch.route_share[r]
    return excess
