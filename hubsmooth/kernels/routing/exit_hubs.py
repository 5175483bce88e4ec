"""Giving an exit hub to the flow that so far has only an entry."""

from hubsmooth.kernels.jit.compiler import call_at, kernel
from hubsmooth.kernels.jit.vectors import BLOCK, first_slot, total, where
from hubsmooth.kernels.routing.inner_loop import finish
from hubsmooth.kernels.smoothing import Parameters
from hubsmooth.kernels.workspace import Workspace


@kernel
def assign_exits(work: Workspace, params: Parameters, turn: int) -> None:
    """The exit does not depend on the origin, so eq. 3.12 is solved once for a hub and a point."""
    blocked, distances, to_node, flows = work.blocked, work.distances, work.to_node, work.flows
    scratch = work.scratch
    for group in range(work.thread, blocked.groups, work.threads_used):
        for block in range(group, len(blocked.place), blocked.groups):
            weight, block_position = blocked.weight[block], blocked.block_position[block]
            for i in range(distances.near_count[block]):
                a = distances.near[block, i]
                flows.collected[block, a] += weight * flows.block_collected[block, a]
            for a in range(len(work.hubs)):
                in_bulk = flows.block_sent[block_position // BLOCK, a, block_position % BLOCK]
                sent = flows.sent[block, a] + weight * in_bulk
                waiting = sent > 0
                close = waiting & to_node.close[block, a]
                waiting ^= close
                while waiting:
                    b = int(to_node.exit[block, a, first_slot(waiting)])
                    leaving = waiting & (to_node.exit[block, a] == b)
                    waiting ^= leaving
                    flow = where(leaving, sent, 0)
                    flows.delivered[block, b] += flow
                    flows.link[group, a, b] += total(flow)
                if close:
                    scratch.entries[0], scratch.access[0], scratch.demand[0] = a, 0.0, sent
                    call_at(work.close_routes[0], None, work, params, group, -1, block, close, 1)
        finish(work, params, group)
