"""Bounds that rule out exit hubs for a whole block of destinations at once."""

from hubsmooth.kernels.jit import FAR, inlined
from hubsmooth.kernels.smoothing import Terms
from hubsmooth.kernels.tables import HIGH, LOW, ROUNDING
from hubsmooth.kernels.workspace import Workspace


@inlined
def list_block_exits(work: Workspace, terms: Terms, source: int, target: int) -> int:
    """List the exits that some pair of the two blocks may use. Returns their number."""
    reach, onward = work.tables.reach_range[source], work.tables.distance_range[target]
    bound = FAR
    for b in range(len(reach)):
        bound = min(bound, reach[b, HIGH] + terms.distribution * onward[b, HIGH])
    bound = bound * ROUNDING + terms.margin
    count = 0
    for b in range(len(reach)):
        work.scratch.block_exits[count] = b
        count += reach[b, LOW] + terms.distribution * onward[b, LOW] <= bound
    return count


@inlined
def list_point_exits(
    work: Workspace, terms: Terms, source: int, j: int, target: int, block_exits: int
) -> int:
    """Narrow the blocks' exits to those that origin j may use. Returns their number."""
    _, tables, _, scratch = work
    reach, onward = tables.reach[source], tables.distance_range[target]
    bound = FAR
    for i in range(block_exits):
        b = scratch.block_exits[i]
        bound = min(bound, reach[b, j] + terms.distribution * onward[b, HIGH])
    bound = bound * ROUNDING + terms.margin
    count = 0
    for i in range(block_exits):
        b = scratch.exits[count] = scratch.block_exits[i]
        count += reach[b, j] + terms.distribution * onward[b, LOW] <= bound
    return count
