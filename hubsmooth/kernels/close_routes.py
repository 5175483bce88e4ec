"""Sharing one flow among the routes that are within the margin of its best."""

from typing import Any

import numpy as np

from hubsmooth.kernels.jit import FAR, inlined
from hubsmooth.kernels.smoothing import Terms, share_out
from hubsmooth.kernels.workspace import Workspace

NO_ROUTES: Any = np.int64(0)  # for a plain literal, numba would compile each callee once more


@inlined
def list_routes(
    work: Workspace, terms: Terms, a: int, block: int, l: int, lag: float, routes: int
) -> int:
    """Append the close routes from entry a to l, whose best lags by `lag`. Returns their count."""
    distances, onward, scratch = work.distances, work.onward, work.scratch
    if not onward.close[block, a] >> l & 1:
        scratch.route_entry[routes], scratch.route_lag[routes] = a, lag
        scratch.route_exit[routes] = onward.exit[block, a, l]
        return routes + 1
    for i in range(distances.near_count[block]):
        b = distances.near[block, i]
        way = terms.distribution * distances.distance[block, b, l] + distances.transfer[a, b]
        behind = lag + (way - onward.cost[block, a, l])
        scratch.route_entry[routes], scratch.route_exit[routes] = a, b
        scratch.route_lag[routes] = behind
        routes += (behind < terms.margin) | (b == onward.exit[block, a, l])
    return routes


@inlined
def deliver_shares(
    work: Workspace, terms: Terms, group: int, block: int, l: int, flow: float, routes: int
) -> None:
    """Book the last two legs of the listed routes, and the flow's excess cost."""
    flows, scratch = work.flows, work.scratch
    flows.excess[group] += flow * share_out(scratch.route_lag, scratch.route_share, routes, terms)
    for r in range(routes):
        a, b = scratch.route_entry[r], scratch.route_exit[r]
        flows.delivered[block, b, l] += flow * scratch.route_share[r]
        flows.link[group, a, b] += flow * scratch.route_share[r]


@inlined
def route_pair(
    work: Workspace,
    terms: Terms,
    group: int,
    origin: tuple[int, int],
    destination: tuple[int, int],
    flow: float,
    count: int,
) -> None:
    """Book one pair's flow over `scratch.entries`."""
    flows, scratch, onward = work.flows, work.scratch, work.onward.cost
    (source, j), (target, l) = origin, destination
    best, second, choice = FAR, FAR, 0
    for i in range(count):
        a = scratch.entries[i]
        cost = scratch.access[i] + onward[target, a, l]
        worse = best if best > cost else cost
        second = worse if worse < second else second
        choice = a if cost < best else choice
        best = cost if cost < best else best
    if second - best >= terms.margin:
        flows.collected[source, choice, j] += flow
        flows.sent[target, choice, l] += flow
        return

    routes = NO_ROUTES
    for i in range(count):
        a = scratch.entries[i]
        lag = scratch.access[i] + onward[target, a, l] - best
        if lag < terms.margin:
            routes = list_routes(work, terms, a, target, l, lag, routes)
    deliver_shares(work, terms, group, target, l, flow, routes)
    for r in range(routes):
        flows.collected[source, scratch.route_entry[r], j] += flow * scratch.route_share[r]
