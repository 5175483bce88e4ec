"""Second step of a sweep: the exit hub of every pair.

Bounds settle most pairs a block against a block, or a point against a block. The rest are
compared one by one, in vector loops. Only pairs with two close exits need eq. 3.12.
"""

from hubsmooth.kernels.close_routes import route_pair
from hubsmooth.kernels.exits import list_block_exits, list_point_exits
from hubsmooth.kernels.fan_out import fan_out
from hubsmooth.kernels.jit import inlined
from hubsmooth.kernels.network import BLOCK
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.workspace import Workspace

_SHORT_RUN = 8  # fewer listed flows than this do not pay for a vector loop over their block


@inlined
def route_product(work: Workspace, terms: Terms, group: int, target_group: int) -> float:
    """Route one tile of the product part. Returns its excess cost."""
    network, _, flows, scratch = work
    excess = 0.0
    for source in range(group, len(network.x), network.groups):
        for target in range(target_group, len(network.x), network.groups):
            if network.folded and target < source:
                continue
            exits = list_block_exits(work, terms, source, target)
            if exits == 1 and source != target:
                b = scratch.block_exits[0]
                flows.block_sent[source, b] += network.pair_share * network.block_weight[target]
                flows.block_received[target, b] += network.pair_share * network.block_weight[source]
            else:
                excess += _route_blocks(work, terms, group, source, target, exits)
    return excess


@inlined
def _route_blocks(
    work: Workspace, terms: Terms, group: int, source: int, target: int, block_exits: int
) -> float:
    network, _, flows, scratch = work
    excess = 0.0
    for j in range(BLOCK):
        weight = network.pair_share * network.weight[source, j]
        if weight == 0:
            continue
        exits = list_point_exits(work, terms, source, j, target, block_exits)
        if exits == 1 and source != target:
            flows.sent[source, scratch.exits[0], j] += weight * network.block_weight[target]
            flows.block_received[target, scratch.exits[0]] += weight
            continue
        for l in range(BLOCK):
            scratch.demand[l] = weight * network.weight[target, l]
        if source == target:
            for l in range(0 if network.folded else j, j + 1):
                scratch.demand[l] = 0.0
        excess += fan_out(work, terms, group, source, j, target, exits)
    return excess


@inlined
def route_listed(work: Workspace, terms: Terms, group: int, target_group: int) -> float:
    """Route one tile of the listed part. Returns its excess cost."""
    network, tables, _, scratch = work
    p = len(tables.between)
    for b in range(p):
        scratch.block_exits[b] = b
    excess = 0.0
    tile = group * network.groups + target_group
    for run in range(network.tile_start[tile], network.tile_start[tile + 1]):
        begin, end = network.run_start[run], network.run_start[run + 1]
        (source, j), target = divmod(network.origin[run], BLOCK), network.target[run]
        exits = list_point_exits(work, terms, source, j, target, p)
        if end - begin < _SHORT_RUN:
            for i in range(begin, end):
                destination, flow = (target, network.slot[i]), network.flow[i]
                excess += route_pair(work, terms, group, (source, j), destination, flow, exits)
            continue
        for l in range(BLOCK):
            scratch.demand[l] = 0.0
        for i in range(begin, end):
            scratch.demand[network.slot[i]] = network.flow[i]
        excess += fan_out(work, terms, group, source, j, target, exits)
    return excess
