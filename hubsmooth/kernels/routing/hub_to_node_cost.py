"""The tables that reduce a pair's p² routes to a choice of entry hub."""

from hubsmooth.kernels.jit.compiler import FAR, inlined, kernel
from hubsmooth.kernels.jit.vectors import (
    BLOCK,
    Vector,
    filled,
    least,
    maximum,
    minimum,
    most,
    where,
)
from hubsmooth.kernels.smoothing import Parameters
from hubsmooth.kernels.workspace import Workspace

LOW, HIGH = 0, 1


@kernel
def tabulate_hub_to_node(work: Workspace, params: Parameters, turn: int) -> None:
    """Fill `work.to_node` and empty the flows, for this thread's blocks and groups."""
    distances, flows, ranges = work.distances, work.flows, work.to_node.access_range
    for group in range(work.thread, work.blocked.groups, work.threads_used):
        flows.excess[group] = 0.0
        for a in range(len(work.hubs)):
            for hub_row in range(len(distances.hub_bits)):
                flows.link_rows[group, a, hub_row] = 0.0
    for block in range(work.thread, len(distances.near), work.threads_used):
        # Taking off a point's minimum changes none of its choices, and makes the bounds tight.
        shortest = filled(FAR)
        for i in range(distances.near_count[block]):
            shortest = minimum(shortest, distances.distance[block, distances.near[block, i]])
        for i in range(distances.near_count[block]):
            a = distances.near[block, i]
            access = params.collection * (distances.distance[block, a] - shortest)
            ranges[block, a, LOW], ranges[block, a, HIGH] = least(access), most(access)
            flows.collected[block, a] = flows.delivered[block, a] = 0.0
            flows.block_collected[block, a] = 0.0
        block_position = work.blocked.block_position[block]
        for a in range(len(work.hubs)):
            _from_hub(work, params, block, a, params.distribution * shortest)
            flows.sent[block, a] = 0.0
            flows.block_sent[block_position // BLOCK, a, block_position % BLOCK] = 0.0


@inlined
def _from_hub(work: Workspace, params: Parameters, block: int, a: int, floor: Vector) -> None:
    distances, to_node = work.distances, work.to_node
    best, second, choice = filled(FAR), filled(FAR), filled(a)
    for i in range(distances.near_count[block]):
        b = distances.near[block, i]
        cost = params.distribution * distances.distance[block, b] + distances.transfer[a, b]
        # A tie goes to the route with one hub.
        choice = where(cost <= best, b, choice) if b == a else where(cost < best, b, choice)
        if params.margin > 0:
            second = minimum(second, maximum(best, cost))
        best = minimum(best, cost)
    to_node.cost[block, a], to_node.exit[block, a] = best, choice
    to_node.close[block, a] = second - best < params.margin
    above = maximum(best - floor, 0)
    block_position = work.blocked.block_position[block]
    to_node.cost_range[block_position // BLOCK, a, LOW, block_position % BLOCK] = least(above)
    to_node.cost_range[block_position // BLOCK, a, HIGH, block_position % BLOCK] = most(above)
