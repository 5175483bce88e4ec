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
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace

LOW, HIGH = 0, 1


@kernel
def tabulate_onward(work: Workspace, terms: Terms, turn: int) -> None:
    """Fill `work.onward` and empty the flows, for this lane's blocks and groups."""
    distances, flows, ranges = work.distances, work.flows, work.onward.access_range
    for group in range(work.lane, work.network.groups, work.lanes):
        flows.excess[group] = 0.0
        for a in range(len(work.hubs)):
            for shelf in range(len(distances.hub_bits)):
                flows.link_rows[group, a, shelf] = 0.0
    for block in range(work.lane, len(distances.near), work.lanes):
        # Taking off a point's minimum changes none of its choices, and makes the bounds tight.
        shortest = filled(FAR)
        for i in range(distances.near_count[block]):
            shortest = minimum(shortest, distances.distance[block, distances.near[block, i]])
        for i in range(distances.near_count[block]):
            a = distances.near[block, i]
            access = terms.collection * (distances.distance[block, a] - shortest)
            ranges[block, a, LOW], ranges[block, a, HIGH] = least(access), most(access)
            flows.collected[block, a] = flows.delivered[block, a] = 0.0
            flows.block_collected[block, a] = 0.0
        seat = work.network.seat[block]
        for a in range(len(work.hubs)):
            _from_hub(work, terms, block, a, terms.distribution * shortest)
            flows.sent[block, a] = 0.0
            flows.block_sent[seat // BLOCK, a, seat % BLOCK] = 0.0


@inlined
def _from_hub(work: Workspace, terms: Terms, block: int, a: int, floor: Vector) -> None:
    distances, onward = work.distances, work.onward
    best, second, choice = filled(FAR), filled(FAR), filled(a)
    for i in range(distances.near_count[block]):
        b = distances.near[block, i]
        cost = terms.distribution * distances.distance[block, b] + distances.transfer[a, b]
        # A tie goes to the route with one hub.
        choice = where(cost <= best, b, choice) if b == a else where(cost < best, b, choice)
        if terms.margin > 0:
            second = minimum(second, maximum(best, cost))
        best = minimum(best, cost)
    onward.cost[block, a], onward.exit[block, a] = best, choice
    onward.close[block, a] = second - best < terms.margin
    above = maximum(best - floor, 0)
    seat = work.network.seat[block]
    onward.cost_range[seat // BLOCK, a, LOW, seat % BLOCK] = least(above)
    onward.cost_range[seat // BLOCK, a, HIGH, seat % BLOCK] = most(above)
