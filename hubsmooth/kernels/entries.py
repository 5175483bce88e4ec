"""Bounds that rule out entry hubs for a whole block of destinations at once."""

from hubsmooth.kernels.jit import FAR, inlined
from hubsmooth.kernels.onward import HIGH, LOW
from hubsmooth.kernels.smoothing import ROUNDING, Terms
from hubsmooth.kernels.vectors import filled, least, minimum, most
from hubsmooth.kernels.workspace import Workspace


@inlined
def list_block_entries(work: Workspace, terms: Terms, source: int, target: int) -> int:
    """List the hubs that some pair of the two blocks may enter by. Returns their number."""
    near, listed = work.distances.near, work.distances.near_count[source]
    access, onward = work.onward.access_range, work.onward.cost_range
    bound = FAR
    for i in range(listed):
        a = near[source, i]
        high = access[source, a, HIGH] + onward[target, a, HIGH]
        bound = high if high < bound else bound
    bound, count = bound * ROUNDING + terms.margin, 0
    for i in range(listed):
        a = work.scratch.block_entries[count] = near[source, i]
        count += access[source, a, LOW] + onward[target, a, LOW] <= bound
    return count


@inlined
def open_entries(work: Workspace, terms: Terms, source: int, target: int, count: int) -> int:
    """Fill `scratch.open_to` for the listed entries. Returns the origins that have several."""
    scratch, distances, onward = work.scratch, work.distances, work.onward.cost
    entries, open_to = scratch.block_entries, scratch.open_to
    cheapest, bound = filled(FAR), filled(FAR)
    for i in range(count):
        cheapest = minimum(cheapest, onward[target, entries[i]])
    for i in range(count):
        above = onward[target, entries[i]] - cheapest
        access = terms.collection * distances.distance[source, entries[i]]
        scratch.low[i], bound = least(above), minimum(bound, access + most(above))
    bound, served = bound * ROUNDING + terms.margin, 0
    for i in range(count):
        access = terms.collection * distances.distance[source, entries[i]]
        open_to[i] = access + scratch.low[i] <= bound
        served |= open_to[i] & distances.useful[source, entries[i]]
    once = several = 0
    for i in range(count):
        # Rounding must not leave an origin with no entry at all.
        open_to[i] &= distances.useful[source, entries[i]] | ~served
        several |= once & open_to[i]
        once |= open_to[i]
    return several
