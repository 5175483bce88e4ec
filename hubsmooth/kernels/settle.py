"""Giving an exit hub to the flow that so far has only an entry."""

from hubsmooth.kernels.close_routes import NO_ROUTES, deliver_shares, list_routes
from hubsmooth.kernels.jit import kernel
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.vectors import first_slot, total, where
from hubsmooth.kernels.workspace import Workspace


@kernel
def settle(work: Workspace, terms: Terms, turn: int) -> None:
    """The exit does not depend on the origin, so eq. 3.12 is solved once for a hub and a point."""
    network, distances, onward, flows = work.network, work.distances, work.onward, work.flows
    for group in range(work.lane, network.groups, work.lanes):
        for block in range(group, len(network.place), network.groups):
            weight = network.weight[block]
            for i in range(distances.near_count[block]):
                a = distances.near[block, i]
                flows.collected[block, a] += weight * flows.block_collected[block, a]
            for a in range(len(work.hubs)):
                sent = flows.sent[block, a] + weight * flows.block_sent[block, a]
                flows.sent[block, a], waiting = sent, sent > 0
                close = waiting & onward.close[block, a]
                waiting ^= close
                while waiting:
                    b = int(onward.exit[block, a, first_slot(waiting)])
                    leaving = waiting & (onward.exit[block, a] == b)
                    waiting ^= leaving
                    flow = where(leaving, sent, 0)
                    flows.delivered[block, b] += flow
                    flows.link[group, a, b] += total(flow)
                while close:
                    l = first_slot(close)
                    close &= close - 1
                    routes = list_routes(work, terms, a, block, l, 0.0, NO_ROUTES)
                    deliver_shares(work, terms, group, block, l, flows.sent[block, a, l], routes)
