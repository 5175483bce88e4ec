"""Bounds that rule out entry hubs for a whole block of destinations at once."""

from hubsmooth.kernels.jit.compiler import FAR, inlined
from hubsmooth.kernels.jit.vectors import filled, least, minimum, most
from hubsmooth.kernels.routing.hub_to_node_cost import HIGH, LOW
from hubsmooth.kernels.smoothing import ROUNDING, Parameters
from hubsmooth.kernels.workspace import Workspace


@inlined
def open_block_row(work: Workspace, params: Parameters, source: int, block_row: int) -> int:
    """Fill `scratch.open_for`. Returns the blocks for which the source has several entries."""
    near, listed = work.distances.near, work.distances.near_count[source]
    access = work.to_node.access_range
    to_node = work.to_node.cost_range
    open_for = work.scratch.open_for
    bound = filled(FAR)
    for i in range(listed):
        a = near[source, i]
        bound = minimum(bound, access[source, a, HIGH] + to_node[block_row, a, HIGH])
    bound = bound * ROUNDING + params.margin
    once = several = 0
    for i in range(listed):
        a = near[source, i]
        open_for[i] = access[source, a, LOW] + to_node[block_row, a, LOW] <= bound
        several |= once & open_for[i]
        once |= open_for[i]
    return several


@inlined
def list_block_entries(work: Workspace, source: int, slot: int) -> int:
    """List the entries that are open for one block of the last block row. Returns their number."""
    count = 0
    for i in range(work.distances.near_count[source]):
        work.scratch.block_entries[count] = work.distances.near[source, i]
        count += work.scratch.open_for[i] >> slot & 1
    return count


@inlined
def open_entries(work: Workspace, params: Parameters, source: int, target: int, count: int) -> int:
    """Fill `scratch.open_to` for the listed entries. Returns the origins that have several."""
    scratch, distances, to_node = work.scratch, work.distances, work.to_node.cost
    entries, open_to = scratch.block_entries, scratch.open_to
    cheapest, bound = filled(FAR), filled(FAR)
    for i in range(count):
        cheapest = minimum(cheapest, to_node[target, entries[i]])
    for i in range(count):
        above = to_node[target, entries[i]] - cheapest
        access = params.collection * distances.distance[source, entries[i]]
        scratch.low[i], bound = least(above), minimum(bound, access + most(above))
    bound, served = bound * ROUNDING + params.margin, 0
    for i in range(count):
        access = params.collection * distances.distance[source, entries[i]]
        open_to[i] = access + scratch.low[i] <= bound
        served |= open_to[i] & distances.undominated[source, entries[i]]
    once = several = 0
    for i in range(count):
        # Rounding must not leave an origin with no entry at all.
        open_to[i] &= distances.undominated[source, entries[i]] | ~served
        several |= once & open_to[i]
        once |= open_to[i]
    return several
